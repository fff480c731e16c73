import numpy as np
import pytest

from equity_core.analyses.profiles.measure import histogram
from equity_core.cohort.score import Scale
from equity_core.training.thresholds.table import MOST_BINS, bin_edges

SCALES = {
    "probability": np.linspace(0, 1, 101),
    "tiny probability": np.linspace(0, 3e-14, 101),
    "flag": np.array([0.0, 0, 1]),
    "points": np.arange(21.0),
    "many points": np.arange(3.0, 851),
    "negative points": np.arange(-7.0, 4),
    "log-odds": np.linspace(-9.3, -0.07, 101),
    "far from zero": 1e6 + np.linspace(0.1, 0.7, 101),
}


@pytest.mark.parametrize("lower_is_riskier", [False, True])
@pytest.mark.parametrize("values", SCALES.values(), ids=SCALES)
def test_a_histogram_is_on_the_scores_own_scale_and_holds_every_row(values, lower_is_riskier):
    scale = Scale(float(values.min()), float(values.max()), lower_is_riskier, None)
    edges = bin_edges(scale, whole=np.array_equal(values, values.round()))
    drawn = histogram(np.sort(-values if lower_is_riskier else values), edges, scale)
    assert 2 <= len(drawn.counts) <= MOST_BINS + 2
    assert np.diff(edges) == pytest.approx(edges[1] - edges[0], rel=1e-6, abs=0)
    assert drawn.counts == tuple(np.histogram(values, edges)[0])
    assert sum(drawn.counts) == len(values)


def test_points_sit_in_the_middle_of_their_bars():
    assert bin_edges(Scale(0, 1, False, None), whole=True).tolist() == [-0.5, 0.5, 1.5]


def test_a_probabilitys_edges_are_round_and_end_at_one():
    assert bin_edges(Scale(), whole=False).tolist() == [step / 40 for step in range(41)]
