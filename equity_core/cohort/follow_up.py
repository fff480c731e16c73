"""An outcome that counts within a horizon, where some rows were not followed that long."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from equity_core.cohort.labels import Labels, label_levels, obvious_positives, read_labels
from equity_core.common.arrays import Flags, Floats
from equity_core.common.errors import AuditError, Notice, quoted_names
from equity_core.settings import Settings
from equity_core.table import MISSING, Table
from equity_core.table.missing_codes import code_notices, codes_among_numbers, refuse_words_among_numbers
from equity_core.table.numbers import read_numbers
from equity_core.table.spelling import listed_values, value_key

# Years given for a column of days are 365 times too short. A 30-day outcome in ten years' follow-up is 120.
MOST_HORIZONS_FOLLOWED = 150


@dataclass(frozen=True)
class FollowUp:
    """One entry for each row of the table."""

    times: Floats  # NaN where missing
    censored: Flags  # follow-up ended before the horizon, with no event


def read_outcome(table: Table, settings: Settings) -> tuple[Labels, FollowUp | None]:
    """Return each row's label. With a follow-up time, a case is an event within the horizon."""
    column, horizon = settings.follow_up, settings.within
    if column is None or horizon is None:
        return read_labels(table, settings), None
    times = read_amounts(table, column, "follow-up time", "follow_up")
    if (times < 0).any():
        raise AuditError(
            f"The follow-up time “{column}” is negative in some rows. Correct those times, or if one is a "
            "code for missing, declare it.",
            setting="follow_up",
        )
    if not (times >= horizon).any():
        raise AuditError(
            f"No row of “{column}” was followed for {horizon:,g}, so the outcome by then is not known. "
            "Give a shorter horizon, in the column's own unit.",
            setting="within",
        )
    labels, competing = _with_competing(table, settings)
    is_event, is_blank = (labels.values == 1) & ~competing, labels.values == MISSING
    if not (is_event & (times <= horizon)).any():
        raise AuditError(
            f"No outcome happened within {horizon:,g} of “{column}”. Give a longer horizon, in the column's "
            "own unit.",
            setting="within",
        )
    censored = (times < horizon) & ~is_event & ~competing
    values = np.where(is_blank & ~censored, MISSING, is_event & ~(times > horizon)).astype(np.int32)
    notices = (
        *labels.notices,
        *code_notices(table, column, settings, codes_among_numbers(times)),
        *_reinterpreted(settings, is_blank & censored, is_event & (times > horizon), competing),
        *_doubtful_unit(column, horizon, float(np.nanmedian(times))),
    )
    return replace(labels, values=values, notices=notices), FollowUp(times, censored)


def read_amounts(table: Table, column: str, role: str, setting: str) -> Floats:
    """Return a column that must hold numbers, with NaN where it is missing."""
    values = read_numbers(table, column)
    if values is None:
        problem = f"The {role} “{column}” was not read as numbers."
        refuse_words_among_numbers(table, column, problem)
        remedy = table.column(column).unusable or "Choose a column of plain numbers."
        raise AuditError(f"{problem} {remedy}", setting=setting)
    return values


def _with_competing(table: Table, settings: Settings) -> tuple[Labels, Flags]:
    """Read the labels, and find the rows whose follow-up ended in a competing event."""
    if not settings.competing:
        return read_labels(table, settings), np.zeros(table.rows, dtype=bool)
    levels = label_levels(table, settings.label)
    keys = [value_key(name) for name in levels.names]
    wanted = {value_key(str(value)): str(value) for value in settings.competing}
    if absent := [value for key, value in wanted.items() if key not in keys]:
        raise AuditError(
            f"The competing event {quoted_names(absent)} never occurs in “{settings.label}”. Choose a value "
            "that does." + listed_values(levels),
            setting="competing",
        )
    others = [name for name, key in zip(levels.names, keys, strict=True) if key not in wanted]
    if not (settings.positive or settings.case_if_filled or settings.case_from is not None):
        settings = replace(settings, positive=obvious_positives(others))
    if wanted.keys() & {value_key(str(value)) for value in settings.positive}:
        raise AuditError(
            "A value cannot be both a case and a competing event. Choose one.", setting="competing"
        )
    labels = read_labels(table, settings)
    if len(others) <= 2:  # each value is accounted for, so none needs pointing out
        labels = replace(
            labels, notices=tuple(n for n in labels.notices if n.setting not in ("positive", "case_from"))
        )
    return labels, np.array([*(key in wanted for key in keys), False])[levels.codes]


def _reinterpreted(settings: Settings, blank: Flags, late: Flags, competing: Flags) -> Iterator[Notice]:
    time, horizon = f"“{settings.follow_up}”", f"{settings.within:,g}"
    for rows, text in (
        (blank, f"A row with no “{settings.label}”, and with {time} under {horizon}, counts as censored."),
        (late, f"An outcome with {time} over {horizon} is beyond the horizon, so its row is a non-case."),
        (competing, "A row with a competing event is a non-case."),
    ):
        if count := int(np.count_nonzero(rows)):
            yield Notice(text, count)


def _doubtful_unit(column: str, horizon: float, typical: float) -> Iterator[Notice]:
    if typical > MOST_HORIZONS_FOLLOWED * horizon:
        text = (
            f"A horizon of {horizon:g} is a tiny part of the typical “{column}”, so the two may be in "
            "different units. Give the horizon in the column's own unit."
        )
        yield Notice(text, serious=True, setting="within")
