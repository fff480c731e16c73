import numpy as np
import pytest
from scipy.sparse import csr_matrix
from scipy.special import expit
from sklearn.linear_model import LogisticRegression

from equity_core.common.errors import AuditError
from equity_core.stats import ridge
from equity_core.stats.ridge import fit_ridge


def awkward_rows(seed):
    """Return rows with a term for every group, long tails and uneven weights. Many can be separated."""
    rng = np.random.default_rng(seed)
    size = int(rng.choice([12, 60, 400]))
    rows = np.c_[np.eye(3)[rng.integers(3, size=size)], rng.standard_t(1.5, (size, 3))]
    labels = (rng.random(size) < expit(rows @ rng.normal(0, 3, 6))).astype(int)
    labels[:2] = 0, 1
    return rows, labels, rng.lognormal(0, 2, size)


def test_a_table_of_counts_gives_its_log_odds_and_log_odds_ratio():
    rows, labels = np.array([[0.0], [0], [1], [1]]), np.array([0, 1, 0, 1])
    intercept, (slope,) = fit_ridge(rows, labels, np.array([80.0, 20, 25, 75]), 0)
    assert (intercept, slope) == pytest.approx((np.log(20 / 80), np.log(12)))


def test_it_finds_the_fit_of_scikit_learns_default_solver():
    rng = np.random.default_rng(0)
    rows, weights = rng.normal(size=(500, 4)), rng.integers(1, 4, 500).astype(float)
    labels = (rng.random(500) < expit(rows @ [2, -1, 0, 0.5])).astype(int)
    oracle = LogisticRegression(tol=1e-10).fit(rows, labels, weights)
    fitted = np.append(*fit_ridge(rows, labels, weights, 1 / weights.sum()))
    assert fitted == pytest.approx([*oracle.intercept_, *oracle.coef_[0]], abs=1e-6)


@pytest.mark.parametrize("stored", [np.asarray, csr_matrix])
@pytest.mark.parametrize("penalty", [1e-5, 2e-2])
def test_it_stops_where_scikit_learns_newton_solver_does(stored, penalty, monkeypatch):
    monkeypatch.setattr(ridge, "VALUES_AT_ONCE", 1_000)
    for rows, labels, weights in map(awkward_rows, range(40)):
        oracle = LogisticRegression(solver="newton-cholesky", tol=1e-6)
        oracle.fit(rows, labels, weights / (penalty * weights.sum()))
        fitted = np.append(*fit_ridge(stored(rows), labels, weights, penalty, tolerance=1e-6))
        assert fitted == pytest.approx([*oracle.intercept_, *oracle.coef_[0]], abs=1e-8)


def test_a_fit_that_has_not_settled_is_refused(monkeypatch):
    monkeypatch.setattr(ridge, "MOST_STEPS", 2)
    with pytest.raises(AuditError, match="no best fit"):
        fit_ridge(*awkward_rows(0), 1e-5)
