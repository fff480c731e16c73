import numpy as np
import pandas as pd
import pytest

from equity_core.cohort.score import read_score
from equity_core.common.errors import AuditError
from equity_core.reading import read_table
from equity_core.settings import Settings


def score_of(values, **choices):
    table = read_table(pd.DataFrame({"race": "A", "died": 0, "risk": values}))
    return read_score(table, Settings(group="race", label="died", score="risk", **choices).scores[0])


@pytest.mark.parametrize(
    ("values", "choices", "risks"),
    [
        ([0.1, 0.9], {}, [0.1, 0.9]),
        ([0.1, 0.9], {"lower_is_riskier": True}, [0.9, 0.1]),
        ([10, 90], {"score_kind": "percent"}, [0.1, 0.9]),
        ([10, 90], {"score_kind": "percent", "lower_is_riskier": True}, [0.9, 0.1]),
    ],
)
def test_a_probability_gives_the_risk_of_the_outcome_in_either_direction(values, choices, risks):
    score = score_of(values, **choices)
    assert score.scale.risks(score.values) == pytest.approx(risks)


@pytest.mark.parametrize(
    ("values", "choices"),
    [([10, 90], {}), ([-0.5, 0.5], {}), ([0, 1], {}), ([0.1, 0.9], {"score_kind": "points"})],
)
def test_points_and_flags_are_never_taken_for_risks(values, choices):
    score = score_of(values, **choices)
    assert score.scale.risks(score.values) is None


@pytest.mark.parametrize(("lower", "flagged"), [(False, [False, True, True]), (True, [True, True, False])])
def test_a_threshold_is_on_the_scores_own_scale_and_flags_a_tie(lower, flagged):
    score = score_of([2, 5, 9], threshold=5, lower_is_riskier=lower)
    assert (score.values >= score.threshold).tolist() == flagged
    assert score.scale.oriented(score.threshold) == 5


@pytest.mark.parametrize("values", [[1, 0, None], ["Yes", "no", None]])
@pytest.mark.parametrize("lower", [False, True])
def test_a_flag_is_its_own_threshold(values, lower):
    score = score_of(values, lower_is_riskier=lower)
    assert (score.values[:2] >= score.threshold).tolist() == [not lower, lower]
    assert np.isnan(score.values[2])


@pytest.mark.parametrize(
    ("values", "choices", "setting"),
    [
        ([0.3, 0.3], {}, "score"),
        (["high", "low"], {}, "score_levels"),
        ([0.1, 0.9], {"threshold": 20}, "threshold"),
        ([10, 90], {"threshold": 0.2}, "threshold"),
        ([10, 90], {"score_kind": "probability"}, "score_kind"),
        ([10, 190], {"score_kind": "percent"}, "score_kind"),
    ],
)
def test_an_unusable_score_or_a_threshold_on_another_scale_is_refused(values, choices, setting):
    with pytest.raises(AuditError) as refusal:
        score_of(values, **choices)
    assert refusal.value.setting == setting
