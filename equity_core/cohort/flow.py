"""The cohort flow: an account of every row, from those read to those used."""

from dataclasses import dataclass
from typing import Literal

from equity_core.common.counts import Count, total
from equity_core.common.disclosure import Public, Suppressed

GroupStatus = Literal["used", "too-small", "left-out"]

# Why a row is left out, in the order in which the reasons apply. Each is also a key in the JSON.
OUTSIDE = "outside the population"
NO_LABEL = "no label"
NO_SCORE_IN_TIME = "no score in time"
NO_SCORE = "no score"
NO_DATE = "no date"
ZERO_WEIGHT = "zero weight"
NO_FOLLOW_UP = "no follow-up time"
PATIENT_TESTED = "patient is in the test rows"
CENSORED = "censored"
STATUS_REASONS: dict[GroupStatus, str] = {
    "too-small": "group too small",
    "left-out": "group left out by choice",
}
REASONS = (
    *(OUTSIDE, NO_LABEL, NO_SCORE_IN_TIME, NO_SCORE, NO_DATE, ZERO_WEIGHT, NO_FOLLOW_UP, PATIENT_TESTED),
    *(CENSORED, *STATUS_REASONS.values()),
)


@dataclass(frozen=True)
class Filter:
    """One step in choosing the population, with the rows that it removed from those still kept."""

    condition: Public[str]
    column: Public[str]
    unmet: Suppressed[Count]
    blank: Suppressed[Count]  # removed for having no value in the column


@dataclass(frozen=True)
class LeftOut:
    reason: Public[str]
    rows: Suppressed[Count]


@dataclass(frozen=True)
class GroupSize:
    """One group's rows in the population. Its cases and non-cases are the rows that lack nothing."""

    name: Public[str]
    cases: Suppressed[Count]
    non_cases: Suppressed[Count]
    status: Public[GroupStatus]
    no_label: Suppressed[Count] = 0
    no_score: Suppressed[Count] = 0
    other_reasons: Suppressed[tuple[LeftOut, ...]] = ()

    @property
    def rows(self) -> Count:
        return total([self.cases, self.non_cases])

    @property
    def left_out(self) -> dict[str, Count]:
        """Return this group's rows that are not used, by reason."""
        reasons = {NO_LABEL: self.no_label, NO_SCORE: self.no_score}
        reasons |= {other.reason: other.rows for other in self.other_reasons}
        if self.status != "used":
            reasons[STATUS_REASONS[self.status]] = self.rows
        return _in_order(reasons)


@dataclass(frozen=True)
class CohortFlow:
    """Every row read is outside the population, or is in one group, where it is used or left out."""

    groups: Suppressed[tuple[GroupSize, ...]]
    no_label: Suppressed[Count]
    no_score: Suppressed[Count]
    positive: Public[tuple[str, ...]]
    min_cases: Public[int]
    filters: Suppressed[tuple[Filter, ...]] = ()

    def with_status(self, status: GroupStatus) -> tuple[GroupSize, ...]:
        return tuple(group for group in self.groups if group.status == status)

    @property
    def used(self) -> Count:
        return total(group.rows for group in self.with_status("used"))

    @property
    def left_out(self) -> dict[str, Count]:
        """Return the rows that are not used, by reason."""
        by_group = [group.left_out for group in self.groups]
        reasons = {reason: total(of_group.get(reason, 0) for of_group in by_group) for reason in REASONS}
        outside = total(rows for step in self.filters for rows in (step.unmet, step.blank))
        return _in_order(reasons | {OUTSIDE: outside, NO_LABEL: self.no_label, NO_SCORE: self.no_score})

    @property
    def read(self) -> Count:
        return total([self.used, *self.left_out.values()])

    @property
    def has_censoring(self) -> bool:
        return any(CENSORED in group.left_out for group in self.with_status("used"))

    @property
    def has_incomplete_rows_by_group(self) -> bool:
        """Tell whether any group lacks labels or scores. The first release recorded only their totals."""
        return any(group.no_label != 0 or group.no_score != 0 for group in self.groups)


def _in_order(reasons: dict[str, Count]) -> dict[str, Count]:
    return {reason: reasons[reason] for reason in REASONS if reasons.get(reason, 0) != 0}
