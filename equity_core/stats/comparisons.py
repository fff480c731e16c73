"""Each group against a reference group: the difference, the ratio, and what the data can say of them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import NormalDist
from typing import Literal

import numpy as np

from equity_core.common.arrays import Floats
from equity_core.common.disclosure import Public, Suppressed
from equity_core.stats.counts import Measure
from equity_core.stats.gaps import POWER, SIZES_TRIED
from equity_core.stats.rates import Ends, Estimate, newcombe

GroupVerdict = Literal["lower", "higher", "within", "not-lower", "inconclusive"]
Label = Literal[
    "gap", "differs", "unknown", "not-worse", "within"
]  # what a reader is told, the gravest first

FAR_RATIO = 0.8  # the four-fifths rule: a ratio surely under this, or over its inverse, is far from 1


@dataclass(frozen=True, kw_only=True)
class Comparison:
    """One group's rate against the reference group's. Intervals hold for all of the groups at once."""

    group: Public[str]
    measure: Public[Measure]
    verdict: Public[GroupVerdict]
    difference: Suppressed[Estimate]  # the group's rate less the reference's
    ratio: Suppressed[Estimate]  # of sensitivities, or of false-alert rates
    # The effective sample size that gives an 80% chance of "within", where the group or reference lacks it.
    size_needed: Suppressed[int | None] = None
    ratio_is_far: Public[bool] = False
    ratio_is_twofold: Public[bool] = False  # as estimated, however unsure

    @property
    def is_gap(self) -> bool:
        return self.verdict in ("lower", "higher")

    @property
    def is_open(self) -> bool:
        return self.verdict in ("inconclusive", "not-lower")

    @property
    def is_reassuring(self) -> bool:
        return self.label == "within"

    @property
    def label(self) -> Label:
        """The one label of this difference. Two small rates can be few points apart and still far apart."""
        if self.is_gap:
            return "gap"
        if self.verdict == "within" and not (self.ratio_is_far or self.ratio_is_twofold):
            return "within"
        if self.direction:
            return "differs"
        return "not-worse" if self.verdict == "not-lower" and not self.ratio_is_twofold else "unknown"

    @property
    def direction(self) -> int:
        """1 where the rate is surely above the reference's, −1 where it is surely below, and else 0."""
        return self.difference.direction

    @property
    def gravity(self) -> tuple[int, float]:
        """A key that sorts the gravest last: gaps, far ratios, real differences, open questions, the rest.

        Within a kind it goes by the interval as it is shown. A report is not told the true order, which
        would place a suppressed rate between its neighbours', but only which difference is the gravest.
        """
        kinds = (
            self.is_gap,
            self.ratio_is_far,
            self.label == "differs",
            self.label == "unknown",
            self.label == "not-worse",
            True,
        )
        least_distance = max(self.difference.low or 0, -(self.difference.high or 0))
        return -kinds.index(True), least_distance


@dataclass(frozen=True)
class RateBounds:
    """Each group's rate, and its effective sample size. The two ends differ only for suppressed counts."""

    smallest: Floats
    largest: Floats
    effective_size: Floats  # 0 for a group with no rows


def critical_value(comparisons: int, alpha: float) -> float:
    """Return Bonferroni's z for two-sided intervals that all hold at once."""
    return NormalDist().inv_cdf(1 - alpha / 2 / max(comparisons, 1))


def is_far(ratio: Estimate) -> bool:
    """Tell whether a ratio is surely outside the four-fifths rule."""
    low, high = ratio.low, ratio.high
    return (low is not None and low > 1 / FAR_RATIO) or (high is not None and high < FAR_RATIO)


def is_twofold(ratio: Estimate) -> bool:
    return ratio.value is not None and not 0.5 < round(ratio.value, 2) < 2


def group_verdict(low: float, high: float, tolerance: float) -> GroupVerdict:
    if high < -tolerance or low > tolerance:
        return "lower" if high < 0 else "higher"
    if low < -tolerance:
        return "inconclusive"
    return "within" if high <= tolerance else "not-lower"


def compare_with_reference(
    names: Sequence[str], reference: int, measure: Measure, rates: RateBounds, z: float, tolerance: float
) -> list[Comparison]:
    """Compare every other group's rate with the reference's, by Newcombe's interval."""
    sizes = rates.effective_size
    bounds = Ends.of_rates(rates.smallest, rates.largest, sizes, z)
    ends = [Ends(*values) for values in np.array(bounds).T.tolist()]
    pooled = float(np.average((rates.smallest + rates.largest) / 2, weights=sizes)) if sizes.any() else 0.5
    needed = _size_needed(pooled, float(sizes[reference]), z, tolerance)
    comparisons = []
    for group in (at for at in range(len(names)) if at != reference):
        difference, ratio = Estimate(), Estimate()
        verdict: GroupVerdict = "inconclusive"
        if sizes[group] and sizes[reference]:
            own, other = ends[group], ends[reference]
            difference = _difference(own, other)
            if measure == "specificity":
                own, other = own.complement(), other.complement()
            ratio = _ratio(own, other)
            verdict = group_verdict(difference.low or 0, difference.high or 0, tolerance)
        lacks = verdict in ("inconclusive", "not-lower") and min(sizes[[group, reference]]) < (needed or 0)
        comparisons.append(
            Comparison(
                group=names[group],
                measure=measure,
                verdict=verdict,
                difference=difference,
                ratio=ratio,
                size_needed=needed if lacks else None,
            )
        )
    return comparisons


def _difference(own: Ends, other: Ends) -> Estimate:
    low, least, most, high = map(float, newcombe(own, other))
    return _estimate(least, most, max(low, -1.0), min(high, 1.0))


def _ratio(own: Ends, other: Ends) -> Estimate:
    """Return Donner and Zou's interval, which is built from the same two Wilson intervals."""
    inverse_of_high = _least_ratio(other, own)
    is_bounded = inverse_of_high > 1e-9  # a very light row's rate can be bounded by all but zero
    low, high = _least_ratio(own, other), 1 / inverse_of_high if is_bounded else None
    if not other.smallest:
        return Estimate(low=low)  # over a rate of zero, a ratio has only a lower bound
    return _estimate(own.smallest / other.largest, own.largest / other.smallest, low, high)


def _least_ratio(top: Ends, bottom: Ends) -> float:
    product, numerator = top.smallest * bottom.largest, top.low * (2 * top.smallest - top.low)
    spread = product**2 - numerator * bottom.high * (2 * bottom.largest - bottom.high)
    return numerator / (product + math.sqrt(max(spread, 0))) if numerator > 0 else 0.0


def _estimate(least: float, most: float, low: float, high: float | None) -> Estimate:
    if least == most:
        return Estimate(value=least, low=low, high=high)
    return Estimate(between=(least, most), low=low, high=high)


def _size_needed(rate: float, reference_size: float, z: float, tolerance: float) -> int | None:
    """Find the size that gives "within" its power, if a group and the reference both have this rate."""
    variance = max(rate * (1 - rate), 0.05)  # nearer to 0 or 1, Wilson's interval is wider than this says
    largest_error = tolerance / (z + NormalDist().inv_cdf((1 + POWER) / 2))
    enough = (n for n in SIZES_TRIED if variance * (1 / n + 1 / max(n, reference_size)) <= largest_error**2)
    return next(enough, None)
