"""Ridge logistic regression."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.sparse import csr_matrix

from equity_core.common.arrays import Floats, Ints
from equity_core.stats.ridge import fit_ridge
from equity_core.training.models.blas import OneBlasThread
from equity_core.training.models.contract import Contributions, Hyperparameters, Task, from_log_odds

# The penalty is on the mean loss, so it means the same whatever M is.
CANDIDATES = [{"penalty": 1e-5}, {"penalty": 1e-3}, {"penalty": 2e-2}]
NEWTON_TERMS = 200
NO_PENALTY = 1e-12
_ONE_BLAS_THREAD = OneBlasThread()


@dataclass(frozen=True)
class Logistic:
    intercept: float
    coefficients: Floats

    def log_odds(self, matrix: csr_matrix) -> Floats:
        log_odds: Floats = matrix @ self.coefficients + self.intercept
        return log_odds

    def scores(self, matrix: csr_matrix) -> Floats:
        return from_log_odds(self.log_odds(matrix))

    def contributions(self, matrix: csr_matrix) -> Contributions:
        import shap

        rows = matrix.toarray().astype(np.float64)
        background = shap.maskers.Independent(rows, max_samples=len(rows))
        explainer = shap.LinearExplainer((self.coefficients, self.intercept), background)
        return Contributions(float(explainer.expected_value), explainer.shap_values(rows))


def fit(task: Task, hyperparameters: Hyperparameters) -> Logistic:
    rows, matrix = task.training, task.training.matrix
    doubles = csr_matrix((matrix.data.astype(np.float64), matrix.indices, matrix.indptr), shape=matrix.shape)
    # Newton's method needs few steps, but a terms × terms matrix for each.
    solve = partial(fit_ridge, tolerance=1e-6) if matrix.shape[1] <= NEWTON_TERMS else _fit_by_lbfgs
    penalty = max(hyperparameters["penalty"], NO_PENALTY)
    with _ONE_BLAS_THREAD:
        return Logistic(*solve(doubles, rows.labels, rows.weights, penalty, task.checkpoint))


def _fit_by_lbfgs(
    rows: csr_matrix, labels: Ints, weights: Floats, penalty: float, checkpoint: Callable[[], None]
) -> tuple[float, Floats]:
    from sklearn.callback import FitCallback
    from sklearn.linear_model import LogisticRegression

    class StopWhenCancelled(FitCallback):  # type: ignore[misc]
        def on_fit_task_end(self, estimator: object, context: object) -> None:
            checkpoint()

        setup = teardown = on_fit_task_begin = on_fit_task_end

    model = LogisticRegression(solver="lbfgs", tol=1e-4, max_iter=2_000).set_callbacks(StopWhenCancelled())
    # scikit-learn is renaming its penalty's strength. Scaling the weights does the same in every version.
    model.fit(rows, labels, sample_weight=weights / (penalty * weights.sum()))
    return float(model.intercept_[0]), model.coef_[0]
