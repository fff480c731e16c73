"""Which span stands for a small count, what it still says of a rate, and figures too coarse to subtract."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from equity_core.common.counts import Count, SuppressedCount, least, most
from equity_core.stats.rates import Estimate, GroupRates, wilson
from equity_core.stats.results import Result

UNKNOWN_RATE = Estimate(low=0.0, high=1.0, between=(0.0, 1.0))
NO_BOUNDS = (-math.inf, math.inf)

SPAN_STEP = 50
BANDS = (1_000, 100, 50, 20, 10, 5, 2)  # into which the rates from 0 to 1 may be cut
WHOLE_POINTS = 100
HARDLY_ANY = 1e-12  # keeps an interval on one side of zero, and prints as 0


@dataclass(frozen=True)
class Limits:
    count: int
    total: int  # for a group's test cases or non-cases; never below `count`
    weight_range: tuple[float, float] | None = None  # the lightest and heaviest rows, where rows have weights
    # Groups' classes whose weight would tell a suppressed count, however their own rows are flagged.
    hidden_weights: frozenset[tuple[str, str]] = frozenset()
    tiers: tuple[Result, ...] = ()  # as they are shown, where the score has several thresholds


def suppress_count(count: Count, limit: int) -> Count:
    return SuppressedCount(1, limit) if 1 <= most(count) <= limit else count


def suppress_part(part: int, whole: int, limit: int) -> Count:
    """A part of a whole that is shown. It is hidden where it is small, and where the rest is.

    Of 12, "small, and the rest is not" could only be 1. So a whole under twice the limit is cut in halves.
    """
    lower_half = min(limit, whole // 2)
    if 1 <= part <= lower_half:
        return SuppressedCount(1, lower_half)
    if 1 <= whole - part <= limit and part:
        return SuppressedCount(max(lower_half + 1, whole - limit), whole - 1)
    return part


def suppress_within(part: int, whole: Count, limit: int) -> Count:
    """Do what `suppress_part` does, where the whole may be a span. Only its bounds decide what is shown."""
    if not isinstance(whole, SuppressedCount):
        return suppress_part(part, whole, limit)
    near = whole.least - limit  # from here up, the rest might be small
    if near <= 2 * limit:
        return SuppressedCount(0, whole.most)
    return SuppressedCount(near, whole.most) if part >= near else suppress_count(part, limit)


def suppress_near(count: int, cuts: Sequence[Count], limit: int) -> Count:
    """Hide a count of flagged rows that might be only a few from one of `cuts`, and is not that same count.

    `cuts` count the same rows at other thresholds, as they are shown, and include none and all of them.
    They alone decide the span.
    """
    exact = {most(cut) for cut in cuts if not is_suppressed(cut)}

    def is_near(other: int) -> bool:
        return other not in exact and any(least(cut) - limit <= other <= most(cut) + limit for cut in cuts)

    if not is_near(count):
        return count
    fewest = largest = count
    while is_near(fewest - 1):
        fewest -= 1
    while is_near(largest + 1):
        largest += 1
    return SuppressedCount(fewest, largest)


def rest_of(whole: int, part: Count) -> Count:
    return (
        SuppressedCount(whole - part.most, whole - part.least)
        if isinstance(part, SuppressedCount)
        else whole - part
    )


def is_suppressed(*counts: Count) -> bool:
    return any(isinstance(count, SuppressedCount) for count in counts)


def is_exact(group: GroupRates) -> bool:
    """Tell whether a suppressed group still shows its counts and rates as they are."""
    has_bounds = group.sensitivity.between or group.specificity.between
    return not (has_bounds or is_suppressed(group.tp, group.fn, group.fp, group.tn))


def share_between(some: Count, others: Count) -> tuple[float, float]:
    low = least(some) / max(least(some) + most(others), 1)
    return low, most(some) / max(most(some) + least(others), 1)


def envelope(between: tuple[float, float], effective_size: float) -> Estimate:
    """An interval that holds the interval of every rate between the two."""
    lows, highs = wilson(np.array(between), np.array(effective_size))
    interval = Estimate(low=float(lows[0]), high=float(highs[1]))
    return (
        replace(interval, value=between[0])
        if between[0] == between[1]
        else replace(interval, between=between)
    )


def bounds(rate: Estimate) -> tuple[float, float]:
    return rate.between or (rate.value or 0.0, rate.value or 0.0)


def agreeing(shown: Estimate, true: Estimate) -> Estimate:
    """Give a blurred difference the direction of the true one, and cut it back to that side of zero."""
    if shown == true:
        return shown
    floor, ceiling = {1: (HARDLY_ANY, math.inf), -1: (-math.inf, -HARDLY_ANY)}.get(true.direction, NO_BOUNDS)
    return replace(cut_back(shown, floor, ceiling), true_direction=true.direction)


def cut_back(estimate: Estimate, floor: float, ceiling: float) -> Estimate:
    """Narrow a widened interval to what a judgement, which is printed anyway, says of it."""
    low = None if estimate.low is None else max(estimate.low, floor)
    high = None if estimate.high is None else min(estimate.high, ceiling)
    between = estimate.between and (max(estimate.between[0], floor), min(estimate.between[1], ceiling))
    return replace(estimate, low=low, high=high, between=between)


def coarse_count(count: Count, limit: int, at_least: int = 1) -> Count:
    """Return the span, such as 350 to 399, that holds a count. It is over twice as wide as the limit."""
    width = SPAN_STEP * (2 * limit // SPAN_STEP + 1)
    start = most(count) // width * width
    return SuppressedCount(max(start, at_least), start + width - 1) if count else 0


def coarse_rate(share: float, rows: int, limit: int) -> Estimate:
    """Return the band that holds a rate, which is as wide as twice the limit's worth of rows."""
    bands = next((bands for bands in BANDS if rows >= 2 * limit * bands), None)
    if bands is None:
        return UNKNOWN_RATE
    place = share * bands
    if bands >= WHOLE_POINTS and 1 <= place < bands - 1:
        return Estimate(value=round(place) / bands)
    band = min(math.floor(place), bands - 1)
    return Estimate(between=(band / bands, (band + 1) / bands))


def rounded(estimate: Estimate, places: int) -> Estimate:
    """Round a value, and its interval outward. An interval on one side of zero stays there."""
    if estimate.value is None:
        return estimate
    value = round(estimate.value, places)
    if estimate.low is None or estimate.high is None:
        return Estimate(value=value)
    scale, hardly_any = 10.0**places, 10.0 ** -(places + 10)
    low, high = math.floor(estimate.low * scale) / scale, math.ceil(estimate.high * scale) / scale
    return Estimate(
        value=value,
        low=max(low, hardly_any) if estimate.low > 0 else low,
        high=min(high, -hardly_any) if estimate.high < 0 else high,
    )
