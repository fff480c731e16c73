"""How a setting is declared. Its flag, its checks, its help and its line in the report all follow from it."""

import textwrap
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from enum import Enum, IntEnum
from inspect import cleandoc
from typing import Any, TypeVar

from equity_core.common.errors import AuditError
from equity_core.settings.values import Flag, ValueType

Options = TypeVar("Options")


class Section(Enum):
    """A heading in --help, and a part of the dashboard's form."""

    COLUMNS = "Columns"
    MEANING = "What the columns mean"
    SCORE = "An existing score"
    QUESTION = "The question"
    POPULATION = "Population"
    GROUPS = "Groups"
    FURTHER = "Hidden subgroups, and need"
    TIMED = "Scores over a stay"
    SAMPLING = "Sampling weights, and follow-up"
    MONITORING = "Dates and sites"
    PREDICTORS = "Predictors"
    METHOD = "Models and method"
    READING = "How the table is read"


class Step(IntEnum):
    """The steps of an audit, in order. When a setting changes, those before its own can be reused."""

    FIT = 0
    DESCRIBE = 1  # reading the columns that only describe rows, such as traits
    FLAG = 2
    JUDGE = 3
    ADVISE = 4


@dataclass(frozen=True)
class Setting:
    """One field of `Settings` or `ReadOptions`."""

    name: str
    default: Any
    value_type: ValueType
    section: Section
    title: str
    help: str
    flag: str
    needs: str | None
    for_training: bool
    always_repeated: bool
    step: Step

    @property
    def flags(self) -> tuple[Flag, ...]:
        return self.value_type.flags(self.flag, self.help)

    def clean(self, value: Any) -> Any:
        """Return the value in its one stored form, or refuse it by this setting's name."""
        if value is None and self.default in (None, ""):
            return self.default
        try:
            return self.value_type.clean(value)
        except AuditError as refusal:
            raise self._refusal(refusal) from None

    def parse(self, *given: Any) -> Any:
        """Return the value that the command line gives, from what each of `flags` holds."""
        try:
            return self.value_type.parse(*given)
        except AuditError as refusal:
            raise self._refusal(refusal) from None

    def _refusal(self, cause: AuditError) -> AuditError:
        return AuditError(f"{self.title}: {cause}", setting=self.name)


def setting(
    default: Any,
    value_type: ValueType,
    section: Section,
    title: str,
    help: str,
    *,
    flag: str = "",
    needs: str | None = None,
    for_training: bool = False,
    always_repeated: bool = False,
    step: Step = Step.FIT,
) -> Any:
    """Declare a field of `Settings` or `ReadOptions`.

    Args:
        default: Its value when it is not given.
        value_type: How it is checked, and how it is written on the command line.
        section: Where it stands in --help and in the dashboard.
        title: Its name in the dashboard and the report.
        help: A sentence or two that hold for the command, Python and the dashboard alike.
        flag: Its flag, where that is not the field's name with hyphens.
        needs: The column setting without which it means nothing, and is refused.
        for_training: The report lists it only when a model is trained.
        always_repeated: The repeat command gives it even at its default, which a release may improve.
        step: The first step of an audit that it affects.
    """
    declared = Setting(
        "", default, value_type, section, title, help, flag, needs, for_training, always_repeated, step
    )
    if isinstance(default, dict):
        return field(default_factory=dict, metadata={Setting: declared})
    return field(default=default, metadata={Setting: declared})


def declared_in(options: type[Any]) -> Mapping[str, Setting]:
    """Return the settings that a class declares, by name and in order."""
    found = {one.name: one.metadata[Setting] for one in fields(options) if Setting in one.metadata}
    return {
        name: replace(declared, name=name, flag=declared.flag or "--" + name.replace("_", "-"))
        for name, declared in found.items()
    }


def clean_fields(options: Any) -> None:
    """Check each declared field of a frozen value, and store it so that equal choices compare equal."""
    for name, declared in declared_in(type(options)).items():
        object.__setattr__(options, name, declared.clean(getattr(options, name)))


def documented(options: type[Options]) -> type[Options]:
    """Fill the `{settings}` of a class's docstring with each setting's help."""
    entries = (
        textwrap.fill(
            f"{name}: {declared.help} {declared.value_type.python_help()}".strip(),
            100,
            initial_indent=" " * 4,
            subsequent_indent=" " * 8,
            break_on_hyphens=False,
        )
        for name, declared in declared_in(options).items()
    )
    options.__doc__ = cleandoc(options.__doc__ or "").replace("{settings}", "\n".join(entries).lstrip())
    return options
