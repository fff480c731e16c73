"""What changes between two ways of flagging the same test rows, with paired intervals."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from equity_core.arrays import Floats, Ints
from equity_core.evidence.gaps import simultaneous_z
from equity_core.evidence.rates import ConfusionCounts, Estimate, Z
from equity_core.evidence.results import CELLS_OF, Measure


@dataclass(frozen=True)
class GroupChange:
    name: str
    sensitivity: Estimate
    specificity: Estimate


@dataclass(frozen=True)
class Change:
    """An arm's figures less those of the blind model, or of the score as supplied."""

    arm: str
    groups: tuple[GroupChange, ...]
    sensitivity_range: Estimate
    specificity_range: Estimate

    def of_range(self, measure: Measure) -> Estimate:
        return self.sensitivity_range if measure == "sensitivity" else self.specificity_range


@dataclass(frozen=True)
class _Paired:
    """For each group, the shares of its rows that were right before, right after, and right both times."""

    before: Floats
    after: Floats
    both: Floats
    effective_size: Floats

    def steadied(self, added: float) -> "_Paired":
        """With some rows added to each of the four outcomes, so that no variance is ever zero."""
        effective_size = self.effective_size + 4 * added
        before, after = (
            (share * self.effective_size + 2 * added) / effective_size for share in (self.before, self.after)
        )
        return _Paired(
            before, after, (self.both * self.effective_size + added) / effective_size, effective_size
        )

    def reversed(self) -> "_Paired":
        return _Paired(self.after, self.before, self.both, self.effective_size)


def compare(
    arm: str, names: Sequence[str], before: ConfusionCounts, after: ConfusionCounts, flagged_by_both: Ints
) -> Change:
    flagged_by_neither = before.rows - before.flagged - after.flagged + flagged_by_both
    right_both_times = np.where(np.arange(len(before.rows)) % 2, flagged_by_both, flagged_by_neither)
    by_group, ranges = [], []
    for cells in CELLS_OF.values():
        known = before.rows[cells] > 0
        counts = (before.correct, after.correct, right_both_times)
        shares = (count[cells][known] / before.rows[cells][known] for count in counts)
        paired = _Paired(*shares, effective_size=before.effective_size[cells][known])  # type: ignore[misc]
        changes = iter(_group_changes(paired))
        by_group.append([next(changes) if has_rows else Estimate() for has_rows in known])
        ranges.append(_range_change(paired))
    return Change(arm, tuple(map(GroupChange, names, *by_group)), *ranges)


def _group_changes(paired: _Paired) -> list[Estimate]:
    """Bonett and Price's interval: one row is added to each kind of disagreement."""
    size = paired.effective_size + 2
    gained, lost = (
        ((share - paired.both) * paired.effective_size + 1) / size for share in (paired.after, paired.before)
    )
    margins = Z * np.sqrt((gained + lost - (gained - lost) ** 2) / size)
    return [
        _around(value, centre - margin, centre + margin)
        for value, centre, margin in zip(paired.after - paired.before, gained - lost, margins, strict=True)
    ]


def _range_change(paired: _Paired) -> Estimate:
    if len(paired.effective_size) < 2:
        return Estimate()
    value = float(np.ptp(paired.after) - np.ptp(paired.before))
    steadied = paired.steadied(0.5)
    return _around(value, -_most_growth(steadied.reversed()), _most_growth(steadied))


def _most_growth(paired: _Paired) -> float:
    """An upper bound on the range after less the range before.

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
