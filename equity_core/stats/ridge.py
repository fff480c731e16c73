"""Ridge logistic regression by Newton's method, for rows with few terms.

It takes the steps of scikit-learn's `newton-cholesky` solver, and a test holds the two equal. That solver
takes 1.6 times as long, and importing it takes longer than all the fits of a small audit.
"""

from collections.abc import Callable

import numpy as np
from scipy.sparse import csr_matrix

from equity_core.common.arrays import Flags, Floats, Ints
from equity_core.common.errors import AuditError

MOST_STEPS = 100
MOST_HALVINGS = 20
LEAST_GAIN = 2**-11  # as a share of what the slope promises: Armijo's rule
MOST_LOG_ODDS = 700  # beyond which the odds overflow
VALUES_AT_ONCE = 1_000_000


def fit_ridge(
    rows: csr_matrix | Floats,
    labels: Ints | Flags,
    weights: Floats,
    penalty: float,
    checkpoint: Callable[[], None] = lambda: None,
    tolerance: float = 1e-10,  # on the gradient, and on the gain that the last step promised
) -> tuple[float, Floats]:
    """Return the intercept and the coefficients b that minimise the mean log loss plus penalty · b² / 2."""
    shares, signs = weights / weights.sum(), 1.0 - 2 * labels
    penalties = np.append(0.0, np.full(rows.shape[1], penalty))

    def loss_at(terms: Floats) -> tuple[float, Floats]:
        """Return the loss, and the chance that each row is given of the label that it does not have."""
        odds = np.exp(np.minimum(signs * (rows @ terms[1:] + terms[0]), MOST_LOG_ODDS))
        return shares @ np.log1p(odds) + penalties @ terms**2 / 2, odds / (1 + odds)

    terms, promised = np.zeros(len(penalties)), np.inf
    loss, misses = loss_at(terms)
    for _ in range(MOST_STEPS):
        checkpoint()
        residuals = shares * signs * misses
        gradient = np.append(residuals.sum(), rows.T @ residuals) + penalties * terms
        if max(np.abs(gradient).max(), promised / 2) <= tolerance:
            return float(terms[0]), terms[1:]
        hessian = _information(rows, shares * misses * (1 - misses)) + np.diag(penalties)
        step = np.linalg.solve(hessian, -gradient)
        promised, before = -gradient @ step, loss
        for halvings in range(MOST_HALVINGS):
            loss, misses = loss_at(moved := terms + step / 2**halvings)
            if before - loss >= LEAST_GAIN * promised / 2**halvings - np.spacing(16 * before):
                break
        terms = moved
    raise AuditError(
        "Logistic regression found no best fit to these rows. Use more rows, or fewer predictors."
    )


def _information(rows: csr_matrix | Floats, curvatures: Floats) -> Floats:
    """Return Xᵀ · diag(curvatures) · X, where X is the rows after a column of ones."""
    roots, size = np.sqrt(curvatures), VALUES_AT_ONCE // rows.shape[1] + 1
    total = np.zeros((rows.shape[1] + 1,) * 2)
    for start in range(0, rows.shape[0], size):
        block = rows[start : start + size]
        block = block.copy("K") if isinstance(block, np.ndarray) else block.toarray()
        block *= roots[start : start + size, np.newaxis]
        total[1:, 1:] += block.T @ block
    total[0] = total[:, 0] = np.append(curvatures.sum(), rows.T @ curvatures)
    return total
