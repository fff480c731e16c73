"""The types of value that a setting can take: how each is checked, and how it is written as flags."""

import csv
import datetime
import io
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any, ClassVar, get_args

from equity_core.common.errors import AuditError


@dataclass(frozen=True)
class Flag:
    name: str
    metavar: str | None
    help: str
    takes: Any = str  # the type that the command's parser converts it to; bool for a switch
    repeatable: bool = False


@dataclass(frozen=True)
class ValueType:
    """One value, given by one flag. Each subclass overrides what differs."""

    metavar: str | None = None
    takes: ClassVar[Any] = str
    repeatable: ClassVar[bool] = False
    in_python: ClassVar[str] = ""

    def clean(self, value: Any) -> Any:
        """Return the value in its one stored form, or raise `AuditError` with the remedy."""
        return value

    def flags(self, flag: str, help: str) -> tuple[Flag, ...]:
        return (Flag(flag, self.metavar, help, self.takes, self.repeatable),)

    def parse(self, *given: Any) -> Any:
        """Return the value from what each of its flags holds. At least one of them was given."""
        return given[0]

    def words(self, flag: str, value: Any) -> list[str]:
        """Return the command-line words that give this value back."""
        return [flag, str(value)]

    def python_help(self) -> str:
        """Return what the class's docstring adds to the setting's help."""
        return self.in_python

    def describe(self, value: Any) -> str:
        """Return the value as a report shows it."""
        return in_words(value)


class Text(ValueType):
    def clean(self, value: Any) -> str:
        if is_several(value):
            raise AuditError("give one value, not several.")
        return str(value)  # a data frame's columns may be named by numbers


class Texts(ValueType):
    """Several values, with the flag repeated for each."""

    repeatable = True
    in_python = "One value, or a list."

    def clean(self, value: Any) -> tuple[str, ...]:
        return texts(value)

    def words(self, flag: str, value: Any) -> list[str]:
        return repeated(flag, value)


@dataclass(frozen=True)
class Column(Text):
    """The name of one of the table's columns."""

    metavar: str | None = "COL"


@dataclass(frozen=True)
class Columns(Texts):
    """The names of some of the table's columns."""

    metavar: str | None = "COL"


class Key(Columns):
    """The columns that together identify something. A single one is held as its bare name."""

    def clean(self, value: Any) -> Any:
        columns = texts(value)
        return columns[0] if len(columns) == 1 else columns or None

    def words(self, flag: str, value: Any) -> list[str]:
        return repeated(flag, texts(value))


class CommaSeparated(ValueType):
    """Several values in one flag."""

    in_python = "A list."

    def clean(self, value: Any) -> tuple[str, ...]:
        return texts(value)

    def parse(self, *given: Any) -> list[str]:
        return split_commas(given[0])

    def words(self, flag: str, value: Any) -> list[str]:
        return [flag, join_commas(value)]


@dataclass(frozen=True)
class Switch(ValueType):
    """Yes or no. Give `flag_help` where the default is yes, since the flag then turns it off."""

    flag_help: str = ""

    def clean(self, value: Any) -> bool:
        if isinstance(value, str) or is_several(value):
            raise AuditError("give True or False.")
        return bool(value)

    def flags(self, flag: str, help: str) -> tuple[Flag, ...]:
        return (Flag(flag, None, self.flag_help or help, bool),)

    def parse(self, *given: Any) -> bool:
        return not self.flag_help

    def words(self, flag: str, value: Any) -> list[str]:
        return [flag]


class Choice(ValueType):
    """One of a `Literal`'s values. `titles` are what a reader sees, in the same order."""

    def __init__(self, literal: Any, *titles: str) -> None:
        self.literal = literal
        self.titles: Mapping[Any, str] = dict(zip(get_args(literal), titles, strict=True))

    def clean(self, value: Any) -> Any:
        if not isinstance(value, str) or value not in self.titles:
            raise AuditError(f"choose one of {', '.join(self.titles)}.")
        return value

    def flags(self, flag: str, help: str) -> tuple[Flag, ...]:
        return (Flag(flag, None, help, self.literal),)

    def python_help(self) -> str:
        return "One of " + ", ".join(f'"{value}"' for value in self.titles) + "."

    def describe(self, value: Any) -> str:
        return self.titles[value]


@dataclass(frozen=True)
class Number(ValueType):
    least: float | None = None
    takes = float

    def clean(self, value: Any) -> float:
        if self.least is not None and finite(value) < self.least:
            raise AuditError(f"give a number of {self.least:g} or more.")
        return finite(value)


@dataclass(frozen=True)
class Share(ValueType):
    """A number above 0 and below 1, which the dashboard shows in hundredths."""

    may_be_zero: bool = False
    unit: str = "%"
    takes = float

    def clean(self, value: Any) -> float:
        if not (0 < finite(value) < 1 or (value == 0 and self.may_be_zero)):
            bounds = "from 0 to below 1" if self.may_be_zero else "between 0 and 1"
            raise AuditError(f"give a number {bounds}. Write 56{self.unit} as 0.56.")
        return float(value)

    def describe(self, value: Any) -> str:
        return f"{100 * value:.12g}{self.unit}"


@dataclass(frozen=True)
class WholeNumber(ValueType):
    least: int = 0
    most: int = 10**9
    takes = int

    def clean(self, value: Any) -> int:
        if not isinstance(value, Integral) or not self.least <= int(value) <= self.most:
            raise AuditError(f"give a whole number from {self.least} to {self.most:,}.")
        return int(value)


class Date(ValueType):
    """A day, stored as 2024-01-31."""

    def clean(self, value: Any) -> str:
        try:
            return datetime.date.fromisoformat(str(value).removesuffix(" 00:00:00")).isoformat()
        except ValueError:
            raise AuditError("give a day as year, month and day, such as 2024-01-31.") from None


def is_several(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str)


def texts(value: Any) -> tuple[str, ...]:
    """Return one value or several as distinct texts, in order."""
    if value is None:
        return ()
    return tuple(dict.fromkeys(map(str, value if is_several(value) else [value])))


def finite(value: Any) -> float:
    if not isinstance(value, Real) or not math.isfinite(value):
        raise AuditError("give a finite number.")
    return float(value)


def repeated(flag: str, values: Iterable[Any]) -> list[str]:
    return [word for value in values for word in (flag, str(value))]


def split_commas(text: str) -> list[str]:
    """Split a list as CSV does, so that a quoted name may hold a comma."""
    rows = csv.reader(io.StringIO(text, newline=""), skipinitialspace=True)
    return [name for row in rows for name in row]


def join_commas(names: Iterable[str]) -> str:
    names = list(names)
    padded = any(name.startswith(" ") for name in names)
    line = io.StringIO()
    csv.writer(line, quoting=csv.QUOTE_ALL if padded else csv.QUOTE_MINIMAL).writerow(names)
    return line.getvalue().removesuffix("\r\n")


def in_words(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, Mapping):
        return "; ".join(f"{key} → {in_words(item)}" for key, item in value.items())
    if is_several(value):
        return ("; " if any(map(is_several, value)) else ", ").join(map(in_words, value)) or "none"
    if isinstance(value, float):
        return f"{value:.15g}"
    return "none" if value is None else str(value)
