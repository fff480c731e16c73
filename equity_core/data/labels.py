"""Which rows are cases."""

from collections.abc import Sequence
from dataclasses import dataclass

from equity_core.arrays import Ints
from equity_core.data.spelling import NO, YES, fold, listed_values, merge_spellings, recode
from equity_core.data.table import MISSING, Levels, Table
from equity_core.errors import AuditError, Notice, quoted_names
from equity_core.settings import Settings

MAX_LABEL_VALUES = 1_000


@dataclass(frozen=True)
class Labels:
    values: Ints  # 1 for a case, 0 for a non-case, or MISSING
    positive: tuple[str, ...]
    notices: tuple[Notice, ...]


def label_levels(table: Table, column: str) -> Levels:
    if table.column(column).distinct > MAX_LABEL_VALUES:
        raise AuditError(
            f"“{column}” has over {MAX_LABEL_VALUES:,} different values, so it cannot be the label. "
            "Choose the column that says whether the outcome happened.",
            setting="label",
        )
    return merge_spellings(table.levels(column))


def obvious_positives(names: Sequence[str]) -> tuple[str, ...]:
    """The values that mean yes, where every value plainly means yes or no."""
    if all(fold(name) in YES | NO for name in names):
        return tuple(name for name in names if fold(name) in YES)
    return ()


def read_labels(table: Table, settings: Settings) -> Labels:
    levels = label_levels(table, settings.label)
    blanks = int((levels.codes == MISSING).sum())
    _refuse_single_value(levels, blanks, settings)
    positive = _positives(levels, settings)
    blank_is_no = settings.blank_label == "no" and blanks > 0
    if len(positive) == len(levels.names) and not blank_is_no:
        raise AuditError(
            f"Every value of “{settings.label}” is marked as the outcome, which leaves no non-cases. "
            "Mark only the values that mean the outcome happened.",
            setting="positive",
        )
    notices = []
    if blank_is_no:
        notices.append(Notice(f"A blank in “{settings.label}” counts as no outcome.", blanks))
    if len(levels.names) - len(positive) > 1:
        notices.append(
            Notice(
                f"“{settings.label}” has several values. All but {quoted_names(positive)} count as no "
                f"outcome.{listed_values(levels)}"
            )
        )
    is_case = [int(name in positive) for name in levels.names]
    return Labels(recode(levels.codes, is_case, 0 if blank_is_no else MISSING), positive, tuple(notices))


def _refuse_single_value(levels: Levels, blanks: int, settings: Settings) -> None:
    if len(levels.names) > 1 or (levels.names and blanks and settings.blank_label == "no"):
        return
    if levels.names and blanks and settings.blank_label is None:
        raise AuditError(
            f"“{settings.label}” holds one value and is otherwise blank. "
            "Say whether a blank means that the outcome did not happen.",
            setting="blank_label",
        )
    raise AuditError(
        f"“{settings.label}” holds {'only one value' if levels.names else 'no values'}, and an audit needs "
        "both cases and non-cases. Choose another label column, or export rows of both classes.",
        setting="label",
    )


def _positives(levels: Levels, settings: Settings) -> tuple[str, ...]:
    if not settings.positive:
        ticked = levels.names if len(levels.names) == 1 and fold(levels.names[0]) not in NO else ()
        if found := ticked or obvious_positives(levels.names):
            return found
        raise AuditError(
            f"Say which value of “{settings.label}” is positive: the one that means the outcome happened."
            + listed_values(levels),
            setting="positive",
        )
    known = {fold(name): name for name in levels.names}
    chosen = []
    for value in map(str, settings.positive):
        name = known.get(fold(value)) or known.get(value.removesuffix(".0"))
        if name is None:
            raise AuditError(
                f"The positive value “{value}” never occurs in “{settings.label}”. Choose one that does."
                + listed_values(levels),
                setting="positive",
            )
        chosen.append(name)
    return tuple(dict.fromkeys(chosen))
