"""What the pipeline asks of a model."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy.sparse import csr_matrix
from scipy.special import expit

from equity_core.arrays import Floats, Ints
from equity_core.data.encoding import Encoder

Hyperparameters = Mapping[str, float]


@dataclass(frozen=True)
class WeightedRows:
    matrix: csr_matrix
    cells: Ints
    weights: Floats

    @property
    def labels(self) -> Ints:
        return self.cells % 2


@dataclass(frozen=True)
class Task:
    training: WeightedRows
    tuning: WeightedRows
    encoder: Encoder
    seed: int
    checkpoint: Callable[[], None]  # raises once the work is cancelled


@dataclass(frozen=True)
class Contributions:
    """For each row, base + values.sum() is the model's output on its own scale."""

    base: float
    values: Floats


class Fitted(Protocol):
    def scores(self, matrix: csr_matrix) -> Floats: ...

    def contributions(self, matrix: csr_matrix) -> Contributions: ...


class Learner(Protocol):
    """A module of this package."""

    CANDIDATES: Sequence[Hyperparameters]

    def fit(self, task: Task, hyperparameters: Hyperparameters) -> Fitted: ...


def from_log_odds(log_odds: Floats) -> Floats:
    # Past about 36 every score would round to 1 and tie, and an intercept shift could not move it.
    scores: Floats = expit(np.clip(log_odds.astype(np.float64), -30, 30))
    return scores
