import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from equity_core.common.errors import AuditError
from equity_core.training.thresholds.targets import shortest_decimal, threshold_for_specificity

seeded = settings(derandomize=True, deadline=None, database=None)
scores = st.lists(st.integers(-3, 3).map(float) | st.floats(-1e9, 1e9), min_size=1, max_size=25).map(np.array)


@seeded
@given(scores, scores, st.floats(0.01, 0.99))
def test_no_cut_between_distinct_scores_is_nearer_the_target(non_cases, cases, target):
    tau = threshold_for_specificity(non_cases, cases, target)
    distinct = np.unique(np.r_[non_cases, cases])
    misses = [abs(np.mean(non_cases < cut) - target) for cut in distinct[distinct > non_cases.min()]]
    assert abs(np.mean(non_cases < tau) - target) <= min(misses, default=target) + 1e-12
    assert tau <= distinct[-1]


def test_the_cut_misses_no_case_that_it_could_flag_at_the_same_specificity():
    tau = threshold_for_specificity(np.array([0.1, 0.2, 0.8, 0.9]), np.array([0.21, 0.7]), 0.5)
    assert 0.2 < tau <= 0.21


def test_weights_count_as_copies():
    rng = np.random.default_rng(0)
    non_cases, cases, weights = rng.random(50), rng.random(50), rng.integers(1, 20, 50)
    weighted = threshold_for_specificity(non_cases, cases, 0.56, weights.astype(float))
    assert weighted == threshold_for_specificity(np.repeat(non_cases, weights), cases, 0.56)


def test_a_threshold_cannot_be_set_without_non_cases():
    with pytest.raises(AuditError, match="no non-cases"):
        threshold_for_specificity(np.array([]), np.array([0.5]), 0.56)


@pytest.mark.parametrize(
    ("above", "at_most", "expected"),
    [
        (0.4312, 0.4519, 0.44),
        (3, 7, 4),
        (-0.35, -0.31, -0.34),
        (0.3, 0.1 + 0.2, 0.1 + 0.2),
        (1e-30, 2e-30, 2e-30),
    ],
)
def test_a_threshold_has_few_digits(above, at_most, expected):
    assert shortest_decimal(above, at_most) == expected
