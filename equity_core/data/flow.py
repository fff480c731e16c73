"""The cohort flow: an account of every row, from those read to those used."""

from dataclasses import dataclass
from typing import Literal

from equity_core.data.counts import Count, total
from equity_core.disclosure import Public, Suppressed

GroupStatus = Literal["used", "too-small", "left-out"]
_STATUS_REASONS: dict[GroupStatus, str] = {
    "too-small": "group too small",
    "left-out": "group left out by choice",
}
REASONS = ("no label", "no score", *_STATUS_REASONS.values())


@dataclass(frozen=True)
class GroupSize:
    """One group's rows. Its cases and non-cases are the rows that have a label and every score."""

    name: Public[str]
    cases: Suppressed[Count]
    non_cases: Suppressed[Count]
    status: Public[GroupStatus]
    no_label: Suppressed[Count] = 0
    no_score: Suppressed[Count] = 0

    @property
    def rows(self) -> Count:
        return total([self.cases, self.non_cases])

    @property
    def left_out(self) -> dict[str, Count]:
        """Return this group's rows that are not used, by reason."""
        reasons = {"no label": self.no_label, "no score": self.no_score}
        if self.status != "used":
            reasons[_STATUS_REASONS[self.status]] = self.rows
        return _without_zeros(reasons)


@dataclass(frozen=True)
class CohortFlow:
    """Every row read is in one group, or has no label, or has no score."""

    groups: Suppressed[tuple[GroupSize, ...]]
    no_label: Suppressed[Count]
    no_score: Suppressed[Count]
    positive: Public[tuple[str, ...]]
    min_cases: Public[int]

    def with_status(self, status: GroupStatus) -> tuple[GroupSize, ...]:
        return tuple(group for group in self.groups if group.status == status)

    @property
    def used(self) -> Count:
        return total(group.rows for group in self.with_status("used"))

    @property
    def left_out(self) -> dict[str, Count]:
        """Return the rows that are not used, by reason."""
        reasons = {"no label": self.no_label, "no score": self.no_score}
        for status, reason in _STATUS_REASONS.items():
            reasons[reason] = total(group.rows for group in self.with_status(status))
        return _without_zeros(reasons)

    @property
    def read(self) -> Count:
        return total([self.used, *self.left_out.values()])

    @property
    def has_incomplete_rows_by_group(self) -> bool:
        """Tell whether any group lacks labels or scores. The first release recorded only their totals."""
        return any(group.no_label != 0 or group.no_score != 0 for group in self.groups)


def _without_zeros(reasons: dict[str, Count]) -> dict[str, Count]:
    return {reason: rows for reason, rows in reasons.items() if rows != 0}
