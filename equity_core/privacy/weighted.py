"""What a weighted rate may say where a count behind it is suppressed.

Weights are often known: in a chart review, 1 for the flagged and 10 for the rest. The rate would then give
the count back, so it is bounded as if each hidden row could weigh as little, or as much, as any row.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

from equity_core.common.counts import Count, least, most
from equity_core.privacy.counts import UNKNOWN_RATE, envelope
from equity_core.stats.rates import Estimate, SampleSize


class WeightBounds(NamedTuple):
    """The least and most that some rows may weigh."""

    least: float
    most: float
    per_effective_row: float  # at most; a total over this is an effective sample size

    @classmethod
    def of(
        cls, shown: Count, share: float | None, size: SampleSize, weight_range: tuple[float, float]
    ) -> "WeightBounds":
        """Bound one outcome's weight. `share` is its share of its class, or None where that is hidden."""
        (lightest, heaviest), whole = weight_range, size.total or 0.0
        # Only clusters or repeat visits pass the heaviest weight, and then by a power of two to blur it.
        excess = max(whole / max(size.cautious, 1) / heaviest, 1)
        per_effective_row = heaviest * 2.0 ** math.ceil(math.log2(excess) - 1e-9)
        if share is None:
            return cls(least(shown) * lightest, most(shown) * heaviest, per_effective_row)
        return cls(share * whole, share * whole, per_effective_row)


def added(parts: Iterable[WeightBounds]) -> WeightBounds:
    fewest, greatest, per_effective_row = zip(*parts, strict=True)
    return WeightBounds(sum(fewest), sum(greatest), max(per_effective_row))


def bounded_size(hits: WeightBounds, others: WeightBounds) -> float:
    both = added([hits, others])
    return max(both.least / both.per_effective_row, 1.0)


def bounded_rate(hits: WeightBounds, others: WeightBounds) -> Estimate:
    """Return the bounds on the hits' weighted share, and an interval that holds each such share's."""
    if not hits.most + others.most:
        return Estimate()
    if not (hits.least + others.most and hits.most + others.least):
        return UNKNOWN_RATE
    between = hits.least / (hits.least + others.most), hits.most / (hits.most + others.least)
    return envelope(between, bounded_size(hits, others))
