"""What the checks share: a bounded sample of the rows used, and a test that leaves room for chance."""

import math
from dataclasses import dataclass

import numpy as np

from equity_core.cohort.rows import LEFT_OUT, Cohort
from equity_core.common.arrays import Flags, Floats, Ints
from equity_core.common.counts import least

ROWS_CHECKED = 200_000


@dataclass(frozen=True)
class Sample:
    """The rows used, or a random part of them in a large table."""

    rows: Ints
    groups: Ints
    is_case: Flags
    weights: Floats | None = None


def sample_of(cohort: Cohort) -> Sample:
    size, used = len(cohort.cells), least(cohort.flow.used)
    if used <= ROWS_CHECKED:
        rows = np.flatnonzero(cohort.cells != LEFT_OUT)
    else:
        is_drawn = np.zeros(size, bool)  # np.unique would hash, which is many times slower
        is_drawn[np.random.default_rng(0).integers(size, size=ROWS_CHECKED * size // used)] = True
        drawn = np.flatnonzero(is_drawn)
        rows = drawn[cohort.cells[drawn] != LEFT_OUT]
    weights = None if cohort.weights is None else cohort.weights[rows]
    return Sample(rows, cohort.cells[rows] >> 1, cohort.cells[rows] & 1 == 1, weights)


def count_cells(cells: Ints, groups: int) -> Ints:
    """Return each group's non-cases and cases, from each row's 2 × group + label."""
    return np.bincount(cells, minlength=2 * groups).reshape(-1, 2)


def standard_errors_above(hits: int, rows: int, other_hits: int, other_rows: int) -> float:
    """Return how far one share lies above another, in pooled standard errors."""
    if not (rows and other_rows and 0 < hits + other_hits < rows + other_rows):
        return 0.0
    pooled = (hits + other_hits) / (rows + other_rows)
    error = math.sqrt(pooled * (1 - pooled) * (1 / rows + 1 / other_rows))
    return (hits / rows - other_hits / other_rows) / error
