"""Ridge logistic regression."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_matrix
from sklearn.callback import FitCallback
from sklearn.linear_model import LogisticRegression

from equity_core.common.arrays import Floats
from equity_core.training.models.blas import OneBlasThread
from equity_core.training.models.contract import Contributions, Hyperparameters, Task, from_log_odds

# The penalty is on the mean loss, so it means the same whatever M is.
CANDIDATES = [{"penalty": 1e-5}, {"penalty": 1e-3}, {"penalty": 2e-2}]
NEWTON_TERMS = 200
NO_PENALTY = 1e-12
MAX_DENSE_VALUES = 8_000_000
MIN_DENSE_SHARE = 0.1  # of values that are not zero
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


@dataclass(frozen=True)
class _StopWhenCancelled(FitCallback):  # type: ignore[misc]
    checkpoint: Callable[[], None]

    def on_fit_task_end(self, estimator: object, context: object) -> None:
        self.checkpoint()

    setup = teardown = on_fit_task_begin = on_fit_task_end


def fit(task: Task, hyperparameters: Hyperparameters) -> Logistic:
    rows, penalty = task.training, hyperparameters["penalty"]
    matrix = rows.matrix
    # scikit-learn is renaming its penalty's strength. Scaling the weights does the same in every version.
    weights = rows.weights / (max(penalty, NO_PENALTY) * rows.weights.sum())
    # Newton's method needs few steps but a terms × terms matrix for each.
    narrow = matrix.shape[1] <= NEWTON_TERMS
    model = LogisticRegression(
        solver="newton-cholesky" if narrow else "lbfgs",
        tol=1e-6 if narrow else 1e-4,
        max_iter=2_000,
    )
    if not narrow:  # Newton's method takes no callbacks
        model.set_callbacks(_StopWhenCancelled(task.checkpoint))
    doubles = csr_matrix((matrix.data.astype(np.float64), matrix.indices, matrix.indptr), shape=matrix.shape)
    if narrow and matrix.shape[0] * matrix.shape[1] <= min(MAX_DENSE_VALUES, matrix.nnz / MIN_DENSE_SHARE):
        doubles = doubles.toarray()  # BLAS then forms the Hessian
    with _ONE_BLAS_THREAD:
        model.fit(doubles, rows.labels, sample_weight=weights)
    return Logistic(float(model.intercept_[0]), model.coef_[0])
