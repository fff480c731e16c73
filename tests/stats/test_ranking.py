import numpy as np
import pytest
from sklearn import metrics

from equity_core.stats.ranking import Roc, area_under_curve, roc_curve
from equity_core.stats.rates import Estimate


def scores(decimals):
    rng = np.random.default_rng(0)
    return [np.sort(rng.normal(mean, size=rows).round(decimals)) for mean, rows in ((0, 700), (1, 90))]


def auc_of(non_cases, cases, design_effect=1):
    effective_size = np.array([len(non_cases), len(cases)]) / design_effect
    return area_under_curve(np.array(non_cases, dtype=float), np.array(cases, dtype=float), effective_size)


@pytest.mark.parametrize("decimals", [0, 1, 9])
def test_the_area_and_the_curve_agree_with_scikit_learn_with_and_without_ties(decimals):
    cells = scores(decimals)
    labels, pooled = np.repeat([0, 1], [700, 90]), np.concatenate(cells)
    assert auc_of(*cells).value == pytest.approx(metrics.roc_auc_score(labels, pooled))
    ours, oracle = roc_curve(*cells), metrics.roc_curve(labels, pooled, drop_intermediate=False)
    points = np.round([ours.false_alert_rates, ours.sensitivities], 9).T.tolist()
    assert set(map(tuple, points)) <= set(map(tuple, np.round(oracle[:2], 9).T.tolist()))
    assert (points[0], points[-1]) == ([0, 0], [1, 1])


@pytest.mark.parametrize(("cases", "area"), [([2] * 30, 1), ([0] * 30, 0), ([1] * 30, 0.5), ([2], 1)])
def test_scores_without_spread_still_leave_doubt(cases, area):
    auc = auc_of([1] * 30, cases)
    assert auc.value == area
    assert auc.high - auc.low > 0.1


def test_a_few_well_ranked_cases_do_not_rule_out_a_share_of_badly_ranked_ones():
    auc = auc_of(np.arange(100), [97.5, 98.5, *range(100, 113)])
    assert auc.value > 0.99
    assert auc.low < 0.95  # were one case in ten ranked at random, a fifth of samples would hold none


def test_repeated_visits_widen_the_interval():
    alone, repeated = auc_of(*scores(9)), auc_of(*scores(9), design_effect=4)
    assert repeated.high - repeated.low == pytest.approx(2 * (alone.high - alone.low), rel=0.1)


def test_one_class_has_no_curve():
    assert auc_of([1, 2], []) == Estimate()
    assert roc_curve(np.ones(2), np.ones(0)) == Roc()
