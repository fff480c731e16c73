"""What the pipeline asks of a model."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol, runtime_checkable

import numpy as np
from scipy.sparse import csr_matrix
from scipy.special import expit

from equity_core.common.arrays import Floats, Ints
from equity_core.training.encoding import Encoder

Hyperparameters = Mapping[str, float]
# Past about 36 every score would round to 1 and tie, and an intercept shift could not move it.
MAX_LOG_ODDS = 30


@dataclass(frozen=True)
class WeightedRows:
    matrix: csr_matrix
    cells: Ints
    weights: Floats

    @cached_property
    def labels(self) -> Ints:
        return self.cells % 2

    def log_loss(self, scores: Floats) -> float:
        """Return the weighted mean log loss of one score for each row."""
        scores = np.clip(scores, 1e-6, 1 - 1e-6)
        return float(
            np.average(-np.log(np.where(self.labels == 1, scores, 1 - scores)), weights=self.weights)
        )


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


@dataclass(frozen=True)
class Tuned:
    model: Fitted
    hyperparameters: Hyperparameters


class Learner(Protocol):
    """What each model's module provides."""

    CANDIDATES: Sequence[Hyperparameters]

    def fit(self, task: Task, hyperparameters: Hyperparameters) -> Fitted: ...


@runtime_checkable
class SelfTuning(Protocol):
    """A learner that finds its best candidate more cheaply than by fitting each one in full."""

    def tune(self, task: Task) -> Tuned: ...


def from_log_odds(log_odds: Floats) -> Floats:
    """Return the scores for these log-odds, strictly between 0 and 1."""
    scores: Floats = expit(np.clip(log_odds.astype(np.float64), -MAX_LOG_ODDS, MAX_LOG_ODDS))
    return scores
