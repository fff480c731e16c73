import math

import numpy as np
import pytest
from scipy.special import expit, logit

from equity_core.training.odds_ratios import (
    empirical_log_odds,
    group_odds,
    mean_absolute_deviation,
    monte_carlo_log_odds,
    odds_ratio_matrix,
)


@pytest.mark.parametrize(
    ("coefficients", "published"),
    [((-1.06, -0.69, 0.12, -1.02), 0.5666), ((-0.31, -0.22, -0.26, -0.25), 0.0350)],
)
def test_the_papers_coefficients_give_its_deviations(coefficients, published):
    assert mean_absolute_deviation(coefficients) == pytest.approx(published, abs=5e-5)


def test_the_matrix_holds_each_rows_odds_over_each_columns():
    log_odds = empirical_log_odds(np.array([80.0, 20, 50, 50]))
    np.testing.assert_allclose(odds_ratio_matrix(log_odds), [[1, 0.25], [4, 1]])
    assert mean_absolute_deviation(log_odds) == pytest.approx((0.75 + 3) / 4)


def test_monte_carlo_averages_chances_and_not_log_odds():
    # Chances of 1/2 and 3/4 average 5/8. At three times the odds, 3/4 and 9/10 average 33/40.
    found = monte_carlo_log_odds(np.log([1, 3]), np.log([1, 3]))
    assert found == pytest.approx((math.log(5 / 3), math.log(33 / 7)))


@pytest.mark.parametrize("seed", range(5))
def test_averaging_over_patients_draws_groups_closer(seed):
    rng = np.random.default_rng(seed)
    effects, pooled = rng.normal(size=4), rng.normal(0, 2, 500)
    found = monte_carlo_log_odds(effects, pooled)
    assert found == pytest.approx([logit(expit(effect + pooled).mean()) for effect in effects])
    assert mean_absolute_deviation(found) < mean_absolute_deviation(effects)


def test_the_shift_evens_out_a_model_of_the_group_alone():
    odds = group_odds(np.array([80.0, 20, 10, 30]), np.log([0.25, 3]), np.zeros(1), adjust_intercepts=True)
    assert odds.intercept_adjusted == pytest.approx((0, 0))
    assert odds.monte_carlo == pytest.approx(odds.empirical)


def test_empty_cells_and_extreme_models_stay_finite():
    odds = group_odds(np.array([5.0, 0, 0, 5]), np.array([-900.0, 900]), np.zeros(3), adjust_intercepts=True)
    assert np.isfinite([odds.empirical, odds.monte_carlo, odds.intercept_adjusted]).all()
