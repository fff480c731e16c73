"""XGBoost, stopped early on the tuning rows."""

import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import xgboost
from scipy.sparse import csr_matrix

from equity_core.common.arrays import Flags, Floats, Ints
from equity_core.training.encoding import Encoder
from equity_core.training.features import NumberFeature
from equity_core.training.models.contract import Contributions, Hyperparameters, Task, from_log_odds

CANDIDATES = [{"depth": 2}, {"depth": 4}]
MAX_ROUNDS = 200
PATIENCE = 15
STORED_ZERO = 1e-30  # too small to change a value that it is added to, but a sparse sum keeps it
_BINNING = threading.Lock()  # one arm at a time, since it needs a copy of the training rows until it is done


@dataclass(frozen=True)
class Inputs:
    """Encoded rows as XGBoost needs them. It takes an absent entry as missing, and not as zero."""

    number_terms: Ints
    is_two_valued: Flags  # for each term

    @classmethod
    def of(cls, encoder: Encoder) -> Self:
        is_number, is_two_valued = np.zeros((2, len(encoder.terms)), bool)
        for feature, block in zip(encoder.features, encoder.blocks, strict=True):
            if isinstance(feature, NumberFeature):
                (is_two_valued if feature.two_valued else is_number)[block.start] = True
        return cls(np.flatnonzero(is_number), is_two_valued)

    def rows(self, matrix: csr_matrix) -> csr_matrix:
        """Return the rows with an entry for every number, even one at its centre, which is encoded as zero.

        Yes/no terms stay sparse, because a split between absent and 1 is the split between 0 and 1. A third
        value, which no training row had, takes the side that a split at 1 would give it.
        """
        if (
            self.is_two_valued.any()
            and (third := self.is_two_valued[matrix.indices] & (matrix.data != 1)).any()
        ):
            matrix = matrix.copy()
            matrix.data[third] = matrix.data[third] > 1  # the sum below drops a zero
        rows, count = matrix.shape[0], len(self.number_terms)
        zeros = np.full(rows * count, STORED_ZERO, np.float32)
        terms = np.tile(self.number_terms.astype(np.int32), rows)
        return matrix + csr_matrix((zeros, terms, np.arange(rows + 1) * count), shape=matrix.shape)


@dataclass(frozen=True)
class Boosted:
    booster: xgboost.Booster
    inputs: Inputs

    def scores(self, matrix: csr_matrix) -> Floats:
        return from_log_odds(self.booster.inplace_predict(self.inputs.rows(matrix), predict_type="margin"))

    def contributions(self, matrix: csr_matrix) -> Contributions:
        import shap

        explainer = shap.TreeExplainer(self.booster)
        values = explainer.shap_values(xgboost.DMatrix(self.inputs.rows(matrix), nthread=1))
        return Contributions(float(explainer.expected_value), values)


class _StopWhenCancelled(xgboost.callback.TrainingCallback):
    def __init__(self, checkpoint: Callable[[], None]) -> None:
        super().__init__()
        self.checkpoint = checkpoint

    def after_iteration(self, model: Any, epoch: int, evals_log: Any) -> bool:
        self.checkpoint()
        return False


def fit(task: Task, hyperparameters: Hyperparameters) -> Boosted:
    inputs = Inputs.of(task.encoder)
    # A QuantileDMatrix holds the training rows' bins alone, and no second copy of their values.
    with _BINNING:
        training, tuning = (
            kind(inputs.rows(rows.matrix), rows.labels, weight=rows.weights, nthread=1)
            for kind, rows in ((xgboost.QuantileDMatrix, task.training), (xgboost.DMatrix, task.tuning))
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
    return Boosted(booster[: booster.best_iteration + 1], inputs)
