"""Exact counts at each of a group's candidate thresholds. Sliders and presets need no rows."""

import math
from bisect import bisect_right
from collections.abc import Sequence, Set
from dataclasses import dataclass

import numpy as np

from equity_core.cohort.score import Scale
from equity_core.common.arrays import Floats, Ints, Totals
from equity_core.common.disclosure import Withheld
from equity_core.stats.scored_rows import ByClass

EVEN_CANDIDATES = 1_000
QUANTILE_CANDIDATES = 200

MOST_BINS = 40


@dataclass(frozen=True)
class Flagged:
    """How many of one cell's rows each candidate threshold flags."""

    at_candidate: Withheld[tuple[int, ...]]
    rows: Withheld[int]
    # Where rows have weights, their sums and those of their squares: at each candidate, and last of all rows.
    weights: Withheld[tuple[float, ...]] = ()
    squares: Withheld[tuple[float, ...]] = ()

    @property
    def totals(self) -> Totals:
        """The weight that each candidate flags."""
        return np.array(self.weights[:-1] or self.at_candidate)

    @property
    def total(self) -> float:
        return self.weights[-1] if self.weights else self.rows

    @property
    def kish_size(self) -> float:
        return self.total**2 / self.squares[-1] if self.rows and self.squares else self.rows

    @property
    def shares(self) -> Floats:
        return self.totals / (self.total or 1)


@dataclass(frozen=True)
class ThresholdTable:
    """One group's candidate thresholds, from flagging everyone to no one, with the rows that each flags."""

    candidates: Withheld[tuple[float, ...]]
    cases: Withheld[Flagged]
    non_cases: Withheld[Flagged]

    def position_of(self, threshold: float) -> int:
        return int(np.argmin(np.abs(np.array(self.candidates) - threshold)))


def count_flagged(
    scores: Floats, positions: Sequence[float] | Floats, weights: Floats | None = None
) -> Flagged:
    order = np.argsort(scores, kind="stable") if weights is not None else None  # quick, as they come sorted
    unflagged: Ints = np.searchsorted(np.sort(scores) if order is None else scores[order], positions)
    counts = tuple((len(scores) - unflagged).tolist()), len(scores)
    if weights is None:
        return Flagged(*counts)
    from_top = (np.append(np.cumsum(each[order][::-1])[::-1], 0) for each in (weights, weights**2))
    return Flagged(*counts, *(tuple(sums[np.append(unflagged, 0)].tolist()) for sums in from_top))


def table_at(candidates: tuple[float, ...], scores: ByClass, weights: ByClass | None) -> ThresholdTable:
    """Count one group's rows at these candidates."""
    non_cases, cases = map(count_flagged, scores, [np.array(candidates)] * 2, weights or [None] * 2)
    return ThresholdTable(candidates, cases, non_cases)


def spread_candidates(scores: ByClass, scale: Scale) -> set[float]:
    """Return one group's candidate thresholds: spread over the scale, and denser among its scores."""
    low, high = sorted((scale.oriented(scale.low), scale.oriented(scale.high)))
    both = np.concatenate(scores)
    step = 10.0 ** math.ceil(math.log10((high - low) / EVEN_CANDIDATES))
    could_be_points = high - low > 1 or scale.certainty is None
    if len(both) and could_be_points and np.array_equal(both, np.round(both)):
        step = max(step, 1.0)  # points have no thresholds between them
    positions = set(_even_candidates(low, high, step))
    for cell in scores:
        if len(cell):
            quantiles = np.quantile(cell, np.linspace(0, 1, QUANTILE_CANDIDATES + 1), method="lower")
            positions |= {_rounded(value, low, high) for value in quantiles.tolist()}
    return positions


def build_threshold_table(
    non_cases: Floats,
    cases: Floats,
    scale: Scale,
    landmarks: Sequence[float],
    weights: ByClass | None = None,
    spread: Set[float] = frozenset(),
) -> ThresholdTable:
    """Count on each landmark and at `spread_candidates`, which may be given where they are known."""
    scores = ByClass(non_cases, cases)
    positions = {*(spread or spread_candidates(scores, scale)), *landmarks}
    return table_at(tuple((np.sort([*positions]) + 0.0).tolist()), scores, weights)


def _even_candidates(low: float, high: float, step: float) -> list[float]:
    """Return the multiples of the step, from the last at or below `low` to the first above `high`."""
    # 0.7 / 0.001 falls just short of 700, so go past both ends and then cut back.
    multiples = range(math.floor(low / step) - 1, math.floor(high / step) + 3)
    places = -round(math.log10(step))
    positions = [
        multiple / 10**places if places > 0 else float(multiple * 10**-places) for multiple in multiples
    ]
    return positions[bisect_right(positions, low) - 1 : bisect_right(positions, high) + 1]


def _rounded(value: float, low: float, high: float) -> float:
    """Round to three digits of the distance from the nearer end, so that none is one patient's score."""
    distance = min(value - low, high - value)
    return round(value, 2 - math.floor(math.log10(distance))) if distance > 0 else value


def bin_edges(scale: Scale, *, whole: bool) -> Floats:
    """Return round bin edges. Points sit in the middle of their bins, so a threshold falls between two."""
    least_width = (scale.high - scale.low) / MOST_BINS
    exponent = math.floor(math.log10(least_width))
    power = 10.0**exponent
    width = next(
        power * m for m in ((1, 2, 5, 10) if whole else (1, 2, 2.5, 5, 10)) if power * m >= least_width
    )
    if whole:
        width = max(width, 1)
        start = math.floor(scale.low / width) * width - 0.5
        return start + width * np.arange(math.ceil((scale.high - start) / width) + 1, dtype=float)
    multiples = range(math.floor(scale.low / width + 1e-9), math.ceil(scale.high / width - 1e-9) + 1)
    return np.array([round(multiple * width, 1 - exponent) for multiple in multiples])
