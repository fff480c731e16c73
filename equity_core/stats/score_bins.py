"""Rows counted in narrow bins of the score, on one scale whatever the score's own."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtr, ndtri

from equity_core.common.arrays import Flags, Floats, Ints
from equity_core.stats.design import divided
from equity_core.stats.scored_rows import FlaggedRows, ScoredRows

BIN_WIDTH = 0.02  # in standard deviations
REACH = 4  # ranks beyond so many standard deviations share a bin
MOST_ROWS_FOR_EDGES = 200_000
_MIDDLE = round(4 * REACH / BIN_WIDTH)  # no row is so many bins from the threshold


@dataclass(frozen=True)
class ScoreBins:
    """Each row's bin, and each bin's distance from the threshold in normal scores of the pooled ranks.

    The lowest score that is flagged stands at 0, so a bin is flagged unless its distance is negative.
    """

    of_rows: Ints
    distances: Floats


@dataclass(frozen=True)
class BinnedRows:
    """One grouping's rows by bin. Each array has the axes group, class (non-cases first) and bin."""

    distances: Floats
    rows: Floats
    totals: Floats  # of the weights
    squares: Floats  # of the weights

    @property
    def flagged(self) -> Flags:
        return self.distances >= 0

    @cached_property
    def mean_weights(self) -> Floats:
        """Each group's, or 1 where it has no weight."""
        rows, totals = self.rows.sum(axis=(1, 2)), self.totals.sum(axis=(1, 2))
        return np.where(totals > 0, divided(totals, rows), 1.0)

    @property
    def effective_sizes(self) -> Floats:
        """Kish's size of each group and class."""
        return divided(self.totals.sum(axis=2) ** 2, self.squares.sum(axis=2))

    @cached_property
    def shares(self) -> Floats:
        """The share of its group and class that each bin holds."""
        return divided(self.totals, self.totals.sum(axis=2, keepdims=True))

    def areas_under_curve(self) -> tuple[Floats, Floats]:
        """Return each group's AUC with DeLong's variance. Rows in one bin count as tied."""
        shares = self.shares
        below = shares.cumsum(axis=2) - shares / 2
        placements = np.stack([1 - below[:, 1], below[:, 0]], axis=1)
        areas = (shares * placements).sum(axis=2)[:, 1]
        spreads = (shares * (placements - areas[:, None, None]) ** 2).sum(axis=2)
        return areas, (spreads / np.maximum(self.effective_sizes, 1)).sum(axis=1)

    def pooled(self) -> "BinnedRows":
        arrays = (self.rows, self.totals, self.squares)
        return BinnedRows(self.distances, *(array.sum(axis=0, keepdims=True) for array in arrays))


def bin_scores(rows: FlaggedRows) -> ScoreBins | None:
    """Bin rows that share one threshold in each fold. Equal scores stay together.

    Each fold is ranked apart, since it may have a model and a threshold of its own. There is nothing to
    return where no row is flagged, or every row is.
    """
    if rows.flagged.all() or not rows.flagged.any():
        return None
    bins = np.empty(len(rows), dtype=np.int16)
    sizes, sums = np.zeros((2, 2 * _MIDDLE))
    for fold in range(int(rows.folds.min()), int(rows.folds.max()) + 1):
        members = rows.folds == fold
        if members.any():
            parts, counts, distances = _rank(rows.scores[members], rows.flagged[members])
            shared = np.floor(distances / BIN_WIDTH).astype(np.int16) + _MIDDLE
            bins[members] = shared[parts]
            sizes += np.bincount(shared, counts, len(sizes))
            sums += np.bincount(shared, counts * distances, len(sizes))
    used = sizes > 0
    return ScoreBins((np.cumsum(used) - 1).astype(np.int16)[bins], sums[used] / sizes[used])


def _rank(scores: Floats, flagged: Flags) -> tuple[Ints, Ints, Floats]:
    """Cut one fold's scores into parts. Return each row's part, and each part's rows and distance."""
    sample = np.sort(scores[:: len(scores) // MOST_ROWS_FOR_EDGES + 1])
    threshold = np.min(scores, where=flagged, initial=np.inf)
    quantiles = sample[(ndtr(np.arange(-REACH, REACH, BIN_WIDTH)) * len(sample)).astype(int)]
    edges = np.unique(np.append(quantiles, threshold))
    parts = np.searchsorted(edges, scores, side="right")
    counts = np.bincount(parts, minlength=len(edges) + 1)
    middles = np.clip(counts.cumsum() - counts / 2, 0.25, len(scores) - 0.25)
    normal_scores = ndtri(middles / len(scores))
    return parts, counts, normal_scores - normal_scores[np.searchsorted(edges, threshold, side="right")]


def count_by_bin(rows: ScoredRows, bins: ScoreBins) -> BinnedRows:
    shape = (len(rows.group_names), 2, len(bins.distances))
    places = rows.cells.astype(np.intp) * shape[2] + bins.of_rows

    def total(values: Floats | None) -> Floats:
        return np.bincount(places, values, int(np.prod(shape))).reshape(shape).astype(float)

    counts = total(None)
    if rows.weights is None:
        return BinnedRows(bins.distances, counts, counts, counts)
    return BinnedRows(bins.distances, counts, total(rows.weights), total(rows.weights**2))
