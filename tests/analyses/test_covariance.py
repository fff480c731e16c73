import numpy as np
import pytest
from scipy.sparse import csr_matrix
from scipy.special import expit

from equity_core.analyses.coefficients import errors as covariance
from equity_core.stats.rates import Z
from equity_core.training.models import logistic
from equity_core.training.models.contract import Task, WeightedRows
from equity_core.training.sampling import TRAINED_ARMS, draw_training_set

SLOPES = np.array([0.8, 0.5, 0, 0, 0, 0, 0, 0])
PENALTY = 1e-5


def fit_a_sample(arm, seed):
    """Return the slopes and their covariance, from 900 patients who each have three identical visits."""
    rng = np.random.default_rng(seed)
    groups, values = rng.choice(3, 900, p=[0.5, 0.3, 0.2]), rng.normal(size=(900, len(SLOPES)))
    cells = 2 * groups + (rng.random(900) < expit(values @ SLOPES - 1.2 - 0.5 * groups))
    patients = np.repeat(np.arange(900), 3)
    draw = draw_training_set(arm, cells[patients], 600, "bootstrap", rng)
    drawn = patients[draw.rows]
    rows = WeightedRows(csr_matrix(np.c_[values, np.eye(3)[groups]][drawn]), cells[drawn], draw.weights)
    model = logistic.fit(Task(rows, rows, None, 0, lambda: None), {"penalty": PENALTY})
    strata = rows.cells if arm == "equity" else rows.labels
    spread = covariance.sandwich_covariance(
        rows, model.scores(rows.matrix), PENALTY, strata=strata, patients=drawn
    )
    return model.coefficients[:-3], spread[:-3, :-3]


@pytest.mark.parametrize("arm", TRAINED_ARMS)
def test_intervals_cover_the_true_slopes_despite_copies_and_repeat_visits(arm):
    fits = (fit_a_sample(arm, seed) for seed in range(50))
    covered = [abs(slopes - SLOPES) <= Z * np.sqrt(spread.diagonal()) for slopes, spread in fits]
    assert np.mean(covered) == pytest.approx(0.95, abs=0.03)


def test_working_in_parts_changes_nothing(monkeypatch):
    whole = fit_a_sample("equity", 0)[1]
    monkeypatch.setattr(covariance, "VALUES_AT_ONCE", 2_000)
    assert fit_a_sample("equity", 0)[1] == pytest.approx(whole, rel=1e-5)
