"""The range of a rate across groups, and what the data can say about it."""

import math
from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Literal, TypeVar

import numpy as np
from scipy.special import ndtr

from equity_core.common.arrays import Floats
from equity_core.common.disclosure import Public, Suppressed
from equity_core.stats.counts import ClassCounts
from equity_core.stats.rates import CONFIDENCE, Ends, Estimate, Z, newcombe

Verdict = Literal["gap", "within", "inconclusive"]
Group = TypeVar("Group")

ALPHA = 1 - CONFIDENCE
POWER = 0.8
CHANCE_DRAWS = 4_000
POWER_DRAWS = 500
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
    size_needed: Suppressed[int | None] = None  # in each of those groups, for an 80% chance of "within"


@cache
def simultaneous_z(groups: int, alpha: float = ALPHA) -> float:
    """Return the critical value for simultaneous intervals on all pairwise differences.

    It is the studentised range's quantile over √2. scipy.stats has that, but takes half a second to import.
    """
    lowest, step = np.linspace(-9, 9, 721, retstep=True)
    density = groups * step * np.exp(-(lowest**2) / 2) / math.sqrt(2 * math.pi)

    def covers(billionths: int) -> bool:
        others_within = (ndtr(lowest + billionths / 1e9) - ndtr(lowest)) ** (groups - 1)
        return bool(density @ others_within >= 1 - alpha)

    return bisect_left(range(12 * 10**9), True, key=covers) / 1e9 / math.sqrt(2)


def range_bounds(
    smallest: Floats, largest: Floats, effective_size: Floats, alpha: float = ALPHA
) -> tuple[float, float]:
    """Bound the range by the largest of Newcombe's pairwise bounds, which hold even where it is truly zero.

    Any pair could raise the lower bound by chance, so that allows for all pairs. The upper bound fails only
    if the one truly widest pair's does, so it needs no such allowance. Each group's rate lies between
    `smallest` and `largest`, which differ only for suppressed counts.
    """
    for_all_pairs = _upper_bounds(
        smallest, largest, effective_size, simultaneous_z(len(effective_size), alpha)
    )
    for_one_pair = _upper_bounds(smallest, largest, effective_size, Z)
    return max(0.0, -float(for_all_pairs.min())), min(1.0, float(for_one_pair.max()))


def _upper_bounds(smallest: Floats, largest: Floats, effective_size: Floats, z: float) -> Floats:
    """Return the upper bound on the difference of each ordered pair of groups, along the last axis."""
    ends = Ends.of_rates(smallest, largest, effective_size, z)
    first, second = np.nonzero(~np.eye(len(effective_size), dtype=bool))
    bounds: Floats = newcombe(ends.at(first), ends.at(second)).high
    return bounds


def verdict_for(low: float, high: float, tolerance: float) -> Verdict:
    if low > tolerance:
        return "gap"
    return "within" if high <= tolerance else "inconclusive"


def extremes_differ(lowest: Estimate, highest: Estimate, groups: int) -> bool:
    """Test two estimates apart, allowing for their being picked as the extremes of so many groups."""
    margin = math.hypot((lowest.high or 1) - lowest.middle, highest.middle - (highest.low or 0))
    return highest.middle - lowest.middle > margin * simultaneous_z(groups) / Z


def surely_worst_and_best(groups: Sequence[Group], rate: Callable[[Group], Estimate]) -> tuple[Group, Group]:
    """Pick the lowest and highest groups by their bounds, and so not a tiny one that was lucky or unlucky."""
    worst = min(groups, key=lambda group: (rate(group).high or 1, rate(group).middle))
    others = (group for group in groups if group is not worst)
    return worst, max(others, key=lambda group: (rate(group).low or 0, rate(group).middle))


def gravest(verdicts: set[Verdict]) -> Verdict:
    return "gap" if "gap" in verdicts else "within" if verdicts == {"within"} else "inconclusive"


def measure_gap(names: Sequence[str], counts: ClassCounts, tolerance: float, alpha: float = ALPHA) -> Gap:
    """Return the range of one rate across the groups, with its interval and verdict."""
    known, effective_size = counts.rows > 0, counts.effective_size
    empty = tuple(name for name, has_rows in zip(names, known, strict=True) if not has_rows)
    if known.sum() < 2:
        return Gap(verdict="inconclusive", too_small=empty)
    evaluated, shares = [name for name in names if name not in empty], counts.shares[known]
    low, high = range_bounds(shares, shares, effective_size[known], alpha)
    if empty:
        high = 1.0  # a group with no rows could have any rate
    verdict = verdict_for(low, high, tolerance)
    pooled = counts.correct_total.sum() / counts.total.sum()
    needed = _size_needed(pooled, effective_size, tolerance) if verdict == "inconclusive" else None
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


def _size_needed(shared_rate: float, effective_size: Floats, tolerance: float) -> int | None:
    """Find the size that gives "within" its power if all groups share this rate, unless all have it."""
    groups = len(effective_size)
    noise = np.random.default_rng(0).normal(size=(min(POWER_DRAWS, 200_000 // groups**2 + 20), groups))

    def has_power(size: int) -> bool:
        sizes = np.maximum(effective_size, size)
        shares = np.clip(shared_rate + noise * np.sqrt(shared_rate * (1 - shared_rate) / sizes), 0, 1)
        return bool(np.mean(_upper_bounds(shares, shares, sizes, Z).max(axis=-1) <= tolerance) >= POWER)

    enough = SIZES_TRIED[bisect_left(SIZES_TRIED, True, key=has_power) :]
    return enough[0] if enough and enough[0] > effective_size.min() else None


def _too_small(
    names: Sequence[str], effective_size: Floats, needed: int | None, tolerance: float
) -> tuple[str, ...]:
    # Where no size settles it, name the groups whose own margin of error, about 1/√n, passes the tolerance.
    least = needed or 1 / max(tolerance, 0.01) ** 2
    return tuple(
        names[group] for group in np.argsort(effective_size, kind="stable") if effective_size[group] < least
    )
