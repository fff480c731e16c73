"""The conditions that a subgroup may be made of. None names a value that only a few patients have."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from equity_core.common.arrays import Flags, Floats, Ints
from equity_core.table import Levels, Limit
from equity_core.table.spelling import MISSING_GROUP, fold, merge_spellings, with_missing_group

FEWEST_PATIENTS = 20  # in each half: for a value to be named, and for a subgroup to be tested
MOST_LEVELS = 100
FEW_NUMBERS = 12
ROUNDABOUT = 1.5  # the complexity of "is not" and of a range with two ends, where a plain condition has 1

Values = Floats | Levels


@dataclass(frozen=True)
class InRange:
    column: str
    text: str
    low: float
    high: float  # not included

    @property
    def complexity(self) -> float:
        return ROUNDABOUT if math.isfinite(self.high - self.low) else 1

    def holds(self, values: Values) -> Flags:
        assert not isinstance(values, Levels)
        return (values >= self.low) & (values < self.high)


@dataclass(frozen=True)
class IsLevel:
    column: str
    level: str  # MISSING_GROUP stands for a missing value, of a number too
    negated: bool = False

    @property
    def text(self) -> str:
        level = "missing" if self.level == MISSING_GROUP else self.level
        return f"not {level}" if self.negated else level

    @property
    def complexity(self) -> float:
        return ROUNDABOUT if self.negated else 1

    def holds(self, values: Values) -> Flags:
        if not isinstance(values, Levels):
            return np.isnan(values)
        matches = np.array([fold(name) == fold(self.level) for name in (*values.names, MISSING_GROUP)])
        return np.asarray(matches[values.codes] != self.negated)


Rule = InRange | IsLevel


@dataclass(frozen=True)
class BinnedColumn:
    """A column of the search's rows as a few bins, and the conditions that those bins can tell apart."""

    bins: Ints
    rules: tuple[Rule, ...]
    covers: Flags  # a row for each rule, and a column for each bin


def bin_levels(column: str, levels: Levels, weights: Floats) -> BinnedColumn:
    """Offer each common value and its opposite. A patient's `weights` add up to one."""
    merged = merge_spellings(with_missing_group(levels))
    patients = np.bincount(merged.codes, weights)
    common = np.flatnonzero(patients >= FEWEST_PATIENTS)[:MOST_LEVELS]
    bin_of_level = np.full(len(merged.names), len(common))  # the last bin holds all the rare values
    bin_of_level[common] = np.arange(len(common))
    negations = (False, True) if len(common) > 2 else (False,)
    rules = tuple(IsLevel(column, merged.names[at], negated) for negated in negations for at in common)
    alone = np.eye(len(common), len(common) + 1, dtype=bool)
    return BinnedColumn(bin_of_level[merged.codes], rules, np.vstack([alone != no for no in negations]))


def bin_numbers(
    column: str, numbers: Floats, weights: Floats, bands: Sequence[float] = (), limits: Sequence[Limit] = ()
) -> BinnedColumn:
    """Offer every range between the user's bands, or else between round numbers, and "missing"."""
    known = ~np.isnan(numbers)
    values, which = np.unique(numbers[known], return_inverse=True)
    patients = np.bincount(which, weights[known]).astype(float)
    cuts = list(bands) or [
        cut for cut in _cuts(values, patients) if not any(limit.straddles(cut) for limit in limits)
    ]
    edges = [-math.inf, *cuts, math.inf]
    spans = [span for span in combinations(range(len(edges)), 2) if span != (0, len(edges) - 1)]
    is_whole = not limits and bool(np.all(values == values.round()))
    ranges = (
        InRange(column, _range_text(edges[start], edges[stop], values, is_whole), edges[start], edges[stop])
        for start, stop in spans
    )
    missing = len(cuts) + 1  # the last bin
    covers = [
        [start <= at < stop for at in range(missing + 1)] for start, stop in (*spans, (missing, math.inf))
    ]
    bins = np.where(known, np.searchsorted(cuts, numbers, side="right"), missing)
    return BinnedColumn(bins, (*ranges, IsLevel(column, MISSING_GROUP)), np.array(covers))


def _cuts(values: Floats, patients: Floats) -> list[float]:
    """Return cuts with enough patients on both sides: common values if there are few, or round quantiles."""
    below = np.concatenate([[0], np.cumsum(patients)])
    if len(values) <= FEW_NUMBERS:
        cuts = values[patients >= FEWEST_PATIENTS]
    else:
        quantiles = values[np.searchsorted(below[1:], np.linspace(0.025, 0.975, 39) * below[-1])]
        # Where nearly every row has one value, such as 0, the distinct values give the scale.
        spread = quantiles[-4] - quantiles[3] or values[len(values) * 3 // 4] - values[len(values) // 4]
        step = _round_step(max(float(spread) / FEW_NUMBERS, float(np.diff(values).min()) * 0.99))
        cuts = np.unique([float(f"{at * step:.12g}") for at in np.round(quantiles / step) + 0.0])
    under = below[np.searchsorted(values, cuts)]
    enough: list[float] = cuts[np.minimum(under, below[-1] - under) >= FEWEST_PATIENTS].tolist()
    return enough


def _round_step(least: float) -> float:
    """Return the first of 1, 2, 5, 10, 20 and so on, or of their fractions, that is at least `least`."""
    power = 10.0 ** math.floor(math.log10(least))
    return next(digit * power for digit in (1, 2, 5, 10) if digit * power >= least * (1 - 1e-9))


def _range_text(low: float, high: float, values: Floats, is_whole: bool) -> str:
    first, last = np.searchsorted(values, [low, high])
    if is_whole and last - first == 1 and (len(values) == 2 or high - values[first] == 1 >= high - low):
        return f"{values[first]:.15g}"
    if low == -math.inf:
        return f"under {high:.15g}"
    return f"{low:.15g} or over" if high == math.inf else f"{low:.15g} to under {high:.15g}"
