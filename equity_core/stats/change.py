"""What changes between two ways of flagging the same test rows, with paired intervals."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from equity_core.common.arrays import Floats, Totals
from equity_core.common.disclosure import Public, Suppressed
from equity_core.stats.comparisons import critical_value
from equity_core.stats.counts import MEASURES, ConfusionCounts, Measure, count_outcomes
from equity_core.stats.gaps import ALPHA, simultaneous_z
from equity_core.stats.rates import Estimate
from equity_core.stats.scored_rows import FlaggedRows


@dataclass(frozen=True)
class GroupChange:
    name: Public[str]
    rates: Suppressed[Mapping[Measure, Estimate]]

    @property
    def sensitivity(self) -> Estimate:
        return self.rates["sensitivity"]

    @property
    def specificity(self) -> Estimate:
        return self.rates["specificity"]


@dataclass(frozen=True)
class Change:
    """An arm's figures less those of the baseline."""

    arm: Public[str]
    groups: Suppressed[tuple[GroupChange, ...]]
    ranges: Suppressed[Mapping[Measure, Estimate]]


@dataclass(frozen=True)
class _Paired:
    """For each group, the shares of its rows that were right before, right after, and right both times."""

    before: Floats
    after: Floats
    both: Floats
    effective_size: Floats

    def with_pseudocounts(self, added: float) -> "_Paired":
        """Add some rows to each of the four outcomes, so that no variance is ever zero."""
        effective_size = self.effective_size + 4 * added
        before, after = (
            (share * self.effective_size + 2 * added) / effective_size for share in (self.before, self.after)
        )
        return _Paired(
            before, after, (self.both * self.effective_size + added) / effective_size, effective_size
        )

    def reversed(self) -> "_Paired":
        return _Paired(self.after, self.before, self.both, self.effective_size)


def compare(before: FlaggedRows, after: FlaggedRows, arm: str) -> Change:
    """Measure the change from one set of flags to another on the same rows, in the same grouping."""
    return compare_counts(count_outcomes(before), count_outcomes(after), correct_in_both(before, after), arm)


def correct_in_both(before: FlaggedRows, after: FlaggedRows) -> dict[Measure, Totals]:
    """Add up each group's cases that both flag, and its non-cases that neither does."""
    both = before.total((before.flagged == before.labels) & (after.flagged == after.labels))
    return {"sensitivity": both[:, 1], "specificity": both[:, 0]}


def change_z(groups: int) -> float:
    """Return the critical value that holds for both rates' changes in every group at once."""
    return critical_value(len(MEASURES) * groups, ALPHA)


def compare_counts(
    before: ConfusionCounts, after: ConfusionCounts, in_both: Mapping[Measure, Totals], arm: str
) -> Change:
    """Do what `compare` does, where only the counts are at hand."""
    by_group: list[dict[Measure, Estimate]] = [dict.fromkeys(MEASURES, Estimate()) for _ in before.names]
    ranges = {}
    for measure in MEASURES:
        known = before.behind(measure).rows > 0
        old, new = (counts.behind(measure).only(known) for counts in (before, after))
        size = np.minimum(old.kish_effective_size, new.kish_effective_size)  # they differ only with weights
        paired = _Paired(old.shares, new.shares, in_both[measure][known] / old.total, size)
        shifts = _group_changes(paired, change_z(len(before.names)))
        for group, shift in zip(np.flatnonzero(known), shifts, strict=True):
            by_group[group][measure] = shift
        ranges[measure] = _range_change(paired, any(shift.direction for shift in shifts))
    return Change(arm, tuple(map(GroupChange, before.names, by_group)), ranges)


def _group_changes(paired: _Paired, z: float) -> list[Estimate]:
    """Return Bonett and Price's interval: one row is added to each kind of disagreement."""
    size = paired.effective_size + 2
    gained, lost = (
        ((share - paired.both) * paired.effective_size + 1) / size for share in (paired.after, paired.before)
    )
    margins = z * np.sqrt((gained + lost - (gained - lost) ** 2) / size)
    return [
        _around(value, centre - margin, centre + margin)
        for value, centre, margin in zip(paired.after - paired.before, gained - lost, margins, strict=True)
    ]


def _range_change(paired: _Paired, a_group_changed: bool) -> Estimate:
    if len(paired.effective_size) < 2:
        return Estimate()
    value = float(np.ptp(paired.after) - np.ptp(paired.before))
    steadied = paired.with_pseudocounts(0.5)
    low, high = -_most_growth(steadied.reversed()), _most_growth(steadied)
    # A range cannot change unless a group's rate does, so this adds no chance of a false claim to theirs.
    return _around(value, low, high) if a_group_changed else _around(value, min(low, 0), max(high, 0))


def _most_growth(paired: _Paired) -> float:
    """Return an upper bound on the range after less the range before.

    The range before is at least the difference of its widest pair, and the range after is the difference
    of some pair. So bound that contrast for every pair at once, and take the largest.
    """
    before, after, effective_size = paired.before, paired.after, paired.effective_size
    widest = np.zeros(len(effective_size))
    order = np.argsort(before, kind="stable")
    widest[order[[0, -1]]] = -1, 1
    after_variance = after * (1 - after) / effective_size
    covariance = widest * (paired.both - before * after) / effective_size
    variance = (
        np.add.outer(after_variance, after_variance)
        + widest**2 @ (before * (1 - before) / effective_size)
        - 2 * np.subtract.outer(covariance, covariance)
    )
    growth = np.subtract.outer(after, after) - widest @ before
    bounds = growth + simultaneous_z(len(effective_size)) * np.sqrt(np.maximum(variance, 0))
    return float(bounds[~np.eye(len(effective_size), dtype=bool)].max())


def _around(value: float, low: float, high: float) -> Estimate:
    return Estimate(
        value=float(value), low=float(np.clip(low, -1, value)), high=float(np.clip(high, value, 1))
    )
