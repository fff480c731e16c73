"""How small a subgroup a search could have found."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from equity_core.analyses.subgroups.conditions import FEWEST_PATIENTS
from equity_core.analyses.subgroups.confirmation import HoldoutSample
from equity_core.analyses.subgroups.found import MinimumDetectableEffect
from equity_core.stats.comparisons import critical_value
from equity_core.stats.counts import kish_effective_sizes

MISSED_GAPS = (0.15, 0.25, 0.4, 0.6)
ODDS_RATIOS = (2, 4, 8, 16)
# Added to the critical value for a power of 80% over both halves. benchmarks/subgroup_power.py checks it.
POWER_MARGIN = 2.1
LARGEST_SHARE = 0.3  # of the rows: a larger set of patients is hardly a subgroup
SAFELY_ENOUGH = 1.5 * FEWEST_PATIENTS  # on average in a half, so that chance seldom leaves either too few


def reach(half: HoldoutSample, alpha: float) -> MinimumDetectableEffect | None:
    """Return the smallest of a few gaps that some subgroup could have shown, with that subgroup's size."""
    as_one = replace(half.rows, groups=np.zeros_like(half.rows.groups), labels=np.ones_like(half.events))
    effective_size = float(kish_effective_sizes(as_one).sum())
    for gap, variance in _gaps(half):
        # A share s of the rows against the rest has the variance v / (n s (1 − s)).
        balance = (critical_value(1, alpha) + POWER_MARGIN) ** 2 * variance / gap**2 / effective_size
        share = max((1 - math.sqrt(max(1 - 4 * balance, 0))) / 2, SAFELY_ENOUGH / half.weights.sum())
        if share <= LARGEST_SHARE:
            return MinimumDetectableEffect(_two_digits_up(2 * share * len(half.rows)), gap)
    return None


def _gaps(half: HoldoutSample) -> Iterator[tuple[float, float]]:
    """Yield ever larger gaps, each with the variance of one row.

    Round rates and the largest variance keep a suppressed count out of the answer.
    """
    if half.kind == "missed":
        yield from ((gap, 0.25) for gap in MISSED_GAPS)
    elif half.has_enough_on_both_sides(half.events):
        rate = min(float(f"{half.events.mean():.1g}"), 0.9)
        for ratio in ODDS_RATIOS:
            raised = ratio * rate / (1 + (ratio - 1) * rate)
            yield raised - rate, max(share * (1 - share) for share in (rate, raised))


def _two_digits_up(size: float) -> int:
    step: int = 10 ** (math.floor(math.log10(size)) - 1)
    return math.ceil(size / step) * step
