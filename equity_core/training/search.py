"""The hyperparameter search: the same candidates and rule for both arms."""

from dataclasses import replace

import numpy as np

from equity_core.training.models.contract import Learner, SelfTuning, Task, Tuned, WeightedRows
from equity_core.training.sampling import thin

MAX_SEARCH_ROWS = 200_000


def fit_best(learner: Learner, task: Task) -> Tuned:
    """Fit the candidate with the least log loss on the tuning rows, which are balanced as the arm is."""
    search = replace(task, training=_bounded(task.training, task.seed))
    best = learner.tune(search) if isinstance(learner, SelfTuning) else _try_each(learner, search)
    if search.training is task.training:
        return best
    return Tuned(learner.fit(task, best.hyperparameters), best.hyperparameters)


def _try_each(learner: Learner, task: Task) -> Tuned:
    tried = []
    for hyperparameters in learner.CANDIDATES:
        task.checkpoint()
        tried.append(Tuned(learner.fit(task, hyperparameters), hyperparameters))
    return min(tried, key=lambda tuned: task.tuning.log_loss(tuned.model.scores(task.tuning.matrix)))


def _bounded(rows: WeightedRows, seed: int) -> WeightedRows:
    """Return the rows, thinned within each cell if they are too many to search on."""
    if len(rows.cells) <= MAX_SEARCH_ROWS:
        return rows
    kept = thin(rows.cells, MAX_SEARCH_ROWS // (int(rows.cells.max()) + 1), np.random.default_rng(seed))
    return WeightedRows(rows.matrix[kept.rows], rows.cells[kept.rows], rows.weights[kept.rows] * kept.weights)
