"""How each field of a record may be disclosed in a report.

Every field of every class in a record is annotated `Public`, `Suppressed` or `Withheld`. The suppression
rules build what a report shows with `disclose`, which refuses a field that has no annotation or no rule.
"""

from dataclasses import MISSING, Field, fields
from enum import Enum
from functools import cache
from typing import Annotated, Any, TypeVar, get_args, get_origin, get_type_hints

Value = TypeVar("Value")


class Disclosure(Enum):
    PUBLIC = "shown as it is, since it cannot give a small count back"
    SUPPRESSED = "shown only as a rule rewrites it"
    WITHHELD = "never shown"


Public = Annotated[Value, Disclosure.PUBLIC]
Suppressed = Annotated[Value, Disclosure.SUPPRESSED]
Withheld = Annotated[Value, Disclosure.WITHHELD]


class UndeclaredDisclosure(TypeError):
    """Raised in place of showing a field that nobody has cleared."""


def disclose(part: Value, /, **rewritten: Any) -> Value:
    """Return a copy of one part of a record that a report may show.

    Public fields are copied and withheld ones are emptied. Every suppressed field must be in `rewritten`,
    even where its rule leaves it as it was.
    """
    kind: Any = type(part)
    shown = dict(rewritten)
    for field in fields(kind):
        declared = disclosures(kind)[field.name]
        if declared is Disclosure.WITHHELD:
            shown[field.name] = _empty(field, getattr(part, field.name))
        elif declared is Disclosure.PUBLIC:
            shown.setdefault(field.name, getattr(part, field.name))
        elif declared is None or field.name not in rewritten:
            raise UndeclaredDisclosure(f"{kind.__name__}.{field.name} has no disclosure rule.")
    copy: Value = kind(**shown)
    return copy


@cache
def disclosures(kind: type) -> dict[str, Disclosure | None]:
    """Return what each field of a dataclass declares, or None where it declares nothing."""
    return {
        name: get_args(hint)[-1] if get_origin(hint) is Annotated else None
        for name, hint in get_type_hints(kind, include_extras=True).items()
    }


def _empty(field: Field[Any], value: Any) -> Any:
    if field.default is not MISSING:
        return field.default
    return () if isinstance(value, tuple) else None
