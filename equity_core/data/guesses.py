"""First guesses at the group, label and patient columns. The user confirms them."""

from collections.abc import Sequence
from dataclasses import dataclass

from equity_core.data.labels import obvious_positives
from equity_core.data.screening import names_a_person
from equity_core.data.spelling import NO, fold
from equity_core.data.table import Column, Table

_GROUP_HINTS = ("race", "ethnic", "ridreth", "sex", "gender", "language", "insurance", "payer", "group")
_LABEL_HINTS = ("outcome", "label", "target", "readmi", "mortality", "dth", "death", "died", "event")


@dataclass(frozen=True)
class Guess:
    group: str | None
    label: str | None
    patient: str | None


def guess_columns(table: Table) -> Guess:
    few_values = [column for column in table.columns if 2 <= column.distinct <= 20]
    group = _first_hinted(few_values, _GROUP_HINTS)
    others = [column for column in few_values if column.name != group and column.distinct <= 5]
    two_valued = [c.name for c in others if c.distinct == 2 and not _first_hinted([c], _GROUP_HINTS)]
    label = _first_hinted(others, _LABEL_HINTS) or (two_valued[-1] if two_valued else None)
    patient = next((c.name for c in table.columns if names_a_person(c.name) and c.distinct > 20), None)
    return Guess(group, label, patient)


def guess_positive(values: Sequence[str]) -> tuple[str, ...]:
    """From the label's values, commonest first: those that mean yes, or else the rarest."""
    return obvious_positives(values) or tuple(value for value in values if fold(value) not in NO)[-1:]


def _first_hinted(columns: Sequence[Column], hints: Sequence[str]) -> str | None:
    return next((column.name for hint in hints for column in columns if hint in fold(column.name)), None)
