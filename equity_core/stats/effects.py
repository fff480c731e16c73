"""What a change of flags does to the range of a rate, among the groups that are large enough to tell."""

import math
from collections.abc import Mapping, Sequence
from itertools import compress
from typing import Literal

import numpy as np

from equity_core.common.arrays import Flags, Totals
from equity_core.common.counts import least
from equity_core.stats.change import compare_counts
from equity_core.stats.counts import ClassCounts, ConfusionCounts, Measure
from equity_core.stats.rates import Estimate, GroupRates, wilson
from equity_core.stats.results import Result

Effect = Literal["narrows", "widens", "unclear"]
# A range over smaller groups is mostly noise, and would hide what a remedy does for the others.
WELL_MEASURED = 30


def well_measured(sizes: Sequence[float]) -> Flags:
    """Choose the groups that are large enough for a range to say something, or all where two are not."""
    large = np.array(sizes) >= WELL_MEASURED
    return large if large.sum() >= 2 else np.array(sizes) > 0


def measured_groups(result: Result, measure: Measure) -> list[GroupRates]:
    return list(compress(result.groups, well_measured([least(g.tested(measure)) for g in result.groups])))


def measured_range(result: Result, measure: Measure) -> Estimate:
    """Return the range of a rate over the well-measured groups, or its bounds where a count is suppressed."""
    rates = [group.rates[measure] for group in measured_groups(result, measure)]
    if len(rates) < 2:
        return Estimate()
    smallest, largest = zip(*(rate.between or (rate.middle, rate.middle) for rate in rates), strict=True)
    return Estimate.within(max(max(smallest) - min(largest), 0.0), max(largest) - min(smallest))


def effect_on_range(
    before: ConfusionCounts, after: ConfusionCounts, both: Mapping[Measure, Totals], measure: Measure
) -> Effect:
    """Say whether the range of one rate, over the well-measured groups, changes by more than chance."""
    groups = well_measured(before.behind(measure).rows.tolist())
    in_both = {each: correct[groups] for each, correct in both.items()}
    old, new = before.only(groups), after.only(groups)
    change = compare_counts(old, new, in_both, "")
    if change.ranges[measure].direction > 0:
        return "widens"
    shifts = [group.rates[measure] for group in change.groups]
    narrows = change.ranges[measure].direction < 0
    return "narrows" if narrows or _closes(old.behind(measure), new.behind(measure), shifts) else "unclear"


def _closes(before: ClassCounts, after: ClassCounts, shifts: Sequence[Estimate]) -> bool:
    """Tell whether the range halves, and the surely worst group surely gains on the surely best.

    The bound on a range's change allows for every pair, so a few small groups can hide so plain a change.
    """
    if len(shifts) < 2 or np.ptp(after.shares) > np.ptp(before.shares) / 2:
        return False
    lows, highs = wilson(before.shares, before.effective_size)
    worst, best = shifts[int(highs.argmin())], shifts[int(lows.argmax())]
    margin = math.hypot(worst.middle - (worst.low or 0), (best.high or 0) - best.middle)
    return bool(highs.min() < lows.max()) and worst.middle - best.middle > margin
