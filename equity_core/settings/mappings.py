"""The types of setting that pair a column or a group with something, such as --bands age=40,65."""

from collections.abc import Mapping
from typing import Any, get_args

from equity_core.common.errors import AuditError
from equity_core.settings.conditions import Condition
from equity_core.settings.scores import number_or_level
from equity_core.settings.values import (
    Flag,
    ValueType,
    finite,
    is_several,
    join_commas,
    repeated,
    split_commas,
    texts,
)


class _Pairs(ValueType):
    """A dictionary, with the flag repeated as NAME=VALUE for each entry."""

    repeatable = True
    example = ""

    def clean(self, value: Any) -> dict[str, Any]:
        if not isinstance(value, Mapping):
            raise AuditError(self.in_python.replace("A dictionary", "give a dictionary"))
        return {str(name): self.clean_entry(str(name), item) for name, item in value.items()}

    def clean_entry(self, name: str, item: Any) -> Any:
        return str(item)

    def parse(self, *given: Any) -> dict[str, Any]:
        pairs = [word.rpartition("=") for word in given[0]]  # at the last, since a name may hold one
        if not all(name and item for name, _, item in pairs):
            raise AuditError(f"give a name, an equals sign and a value, such as {self.example}.")
        return {name: item for name, _, item in pairs}

    def words(self, flag: str, value: Any) -> list[str]:
        return repeated(flag, (f"{name}={item}" for name, item in value.items()))


class Bands(_Pairs):
    example = "age=40,65"
    in_python = 'A dictionary, such as {"age": [40, 65]}.'

    def clean_entry(self, name: str, item: Any) -> tuple[float, ...]:
        cuts = list(item) if is_several(item) else [item]
        try:
            return tuple(sorted({finite(cut) for cut in cuts or [None]}))
        except AuditError:
            raise AuditError(f"give the numbers at which to cut “{name}”, such as 40, 65.") from None

    def parse(self, *given: Any) -> dict[str, Any]:
        bands = super().parse(*given)
        try:
            return {column: [float(cut) for cut in cuts.split(",")] for column, cuts in bands.items()}
        except ValueError:
            raise AuditError(f"give numbers to cut at, such as {self.example}.") from None

    def words(self, flag: str, value: Any) -> list[str]:
        return super().words(flag, {column: ",".join(map(repr, cuts)) for column, cuts in value.items()})


class Kinds(_Pairs):
    example = "ward=category"
    in_python = 'A dictionary, such as {"ward": "category"}.'

    def __init__(self, literal: Any) -> None:
        super().__init__("COL=KIND")
        self.kinds = get_args(literal)

    def clean_entry(self, name: str, item: Any) -> Any:
        if item not in self.kinds:
            raise AuditError(
                f"the kind of “{name}” must be {', '.join(self.kinds[:-1])} or {self.kinds[-1]}."
            )
        return item


class GroupThresholds(_Pairs):
    example = "Asian=0.25"
    in_python = 'A dictionary, such as {"Asian": 0.25}.'

    def clean_entry(self, name: str, item: Any) -> float | str:
        return number_or_level(item)


class ValuesByColumn(_Pairs):
    """Some of each column's values, with the flag repeated as COL=VALUE for each."""

    in_python = "A dictionary from a column's name to one value or a list."

    def clean(self, value: Any) -> dict[str, Any]:
        return {column: values for column, values in super().clean(value).items() if values}

    def clean_entry(self, name: str, item: Any) -> tuple[str, ...]:
        return texts(item)

    def parse(self, *given: Any) -> dict[str, Any]:
        values: dict[str, list[str]] = {}
        for pair in map(Condition.find, given[0]):
            if pair is None or pair.operator != "=" or not pair.value:
                raise AuditError("give a column, an equals sign and a value, such as risk=-1.")
            values.setdefault(pair.column, []).append(pair.value)
        return values

    def words(self, flag: str, value: Any) -> list[str]:
        return repeated(flag, (Condition(column, "=", one) for column, some in value.items() for one in some))


class NewNames(_Pairs):
    """Given as --rename OLD --to NEW, since either name may hold an equals sign."""

    in_python = "A dictionary from the old name to the new."

    def flags(self, flag: str, help: str) -> tuple[Flag, ...]:
        return (
            Flag(flag, "GROUP", "Rename a group; follow it with --to.", repeatable=True),
            Flag("--to", "NAME", "The new name. Groups with the same name are merged.", repeatable=True),
        )

    def parse(self, *given: Any) -> dict[str, Any]:
        old, new = (names or () for names in given)
        if len(old) != len(new):
            raise AuditError("follow each group to rename with --to and its new name.")
        return dict(zip(old, new, strict=True))

    def words(self, flag: str, value: Any) -> list[str]:
        return [word for old, new in value.items() for word in (flag, old, "--to", new)]


class CodeSets(ValueType):
    """Lists of columns. None finds them, and an empty list turns that off."""

    in_python = "A list of lists; an empty one finds none."

    def clean(self, value: Any) -> tuple[tuple[str, ...], ...]:
        return tuple(map(texts, value))

    def flags(self, flag: str, help: str) -> tuple[Flag, ...]:
        return (
            Flag(flag, "COL,COL", help, repeatable=True),
            Flag("--no-code-sets", None, "Do not join diag_1, diag_2 and the like.", bool),
        )

    def parse(self, *given: Any) -> list[list[str]]:
        return [split_commas(columns) for columns in given[0] or ()]

    def words(self, flag: str, value: Any) -> list[str]:
        return repeated(flag, map(join_commas, value)) or ["--no-code-sets"]
