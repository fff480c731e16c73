"""Which encounters are cases, and when their events happened, from the scores' own rows."""

from dataclasses import dataclass

import numpy as np

from equity_core.cohort.labels import read_labels
from equity_core.common.arrays import Flags, Ints
from equity_core.common.errors import AuditError, Notice
from equity_core.settings import Settings
from equity_core.table import MISSING
from equity_core.timed.log import EncounterSegments
from equity_core.timed.times import NEVER


@dataclass(frozen=True)
class Outcomes:
    """One entry for each encounter."""

    labels: Ints  # 1 for a case, 0 for a non-case, or MISSING
    event_time: Ints  # of a case's first event; NEVER for a non-case, or where it is not known
    positive: tuple[str, ...]  # what counts as a case, for the report
    notices: tuple[Notice, ...] = ()


def outcomes_on_rows(stints: EncounterSegments, settings: Settings) -> Outcomes:
    """Read the outcome from all of an encounter's rows, even those outside the population."""
    if not settings.label or settings.label == settings.event_time:
        event_time = earliest(stints.event_time, stints.encounter, len(stints.keys))
        if (event_time == NEVER).all() or (event_time != NEVER).all():
            raise AuditError(
                f"“{settings.event_time}” must hold a time for the cases and be blank for the others. Choose "
                "another column, or an outcome column as well.",
                setting="event_time",
            )
        return Outcomes((event_time != NEVER).astype(np.int8), event_time, ("any time",))

    of_stints = read_labels(stints.table, settings)
    is_case, is_non_case = (in_any_stint(of_stints.values == label, stints) for label in (1, 0))
    case_times = np.where(of_stints.values == 1, stints.event_time, NEVER)
    # The counts of the label's own notices are of stints, which would mean nothing to a reader.
    notices = [Notice(one.text, serious=one.serious, setting=one.setting) for one in of_stints.notices]
    if changing := np.count_nonzero(is_case & is_non_case):
        text = f"Where “{settings.label}” changes within an encounter, any row with the outcome makes a case."
        notices.append(Notice(text, int(changing)))
    if timed := np.count_nonzero(~is_case & in_any_stint(stints.event_time != NEVER, stints)):
        text = (
            f"Encounters without the outcome keep all their scores, though “{settings.event_time}” is filled."
        )
        notices.append(Notice(text, int(timed)))
    return Outcomes(
        np.select([is_case, is_non_case], [1, 0], MISSING),
        earliest(case_times, stints.encounter, len(stints.keys)),
        of_stints.positive,
        tuple(notices),
    )


def earliest(times: Ints, encounter: Ints, encounters: int) -> Ints:
    """Return each encounter's earliest time, or NEVER."""
    first = np.full(encounters + 1, NEVER)  # MISSING falls on the spare entry
    np.minimum.at(first, encounter, times)
    return first[:-1]


def in_any_stint(holds: Flags, stints: EncounterSegments) -> Flags:
    """Return the encounters that have a stint for which this holds."""
    return np.bincount(stints.encounter[holds] + 1, minlength=len(stints.keys) + 1)[1:] > 0
