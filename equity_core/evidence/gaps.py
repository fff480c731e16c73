"""The range of a rate across groups, and what the data can say about it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Literal

import numpy as np

from equity_core.arrays import Floats
from equity_core.disclosure import Public, Suppressed
from equity_core.evidence.counts import ClassCounts
from equity_core.evidence.rates import CONFIDENCE, Estimate, Z, wilson

Verdict = Literal["gap", "within", "inconclusive"]

CHANCE_DRAWS = 4_000
SIZES_TRIED: list[int] = [digits * 10**power for power in range(4) for digits in (10, 15, 20, 30, 50, 75)]


@dataclass(frozen=True, kw_only=True)
class Gap(Estimate):
    """The highest group's rate less the lowest's."""

    verdict: Public[Verdict]
    lowest: Public[str | None] = None
    highest: Public[str | None] = None
    chance_mean: Suppressed[float | None] = None  # the range if every group had the pooled rate
    chance_high: Suppressed[float | None] = None  # and what 95% of such samples stay under
    too_small: Suppressed[tuple[str, ...]] = ()
    size_needed: Suppressed[int | None] = None  # in each of those groups, to settle it at the observed rates


@cache
def simultaneous_z(groups: int) -> float:
    """Wide enough to hold for every pair of groups at once."""
    from scipy.stats import studentized_range

    return float(studentized_range.ppf(CONFIDENCE, groups, np.inf)) / math.sqrt(2)


def range_bounds(smallest: Floats, largest: Floats, effective_size: Floats) -> tuple[float, float]:
    """The largest of Newcombe's pairwise bounds, which hold even where the true range is zero.

    Each group's rate lies between `smallest` and `largest`; they differ only for hidden counts.
    """
    z = simultaneous_z(len(effective_size))
    above = wilson(largest, effective_size, z)[1] - largest
    below = smallest - wilson(smallest, effective_size, z)[0]
    upper = np.subtract.outer(largest, smallest) + np.hypot.outer(above, below)
    pairs = upper[~np.eye(len(effective_size), dtype=bool)]
    return max(0.0, -float(pairs.min())), min(1.0, float(pairs.max()))


def verdict_for(low: float, high: float, tolerance: float) -> Verdict:
    if low > tolerance:
        return "gap"
    return "within" if high <= tolerance else "inconclusive"


def extremes_differ(lowest: Estimate, highest: Estimate, groups: int) -> bool:
    """From two 95% intervals, widened because the two were picked as the extremes of so many groups."""
    margin = math.hypot((lowest.high or 1) - lowest.middle, highest.middle - (highest.low or 0))
    return highest.middle - lowest.middle > margin * simultaneous_z(groups) / Z


def gravest(verdicts: set[Verdict]) -> Verdict:
    return "gap" if "gap" in verdicts else "within" if verdicts == {"within"} else "inconclusive"


def measure_gap(names: Sequence[str], counts: ClassCounts, tolerance: float) -> Gap:
    """Return the range of one rate across the groups, with its interval and verdict."""
    hits, rows, effective_size = counts.correct, counts.rows, counts.effective_size
    known = rows > 0
    empty = tuple(name for name, has_rows in zip(names, known, strict=True) if not has_rows)
    if known.sum() < 2:
        return Gap(verdict="inconclusive", too_small=empty)
    evaluated, shares = [name for name in names if name not in empty], hits[known] / rows[known]
    low, high = range_bounds(shares, shares, effective_size[known])
    if empty:
        high = 1.0  # a group with no rows could have any rate
    verdict = verdict_for(low, high, tolerance)
    pooled = hits.sum() / rows.sum()
    supposed = np.where(known, hits / np.maximum(rows, 1), pooled)  # an empty group needs rows too
    needed = _size_needed(supposed, effective_size, tolerance) if verdict == "inconclusive" else None
    by_chance = _chance_ranges(pooled, effective_size[known])
    return Gap(
        value=float(np.ptp(shares)),
        low=low,
        high=high,
        verdict=verdict,
        lowest=evaluated[int(shares.argmin())],
        highest=evaluated[int(shares.argmax())],
        chance_mean=float(by_chance.mean()),
        chance_high=float(np.quantile(by_chance, CONFIDENCE)),
        too_small=_too_small(names, effective_size, needed, tolerance) if verdict == "inconclusive" else (),
        size_needed=needed,
    )


def _chance_ranges(shared_rate: float, effective_size: Floats) -> Floats:
    sizes = np.maximum(np.round(effective_size), 1).astype(np.int64)
    hits = np.random.default_rng(0).binomial(sizes, shared_rate, (CHANCE_DRAWS, len(sizes)))
    ranges: Floats = np.ptp(hits / sizes, axis=1)
    return ranges


def _size_needed(shares: Floats, effective_size: Floats, tolerance: float) -> int | None:
    for size in SIZES_TRIED:
        if (
            verdict_for(*range_bounds(shares, shares, np.maximum(effective_size, size)), tolerance)
            != "inconclusive"
        ):
            return size
    return None


def _too_small(
    names: Sequence[str], effective_size: Floats, needed: int | None, tolerance: float
) -> tuple[str, ...]:
    # Where no size settles it, name the groups whose own margin of error, about 1/√n, passes the tolerance.
    least = needed or 1 / max(tolerance, 0.01) ** 2
    return tuple(
        names[group] for group in np.argsort(effective_size, kind="stable") if effective_size[group] < least
    )
