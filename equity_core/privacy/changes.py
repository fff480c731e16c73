"""Changes between two arms, cut down to what the shown spans imply."""

import math

from equity_core.common.disclosure import disclose
from equity_core.privacy.counts import UNKNOWN_RATE, agreeing, bounds
from equity_core.stats.change import Change, change_z
from equity_core.stats.counts import MEASURES
from equity_core.stats.gaps import Gap
from equity_core.stats.rates import Estimate
from equity_core.stats.results import Result
from equity_core.training.arms import ADOPTED

UNKNOWN_CHANGE = Estimate(low=-1.0, high=1.0, between=(-1.0, 1.0))


def suppress_change(change: Change, true_before: Result, before: Result, after: Result) -> Change:
    """Return a change between two results that are suppressed already.

    `true_before` gives only the cautious sample sizes.
    """
    groups, z = [], change_z(len(change.groups))
    for group, true, old, new in zip(
        change.groups, true_before.groups, before.groups, after.groups, strict=True
    ):
        sizes = {"sensitivity": true.case_size.cautious, "specificity": true.non_case_size.cautious}
        if change.arm == ADOPTED and new.threshold is not None and new.threshold == old.threshold:
            # The same cut of the same scores. An interval would only tell the group's size.
            rates = {m: Estimate(value=group.rates[m].value) for m in MEASURES}
        elif true.case_size.total is not None:
            rates = {
                m: _suppress_weighted_shift(group.rates[m], old.rates[m], new.rates[m]) for m in MEASURES
            }
        else:
            rates = {
                m: _suppress_shift(group.rates[m], old.rates[m], new.rates[m], sizes[m], z) for m in MEASURES
            }
        groups.append(disclose(group, rates={m: agreeing(rates[m], group.rates[m]) for m in MEASURES}))
    ranges = {m: _suppress_range_change(change.ranges[m], before.gap(m), after.gap(m)) for m in MEASURES}
    return disclose(change, groups=tuple(groups), ranges=ranges)


def _suppress_shift(
    shift: Estimate, before: Estimate, after: Estimate, effective_size: float, z: float
) -> Estimate:
    """Return Bonett and Price's interval as if the arms disagreed on as many rows as they can."""
    if not (before.between or after.between):
        return shift
    if before == UNKNOWN_RATE:
        return UNKNOWN_CHANGE
    fewest, most = _difference(before, after)
    least_sum, most_sum = (old + new for old, new in zip(bounds(before), bounds(after), strict=True))
    size = effective_size + 2
    disagreeing = (min(most_sum, 2 - least_sum, 1) * effective_size + 2) / size
    nearest_zero = max(fewest, -most, 0) * effective_size / size
    margin = z * math.sqrt((disagreeing - nearest_zero**2) / size)
    return Estimate(
        low=max(min(fewest * effective_size / size - margin, fewest), -1),
        high=min(max(most * effective_size / size + margin, most), 1),
        between=(fewest, most),
    )


def _suppress_weighted_shift(shift: Estimate, before: Estimate, after: Estimate) -> Estimate:
    """Keep only the bounds. With weights, even the cautious sample size depends on the hidden counts."""
    if not (before.between or after.between):
        return shift
    return Estimate(low=-1.0, high=1.0, between=_difference(before, after))


def _suppress_range_change(change: Estimate, before: Gap, after: Gap) -> Estimate:
    """Keep only whether the range changed by more than chance, which is a verdict."""
    if change.low is None or change.high is None or not (before.between or after.between):
        return change
    return agreeing(Estimate(low=-1.0, high=1.0, between=_difference(before, after)), change)


def _difference(before: Estimate, after: Estimate) -> tuple[float, float]:
    (old_low, old_high), (new_low, new_high) = bounds(before), bounds(after)
    return new_low - old_high, new_high - old_low
