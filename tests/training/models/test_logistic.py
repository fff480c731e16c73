from dataclasses import replace

import numpy as np
import pytest
import statsmodels.api as sm

from equity_core.common.progress import Cancelled
from equity_core.training.models import logistic
from equity_core.training.models.contract import WeightedRows
from tests.training.support import equity_task, visits


@pytest.fixture(scope="module")
def task():
    return equity_task(visits())


@pytest.mark.parametrize(("newton_terms", "within"), [(logistic.NEWTON_TERMS, 1e-3), (0, 2e-2)])
def test_coefficients_agree_with_statsmodels_under_either_solver(task, monkeypatch, newton_terms, within):
    monkeypatch.setattr(logistic, "NEWTON_TERMS", newton_terms)
    rows = task.training
    expected = sm.GLM(
        rows.labels, rows.matrix.toarray(), sm.families.Binomial(), freq_weights=rows.weights
    ).fit()
    fitted = logistic.fit(task, {"penalty": 1e-9})
    # With a term for every group, only each one's sum with the intercept is identified.
    coefficients = fitted.coefficients + fitted.intercept * (np.arange(rows.matrix.shape[1]) < 3)
    assert coefficients == pytest.approx(expected.params, abs=within)


@pytest.mark.parametrize("hyperparameters", logistic.CANDIDATES)
def test_the_weighted_fit_equals_the_fit_on_copies(task, hyperparameters):
    rows = task.training
    copies = np.repeat(np.arange(len(rows.cells)), rows.weights.astype(int))
    copied = replace(
        task, training=WeightedRows(rows.matrix[copies], rows.cells[copies], np.ones(len(copies)))
    )
    weighted, on_copies = (logistic.fit(either, hyperparameters) for either in (task, copied))
    assert len(copies) > len(rows.cells)
    assert weighted.scores(rows.matrix) == pytest.approx(on_copies.scores(rows.matrix), abs=1e-8)


def test_on_the_group_alone_an_equity_set_gives_equal_group_coefficients(task):
    alone = replace(task, training=replace(task.training, matrix=task.training.matrix[:, :3]))
    assert np.ptp(logistic.fit(alone, {"penalty": 1e-5}).coefficients) < 1e-8


def test_unpenalised_on_an_equity_set_the_mean_score_is_one_half_in_every_group(task):
    rows = task.training
    scores = logistic.fit(task, {"penalty": 1e-9}).scores(rows.matrix)
    means = np.bincount(rows.cells // 2, rows.weights * scores) / np.bincount(rows.cells // 2, rows.weights)
    assert means == pytest.approx([0.5] * 3, abs=1e-5)


@pytest.mark.parametrize(("newton_terms", "steps"), [(logistic.NEWTON_TERMS, 2), (0, 6)])
def test_either_solver_can_be_cancelled_between_its_steps(task, monkeypatch, newton_terms, steps):
    monkeypatch.setattr(logistic, "NEWTON_TERMS", newton_terms)
    allowed = iter(range(steps))

    def cancel_soon():
        if next(allowed, None) is None:
            raise Cancelled

    with pytest.raises(Cancelled):
        logistic.fit(replace(task, checkpoint=cancel_soon), {"penalty": 1e-5})
