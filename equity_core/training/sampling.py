"""The blind and equity training sets, as distinct rows with weights."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from equity_core.common.arrays import Floats, Ints, Totals
from equity_core.settings import Sampling

TrainedArm = Literal["blind", "equity"]
TRAINED_ARMS: tuple[TrainedArm, ...] = ("blind", "equity")


@dataclass(frozen=True)
class Draw:
    """A bootstrap without its copies: ascending positions, and how often each was drawn."""

    rows: Ints
    weights: Floats

    def cell_totals(self, cells: Ints, cell_count: int) -> Floats:
        return np.asarray(np.bincount(cells[self.rows], self.weights, minlength=cell_count), dtype=float)


def draw_training_set(
    arm: TrainedArm,
    cells: Ints,
    cell_size: int,
    sampling: Sampling,
    rng: np.random.Generator,
    *,
    always_replace: bool = False,
    weights: Floats | None = None,
) -> Draw:
    """Equity takes M rows from each cell. Blind takes as many in all, half from each class.

    A cell with enough rows is drawn from without replacement, unless `always_replace` is set. Rows with
    `weights` are drawn in proportion to them, which takes replacement.
    """
    cell_count = int(cells.max()) + 1
    if sampling == "weights":
        rates = sampling_rates(arm, np.bincount(cells, weights), cell_size)[cells]
        return Draw(np.arange(len(cells)), rates if weights is None else rates * weights)
    strata, stratum_count = (cells, cell_count) if arm == "equity" else (cells % 2, 2)
    size = cell_size * cell_count // stratum_count
    pools = (np.flatnonzero(strata == stratum) for stratum in range(stratum_count))
    if weights is None:
        drawn = [rng.choice(pool, size, replace=always_replace or len(pool) < size) for pool in pools]
    else:
        drawn = [rng.choice(pool, size, p=weights[pool] / weights[pool].sum()) for pool in pools]
    rows, times = np.unique(np.concatenate(drawn), return_counts=True)
    return Draw(rows, times.astype(float))


def sampling_rates(arm: TrainedArm, cell_sizes: Totals, cell_size: int) -> Floats:
    """How often a row of weight 1 in each cell is drawn, on average. For equity that is M / n(a, y)."""
    if arm == "equity":
        return cell_size / np.where(cell_sizes > 0, cell_sizes, 1)
    group_count = len(cell_sizes) // 2
    class_sizes = cell_sizes.reshape(group_count, 2).sum(axis=0)
    return np.tile(cell_size * group_count / np.where(class_sizes > 0, class_sizes, 1), group_count)


def thin(strata: Ints, most_a_stratum: int, rng: np.random.Generator) -> Draw:
    """A bounded sample of each stratum, weighted to stand for all of it."""
    pools = [np.flatnonzero(strata == stratum) for stratum in range(int(strata.max()) + 1)]
    kept = [rng.choice(pool, min(len(pool), most_a_stratum), replace=False) for pool in pools]
    stands_for = np.array([len(pool) / max(len(some), 1) for pool, some in zip(pools, kept, strict=True)])
    rows = np.sort(np.concatenate(kept))
    return Draw(rows, stands_for[strata[rows]])
