"""The hyperparameter search: the same candidates and rule for both arms."""

from dataclasses import dataclass, replace

import numpy as np

from equity_core.methods.models.contract import Fitted, Hyperparameters, Learner, Task, WeightedRows
from equity_core.methods.sampling import thin

MAX_SEARCH_ROWS = 200_000


@dataclass(frozen=True)
class Tuned:
    model: Fitted
    hyperparameters: Hyperparameters


def fit_best(learner: Learner, task: Task) -> Tuned:
    """The candidate with the least log loss on the tuning rows, which are balanced as the arm is."""
    search = replace(task, training=_bounded(task.training, task.seed))
    tried = []
    for hyperparameters in learner.CANDIDATES:
        task.checkpoint()
        tried.append(Tuned(learner.fit(search, hyperparameters), hyperparameters))
    best = min(tried, key=lambda tuned: _log_loss(tuned.model, task.tuning))
    if search.training is task.training:
        return best
    return Tuned(learner.fit(task, best.hyperparameters), best.hyperparameters)


def _log_loss(model: Fitted, rows: WeightedRows) -> float:
    scores = np.clip(model.scores(rows.matrix), 1e-6, 1 - 1e-6)
    return float(np.average(-np.log(np.where(rows.labels == 1, scores, 1 - scores)), weights=rows.weights))


def _bounded(rows: WeightedRows, seed: int) -> WeightedRows:
    if len(rows.cells) <= MAX_SEARCH_ROWS:
        return rows
    kept = thin(rows.cells, MAX_SEARCH_ROWS // (int(rows.cells.max()) + 1), np.random.default_rng(seed))
    return WeightedRows(rows.matrix[kept.rows], rows.cells[kept.rows], rows.weights[kept.rows] * kept.weights)
