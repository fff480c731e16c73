import math

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy.special import expit, logit

from equity_core.training.intercepts import (
    intercept_shifts,
    shift_for_threshold,
    shift_scores,
    threshold_for_shift,
)

seeded = settings(derandomize=True, deadline=None, database=None)
probabilities = st.sampled_from([0.0, 0.25, 0.5, 1.0]) | st.floats(0, 1)
shifts = st.sampled_from([0.0, math.log(3)]) | st.floats(-20, 20)


@seeded
@given(st.lists(probabilities, min_size=1, max_size=20), probabilities, shifts)
@example([0.0, 0.5, 1.0], 0.0, 2.0)
@example([0.0, 0.5, 1.0], 1.0, -2.0)
@example([0.0, 0.5, 1.0], 1.001, 2.0)
@example([0.0, 0.5, 1.0], 0.5, 1_000.0)
@example([0.0, 0.5, 1.0], 0.5, -1_000.0)
def test_shifting_the_intercept_and_moving_the_threshold_flag_the_same_rows(values, threshold, shift):
    tied = float(shift_scores(np.array(values), shift)[0])
    for tau in (threshold, tied):
        moved = threshold_for_shift(tau, shift)
        scores = np.clip([*values, np.nextafter(moved, 0), moved, np.nextafter(moved, 1)], 0, 1)
        assert np.array_equal(shift_scores(scores, shift) >= tau, scores >= moved)


@seeded
@given(st.floats(0.001, 0.999), st.floats(-8, 8))
def test_the_threshold_is_the_papers_formula_and_turns_back_into_the_shift(tau, shift):
    moved = threshold_for_shift(tau, shift)
    assert moved == pytest.approx(1 / (math.exp(shift) * (1 - tau) / tau + 1), rel=1e-9)
    assert shift_for_threshold(tau, moved) == pytest.approx(shift, abs=1e-6)


def test_a_shift_is_added_to_the_log_odds():
    scores = np.linspace(0, 1, 11)
    assert shift_scores(scores, 1.3) == pytest.approx(expit(logit(scores) + 1.3))


def test_a_group_with_few_cases_in_the_fitted_set_is_shifted_up():
    assert intercept_shifts(np.array([90.0, 10, 50, 50])) == pytest.approx([math.log(9), 0])


def test_an_undrawn_cell_still_gives_a_finite_shift():
    assert intercept_shifts(np.array([20.0, 0, 0, 0])) == pytest.approx([math.log(40), 0])


@pytest.mark.parametrize("edge", [0.0, 1.0])
def test_a_threshold_of_0_or_1_has_no_intercept(edge):
    assert shift_for_threshold(0.5, edge) is None
    assert shift_for_threshold(edge, 0.5) is None
