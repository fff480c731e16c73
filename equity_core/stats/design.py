"""Variances of weighted totals, by Taylor linearisation, allowing for strata, clusters and patients."""

from collections.abc import Collection
from dataclasses import dataclass
from itertools import combinations_with_replacement
from typing import Literal, Self

import numpy as np
from scipy.special import stdtrit

from equity_core.common.arrays import Floats, Ints
from equity_core.stats.rates import CONFIDENCE, Z
from equity_core.stats.scored_rows import FlaggedRows, ScoredRows

Outcome = Literal["tp", "fn", "fp", "tn"]
OUTCOMES: tuple[Outcome, ...] = ("tn", "fp", "fn", "tp")  # numbered as 2 × label + flag


@dataclass(frozen=True)
class WeightedOutcomes:
    """The weights of each group's four outcomes. Arrays run by group, and then as OUTCOMES does."""

    totals: Floats
    squares: Floats  # the sums of the squared weights
    covariance: Floats  # of the totals, so shaped (groups, 4, 4)
    freedom: Floats  # the degrees of freedom of that, which are finite only with clusters

    @classmethod
    def of(cls, rows: FlaggedRows) -> Self:
        return cls.by_group_and_pooled(rows)[0]

    @classmethod
    def by_group_and_pooled(cls, rows: FlaggedRows) -> tuple[Self, "WeightedOutcomes"]:
        """Weigh each group, and all as one. Clusters span groups, so that does not follow from theirs."""
        groups, weights = len(rows.group_names), rows.row_weights
        cells = 2 * rows.cells.astype(np.intp) + rows.flagged
        squares = _sums(cells, weights**2, 4 * groups).reshape(-1, 4)
        if (units := _units(rows)) is None:
            by_group = cls.of_independent_rows(_sums(cells, weights, 4 * groups).reshape(-1, 4), squares)
            return by_group, by_group.pooled()
        # All that follows works on each unit's totals, which for clusters are few.
        if 4 * groups * (int(units.max(initial=0)) + 1) <= len(rows):
            totals = np.bincount(units.astype(np.intp) * (4 * groups) + cells, weights)
            keys = np.flatnonzero(totals)
            (units, cells), weights = np.divmod(keys, 4 * groups), totals[keys].astype(float)
        pooled = cls._of_units(rows, units, cells % 4, weights, squares.sum(axis=0, keepdims=True))
        return cls._of_units(rows, units, cells, weights, squares), pooled

    @classmethod
    def _of_units(cls, rows: ScoredRows, units: Ints, cells: Ints, weights: Floats, squares: Floats) -> Self:
        """Each weight belongs to a unit, and to a cell that is numbered as 4 × group + outcome."""
        groups = len(squares)
        pairs, pair = numbered(units.astype(np.int64) * groups + cells // 4)
        by_unit = _sums(4 * pair + cells % 4, weights, 4 * len(pairs)).reshape(-1, 4)
        unit, group = np.divmod(pairs, groups)
        freedom = np.full(groups, np.inf)
        if rows.design and rows.design.has_clusters:
            freedom = np.minimum(np.bincount(group, minlength=groups) - 1.0, rows.design.freedom)
        totals = _sums(cells, weights, 4 * groups).reshape(-1, 4)
        return cls(totals, squares, _covariances(rows, by_unit, unit, group, groups), freedom)

    @classmethod
    def of_independent_rows(
        cls, totals: Floats, squares: Floats, design_effect: Floats | float = 1.0
    ) -> Self:
        """Take the rows to be independent, but for a design effect that is known from elsewhere."""
        covariance = (squares * design_effect)[..., np.newaxis] * np.eye(4)
        return cls(totals, squares, covariance, np.full(len(totals), np.inf))

    def total(self, outcomes: Collection[Outcome]) -> Floats:
        return self.totals @ _chosen(outcomes)

    def share(self, hits: Collection[Outcome], whole: Collection[Outcome]) -> Floats:
        """Return the weighted share that the hits make up of the whole, or 0 where that has no rows."""
        return divided(self.total(hits), self.total(whole)).clip(0, 1)

    def variance(self, hits: Collection[Outcome], whole: Collection[Outcome]) -> Floats:
        """Return the design-based variance of that share."""
        slopes = _chosen(hits) - np.outer(self.share(hits, whole), _chosen(whole))
        return divided(np.einsum("gi,gij,gj->g", slopes, self.covariance, slopes), self.total(whole) ** 2)

    def kish_size(self, whole: Collection[Outcome]) -> Floats:
        return divided(self.total(whole) ** 2, self.squares @ _chosen(whole))

    def effective_size(
        self, hits: Collection[Outcome], whole: Collection[Outcome], repeats: Floats | float = 1.0
    ) -> Floats:
        """Return the smaller of Kish's size and the linearised one. `repeats` is the visits' design effect.

        Kish's alone is too large where the weights depend on the flags, and the other is unsteady.
        """
        kish = self.kish_size(whole) / repeats
        linearised = linearised_size(self.share(hits, whole), self.variance(hits, whole), self.freedom)
        return np.where(kish > 0, np.maximum(np.minimum(kish, linearised), 1), 0)

    def pooled(self) -> "WeightedOutcomes":
        """Return all groups as one, as if no cluster spanned two."""
        arrays = self.totals, self.squares, self.covariance
        totals, squares, covariance = (array.sum(axis=0, keepdims=True) for array in arrays)
        return WeightedOutcomes(totals, squares, covariance, self.freedom.max(keepdims=True, initial=0))

    def only(self, groups: np.ndarray) -> "WeightedOutcomes":
        arrays = self.totals, self.squares, self.covariance, self.freedom
        return WeightedOutcomes(*(array[groups] for array in arrays))


def linearised_size(share: Floats, variance: Floats, freedom: Floats) -> Floats:
    """Return how many independent rows would give a share this variance.

    A variance from few clusters is itself uncertain, so the size is lowered as Korn and Graubard lower it.
    """
    spread = share * (1 - share)
    sizes = np.where((spread > 1e-12) & (variance > 0), divided(spread, variance), np.inf)
    few = np.isfinite(freedom)
    sizes[few] *= (Z / stdtrit(np.maximum(freedom[few], 1), (1 + CONFIDENCE) / 2)) ** 2
    return np.where(freedom < 1, 1.0, sizes)


def sandwich(rows: ScoredRows, influences: Floats) -> Floats:
    """Return the covariance of the sums of the influences' columns, or the variance of a single column's.

    There is one influence for each row, already multiplied by the row's weight.
    """
    columns = influences.reshape(len(rows), -1)
    covariance: Floats = columns.T @ columns
    if (units := _units(rows)) is not None:
        present, unit = numbered(units)
        by_unit = np.column_stack([_sums(unit, column, len(present)) for column in columns.T])
        covariance = _covariances(rows, by_unit, present, np.zeros_like(present), 1)[0]
    return covariance if influences.ndim > 1 else covariance[0, 0]


def divided(top: Floats | Ints, bottom: Floats | Ints) -> Floats:
    """Divide, giving 0 where the bottom is 0."""
    quotient: Floats = top / np.where(bottom > 0, bottom, 1)
    return quotient


def _units(rows: ScoredRows) -> Ints | None:
    return rows.design.units[rows.positions] if rows.design else rows.patients


def _covariances(rows: ScoredRows, by_unit: Floats, units: Ints, groups: Ints, count: int) -> Floats:
    """Return Σ n/(n − 1) (Σ z zᵀ − Σz Σzᵀ / n) over the strata, for each group, from its units' totals z.

    A stratum's n counts all of its units, since one with no row in a subset still adds a zero to it. A
    stratum with a single unit has no spread of its own, and is measured from zero.
    """
    if rows.design is None:
        return _products(by_unit, groups, count, 1.0)
    sizes, strata = rows.design.stratum_sizes, rows.design.strata[units]
    pairs, pair = numbered(strata.astype(np.int64) * count + groups)
    by_stratum = np.column_stack([_sums(pair, column, len(pairs)) for column in by_unit.T])
    stratum, group = np.divmod(pairs, count)
    centring = divided(np.ones(len(sizes)), sizes - 1) * (sizes > 1)
    within = _products(by_unit, groups, count, 1 + centring[strata])
    return within - _products(by_stratum, group, count, centring[stratum])


def _products(columns: Floats, groups: Ints, count: int, factors: Floats | float) -> Floats:
    width = columns.shape[1]
    products = np.empty((count, width, width))
    for i, j in combinations_with_replacement(range(width), 2):
        products[:, i, j] = products[:, j, i] = _sums(groups, factors * columns[:, i] * columns[:, j], count)
    return products


def numbered(keys: Ints) -> tuple[Ints, Ints]:
    """Return the distinct keys, and each key's place among them. It sorts only where the keys are sparse."""
    if keys.max(initial=0) > 16 * len(keys):
        return np.unique(keys, return_inverse=True)
    present = np.zeros(keys.max(initial=0) + 1, dtype=bool)
    present[keys] = True
    return np.flatnonzero(present), (np.cumsum(present) - 1)[keys]


def _sums(keys: Ints, values: Floats, count: int) -> Floats:
    return np.asarray(np.bincount(keys, values, count), dtype=float)


def _chosen(outcomes: Collection[Outcome]) -> Floats:
    return np.array([float(outcome in outcomes) for outcome in OUTCOMES])
