import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from equity_core.cohort.score import Scale
from equity_core.training.thresholds.table import build_threshold_table

values = st.integers(-20, 20).map(float) | st.floats(-1e6, 1e6).map(lambda value: round(value, 6))


@settings(derandomize=True, deadline=None, database=None, max_examples=60)
@given(st.lists(values, min_size=2, max_size=30, unique=True), st.booleans())
@example([0.0, 0.7], False)
@example([-0.7, 0.0], True)
@example([0.1 + 0.7, 1.5], False)
def test_counts_are_exact_at_every_stop_from_everyone_to_no_one(own_values, lower_is_riskier):
    scale = Scale(min(own_values), max(own_values), lower_is_riskier, None)
    scores = np.array([scale.oriented(value) for value in own_values * 2])
    non_cases, cases = scores[:-1], scores[1:]
    table = build_threshold_table(non_cases, cases, scale, [])
    assert np.all(np.diff(table.candidates) > 0)
    for flagged, cell in ((table.cases, cases), (table.non_cases, non_cases)):
        assert list(flagged.at_candidate) == (cell[:, np.newaxis] >= table.candidates).sum(axis=0).tolist()
        assert (flagged.at_candidate[0], flagged.at_candidate[-1]) == (len(cell), 0)


def test_a_landmark_is_a_stop():
    table = build_threshold_table(np.array([0.2]), np.array([0.6]), Scale(), [0.123456789])
    assert table.candidates[table.position_of(0.123456789)] == 0.123456789


@pytest.mark.parametrize("highest", [1, 6])
def test_points_and_flags_have_no_stops_between_them(highest):
    points = np.arange(highest + 1.0)
    table = build_threshold_table(points, points, Scale(0, highest, certainty=None), [])
    assert table.candidates == tuple(range(highest + 2))


def test_crowded_scores_get_fine_stops_and_none_is_a_patients_score():
    scores = np.random.default_rng(0).uniform(0.0001, 0.0009, 2_000)
    table = build_threshold_table(scores[:1_000], scores[1_000:], Scale(), [])
    assert np.abs(np.diff(table.cases.shares)).max() < 0.02
    assert set(table.candidates).isdisjoint(scores)
