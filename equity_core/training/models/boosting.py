"""XGBoost, stopped early on the tuning rows."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import xgboost
from scipy.sparse import csr_matrix

from equity_core.common.arrays import Floats, Ints
from equity_core.training.models.contract import Contributions, Hyperparameters, Task, from_log_odds

CANDIDATES = [{"depth": 2}, {"depth": 4}]
MAX_ROUNDS = 200
PATIENCE = 15
STORED_ZERO = 1e-30  # too small to change a value that it is added to, but a sparse sum keeps it


@dataclass(frozen=True)
class Boosted:
    booster: xgboost.Booster
    number_terms: Ints

    def scores(self, matrix: csr_matrix) -> Floats:
        rows = _with_stored_zeros(matrix, self.number_terms)
        return from_log_odds(self.booster.inplace_predict(rows, predict_type="margin"))

    def contributions(self, matrix: csr_matrix) -> Contributions:
        import shap

        explainer = shap.TreeExplainer(self.booster)
        rows = _with_stored_zeros(matrix, self.number_terms)
        values = explainer.shap_values(xgboost.DMatrix(rows, nthread=1))
        return Contributions(float(explainer.expected_value), values)


class _StopWhenCancelled(xgboost.callback.TrainingCallback):
    def __init__(self, checkpoint: Callable[[], None]) -> None:
        super().__init__()
        self.checkpoint = checkpoint

    def after_iteration(self, model: Any, epoch: int, evals_log: Any) -> bool:
        self.checkpoint()
        return False


def fit(task: Task, hyperparameters: Hyperparameters) -> Boosted:
    number_terms = np.flatnonzero([term.kind == "number" for term in task.encoder.terms])
    training, tuning = (
        xgboost.DMatrix(
            _with_stored_zeros(rows.matrix, number_terms), rows.labels, weight=rows.weights, nthread=1
        )
        for rows in (task.training, task.tuning)
    )
    total_weight = float(task.training.weights.sum())
    parameters = {
        "objective": "binary:logistic",
        "max_depth": int(hyperparameters["depth"]),
        "learning_rate": 0.15,
        "base_score": 0.5,
        # Leaf sizes are sums of weights, so they scale with the set. There is no row subsampling:
        # it would keep or drop all the copies of a row together.
        "min_child_weight": total_weight / 2_000,
        "reg_lambda": total_weight / 1_000,
        "nthread": 1,  # the arms run side by side instead
        "seed": task.seed,
    }
    booster = xgboost.train(
        parameters,
        training,
        MAX_ROUNDS,
        evals=[(tuning, "tuning")],
        early_stopping_rounds=PATIENCE,
        verbose_eval=False,
        callbacks=[_StopWhenCancelled(task.checkpoint)],
    )
    return Boosted(booster[: booster.best_iteration + 1], number_terms)


def _with_stored_zeros(matrix: csr_matrix, number_terms: Ints) -> csr_matrix:
    """Return the rows with an entry for every number, even one at its centre, which is encoded as zero.

    XGBoost takes an absent entry as missing, and would send it down an arbitrary branch. Yes/no terms stay
    sparse, because a split between absent and 1 is the split between 0 and 1.
    """
    rows, count = matrix.shape[0], len(number_terms)
    zeros = np.full(rows * count, STORED_ZERO, np.float32)
    terms = np.tile(number_terms.astype(np.int32), rows)
    return matrix + csr_matrix((zeros, terms, np.arange(rows + 1) * count), shape=matrix.shape)
