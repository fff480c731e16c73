"""Each group's rates, with intervals that count patients."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from statistics import NormalDist
from typing import Any, NamedTuple, Self

import numpy as np
from scipy.special import betaincinv, ndtr

from equity_core.common.arrays import Floats
from equity_core.common.counts import Count
from equity_core.common.disclosure import Public, Suppressed, Withheld

CONFIDENCE = 0.95
Z = NormalDist().inv_cdf((1 + CONFIDENCE) / 2)
FEW_ROWS = 3
ALL_BUT_ZERO = 1e-12  # a light row is a sliver of a hit, and its bound's inverse could overflow


@dataclass(frozen=True, kw_only=True)
class Estimate:
    """A value with its 95% interval. With no value it is not estimable, or a report has suppressed it."""

    value: Public[float | None] = None
    low: Public[float | None] = None
    high: Public[float | None] = None
    between: Public[tuple[float, float] | None] = None  # where a suppressed value is known to lie
    true_direction: Public[int | None] = None  # of a difference that a report has blurred

    @classmethod
    def within(cls, least: float, most: float) -> "Estimate":
        """Return a figure that is known to lie between two bounds, and is exact where they meet."""
        return cls(value=least) if least == most else cls(between=(least, most))

    @property
    def direction(self) -> int:
        """1 where a difference is surely above zero, −1 where it is surely below, and else 0."""
        if self.true_direction is not None:
            return self.true_direction
        return int(self.low is not None and self.low > 0) - int(self.high is not None and self.high < 0)

    @property
    def middle(self) -> float:
        """To sort by, whether the value is suppressed or not."""
        return sum(self.between) / 2 if self.between else self.value or 0

    def taken_from(self, whole: float) -> "Estimate":
        """Return `whole` less this estimate: from 1 for a rate's complement, and from 0 to negate it."""
        value, low, high = (None if end is None else whole - end for end in (self.value, self.high, self.low))
        between = self.between and (whole - self.between[1], whole - self.between[0])
        direction = self.true_direction and -self.true_direction
        return Estimate(value=value, low=low, high=high, between=between, true_direction=direction)


@dataclass(frozen=True)
class SampleSize:
    """The effective sample size of one group's cases, or of its non-cases."""

    effective: Withheld[float] = 0.0
    # As if a patient's rows always agreed, so that without weights it does not depend on the flags.
    cautious: Withheld[float] = 0.0
    total: Withheld[float | None] = None  # the rows' weight, where they have weights


@dataclass(frozen=True, kw_only=True)
class GroupRates:
    name: Public[str] = ""
    threshold: Public[float | None] = None  # on the score's own scale
    cases: Suppressed[Count] = 0
    non_cases: Suppressed[Count] = 0
    tp: Suppressed[Count] = 0
    fn: Suppressed[Count] = 0
    fp: Suppressed[Count] = 0
    tn: Suppressed[Count] = 0
    rates: Suppressed[Mapping[str, Estimate]] = field(default_factory=dict)  # by the keys of METRICS
    case_size: Withheld[SampleSize] = SampleSize()
    non_case_size: Withheld[SampleSize] = SampleSize()
    is_weighted: Public[bool] = False  # the rates are; the counts are always of rows

    def tested(self, measure: str) -> Count:
        """Return the rows that sensitivity, or specificity, is measured on."""
        return {"sensitivity": self.cases, "specificity": self.non_cases}[measure]

    def size(self, measure: str) -> SampleSize:
        return {"sensitivity": self.case_size, "specificity": self.non_case_size}[measure]

    @property
    def sensitivity(self) -> Estimate:
        return self.rates["sensitivity"]

    @property
    def specificity(self) -> Estimate:
        return self.rates["specificity"]


def design_effect_across(rows: Sequence[int], effective_sizes: Iterable[float]) -> float:
    """Return the design effect of a rate over both of a group's classes, such as its predictive value.

    One patient can be a case at one visit and not at the next, so the two classes' excess may add up.
    """
    return 1 + sum(
        max(count / size - 1, 0) for count, size in zip(rows, effective_sizes, strict=True) if count
    )


def wilson(share: Floats, size: Floats, z: float = Z) -> tuple[Floats, Floats]:
    """Return Wilson's interval, widened within a few rows of 0 or 1, where its coverage can fall to 84%."""
    low, high = _lower_bound(share, size, z), 1 - _lower_bound(1 - share, size, z)
    return np.clip(low, 0, share), np.clip(high, share, 1)


def _lower_bound(share: Floats, size: Floats, z: float) -> Floats:
    spread = z * np.sqrt(share * (1 - share) / size + z**2 / (4 * size**2))
    low = (share + z**2 / (2 * size) - spread) / (1 + z**2 / size)
    # So near 0 the interval can only err upward, so an exact one-sided bound may use the whole 5%.
    hits = np.asarray(share * size)
    few, low = hits <= FEW_ROWS + 1e-9, np.array(low)
    hits, size = hits[few], np.broadcast_to(size, few.shape)[few]
    low[few] = np.minimum(low[few], betaincinv(np.maximum(hits, 1e-9), size - hits + 1, 2 * ndtr(-z)))
    return np.where(low < ALL_BUT_ZERO, 0.0, low)


def rate(hits: float, rows: float, effective_size: float) -> Estimate:
    """Return a share with its 95% interval. With no rows it is not estimable."""
    if not rows:
        return Estimate()
    low, high = wilson(np.array(hits / rows), np.array(effective_size))
    return Estimate(value=hits / rows, low=float(low), high=float(high))


class Ends(NamedTuple):
    """An interval, and inside it the bounds on the value, which differ only where a count is suppressed.

    All four are numbers, or all are arrays.
    """

    low: Any
    smallest: Any
    largest: Any
    high: Any

    @classmethod
    def of_rates(cls, smallest: Floats, largest: Floats, effective_size: Floats, z: float) -> Self:
        """Give rates Wilson's intervals. One with no rows is taken to have a single row."""
        sizes = np.where(effective_size > 0, effective_size, 1.0)
        return cls(wilson(smallest, sizes, z)[0], smallest, largest, wilson(largest, sizes, z)[1])

    def at(self, index: int | np.ndarray) -> "Ends":
        """Pick from the arrays' last axis."""
        return Ends(*(end[..., index] for end in self))

    def complement(self) -> "Ends":
        return Ends(*(1 - end for end in reversed(self)))


def newcombe(own: Ends, other: Ends) -> Ends:
    """Return one value less another, with Newcombe's interval: their margins add as a root sum of squares."""
    least, most = own.smallest - other.largest, own.largest - other.smallest
    below = np.hypot(own.smallest - own.low, other.high - other.largest)
    above = np.hypot(own.high - own.largest, other.smallest - other.low)
    return Ends(least - below, least, most, most + above)


def difference_of(own: Estimate, other: Estimate) -> Estimate:
    """Return one independent estimate less another, with Newcombe's interval where both have one."""
    if own.value is None or other.value is None:
        return Estimate()
    if None in (own.low, own.high, other.low, other.high):
        return Estimate(value=own.value - other.value)
    ends = newcombe(*(Ends(each.low, each.value, each.value, each.high) for each in (own, other)))
    return Estimate(value=ends.smallest, low=float(ends.low), high=float(ends.high))
