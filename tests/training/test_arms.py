import numpy as np

from equity_core.analyses.rates.measure import decide
from equity_core.cohort.score import Scale
from equity_core.training.fold import Fold, HeldOut
from tests.audits import settings_for
from tests.scored import rows_by_cell

# The second group's scores are the first's, halved.
TUNING = [np.linspace(low, low + 0.6, 200) * scale for scale in (1, 0.5) for low in (0.1, 0.3)]


def rules(test, **choices):
    fold = Fold({"supplied": HeldOut(rows_by_cell(TUNING), rows_by_cell(test), 0.3)}, Scale())
    return decide(fold, settings_for(**choices))


def test_a_supplied_score_has_only_its_own_arms():
    assert list(rules(TUNING)) == ["supplied", "equalized"]


def test_a_score_equal_to_the_threshold_is_flagged():
    flags = rules([np.array([0.29, 0.3, 0.31])] * 4)["supplied"].rows.flagged
    assert flags.tolist() == [False, True, True] * 4


def test_equalized_thresholds_follow_the_tuning_rows_and_never_the_test_rows():
    same, other = (rules(test, equalize="odds")["equalized"] for test in (TUNING, TUNING[::-1]))
    assert same.thresholds == other.thresholds
    assert abs(same.thresholds[0] - 2 * same.thresholds[1]) < 0.01
