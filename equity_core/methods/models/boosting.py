"""XGBoost, stopped early on the tuning rows."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import xgboost
from scipy.sparse import csr_matrix

from equity_core.arrays import Floats
from equity_core.methods.models.contract import Contributions, Hyperparameters, Task, from_log_odds

CANDIDATES = [{"depth": 2}, {"depth": 4}]
MAX_ROUNDS = 200
PATIENCE = 15


@dataclass(frozen=True)
class Boosted:
    booster: xgboost.Booster

    def scores(self, matrix: csr_matrix) -> Floats:
        return from_log_odds(self.booster.inplace_predict(matrix, predict_type="margin"))

    def contributions(self, matrix: csr_matrix) -> Contributions:
        import shap

        explainer = shap.TreeExplainer(self.booster)
        # Kept sparse: to XGBoost an absent entry is not the same as a zero.
        values = explainer.shap_values(xgboost.DMatrix(matrix, nthread=1))
        return Contributions(float(explainer.expected_value), values)


class _StopWhenCancelled(xgboost.callback.TrainingCallback):
    def __init__(self, checkpoint: Callable[[], None]) -> None:
        super().__init__()
        self.checkpoint = checkpoint

    def after_iteration(self, model: Any, epoch: int, evals_log: Any) -> bool:
        self.checkpoint()
        return False


def fit(task: Task, hyperparameters: Hyperparameters) -> Boosted:
    training, tuning = (
        xgboost.DMatrix(rows.matrix, rows.labels, weight=rows.weights, nthread=1)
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
    return Boosted(booster[: booster.best_iteration + 1])
