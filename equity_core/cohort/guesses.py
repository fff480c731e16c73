"""First guesses at the group, label and patient columns, and at a score's levels. The user confirms them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from equity_core.cohort.checkboxes import checkbox_families
from equity_core.cohort.labels import obvious_positives
from equity_core.cohort.screening import names_a_person, words
from equity_core.table import Column, Table
from equity_core.table.missing_codes import means_no_answer
from equity_core.table.numbers import read_numbers
from equity_core.table.spelling import NO, fold, merge_spellings, stray_words

_GROUP_HINTS = ("race", "ethnic", "ridreth", "sex", "gender", "language", "insurance", "payer", "group")
_LABEL_HINTS = ("outcome", "label", "target", "readmi", "mortality", "dth", "death", "died", "event")
SCORE_WORDS = {"score", "risk", "probability", "prob", "proba", "prediction", "predicted", "pred"}
_LEVELS = (
    *("none", "no", "negative", "normal", "minimal", "verylow", "green", "low", "mild", "lowmedium"),
    *("average", "yellow", "medium", "med", "moderate", "intermediate", "rising", "amber", "orange"),
    *("mediumhigh", "elevated", "high", "red", "severe", "positive", "veryhigh", "extreme", "critical"),
)
MAX_SCORE_LEVELS = 20


@dataclass(frozen=True)
class Guess:
    group: str | None
    label: str | None
    patient: str | None


def guess_columns(table: Table) -> Guess:
    questions = checkbox_families(table)
    boxes = {box for family in questions.values() for box in family}
    few_values = [
        column for column in table.columns if 2 <= column.distinct <= 20 and column.name not in boxes
    ]
    as_columns = [Column(name, "category", 0, len(family)) for name, family in questions.items()]
    group = _first_hinted([*few_values, *as_columns], _GROUP_HINTS)
    others = [c for c in few_values if c.name != group and c.distinct <= 5 and not is_named_as_score(c.name)]
    two_valued = [c.name for c in others if c.distinct == 2 and not _first_hinted([c], _GROUP_HINTS)]
    # Among several yes-or-no columns, a wrong guess would run to a plausible audit of the wrong outcome.
    label = _first_hinted(others, _LABEL_HINTS) or (two_valued[0] if len(two_valued) == 1 else None)
    patient = next((c.name for c in table.columns if names_a_person(c.name) and c.distinct > 20), None)
    return Guess(group, label, patient)


def guess_positive(values: Sequence[str]) -> tuple[str, ...]:
    """Return the values that mean yes, or else the rarest, from the label's values, commonest first."""
    values = [value for value in values if not means_no_answer(value)] or values
    return obvious_positives(values) or tuple(value for value in values if fold(value) not in NO)[-1:]


def is_named_as_outcome(name: str) -> bool:
    return any(hint in fold(name) for hint in _LABEL_HINTS)


def is_named_as_score(name: str) -> bool:
    return bool(SCORE_WORDS & set(words(name)))


def guess_score_levels(table: Table, column: str) -> tuple[str, ...]:
    """Return a score's words from the lowest risk up, or else commonest first. A numeric score has none."""
    if table.column(column).distinct > MAX_SCORE_LEVELS or read_numbers(table, column) is not None:
        return ()
    levels = merge_spellings(table.levels(column))
    names = [name for name in levels.names if not means_no_answer(name)]
    if stray_words(levels) or len(names) < 2:
        return ()

    def place(name: str) -> tuple[float, int]:
        number, word = re.search(r"\d+(\.\d+)?", name), re.sub(r"risk|[\W\d]", "", fold(name))
        return float(number[0]) if number else 0, _LEVELS.index(word) if word in _LEVELS else len(_LEVELS)

    return tuple(sorted(names, key=place))


def _first_hinted(columns: Sequence[Column], hints: Sequence[str]) -> str | None:
    return next((column.name for hint in hints for column in columns if hint in fold(column.name)), None)
