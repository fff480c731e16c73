import numpy as np
import pytest
from fairlearn.metrics import MetricFrame, selection_rate, true_negative_rate, true_positive_rate
from scipy.stats import binom
from sklearn.metrics import precision_score
from statsmodels.stats.proportion import proportion_confint

from equity_core.stats.counts import count_outcomes, kish_effective_sizes
from equity_core.stats.metrics import group_rates
from equity_core.stats.rates import Estimate, rate, wilson
from equity_core.stats.results import Criteria, evaluate_counts
from tests.scored import confusion_counts, scored_rows


def rates_of(tp, fn, fp, tn, design_effect=1):
    rows = np.array([fp + tn, tp + fn])
    return group_rates(confusion_counts([fp, tp], rows, rows / design_effect), 0)


def test_rates_match_a_table_worked_by_hand():
    rates = rates_of(tp=8, fn=2, fp=24, tn=66)
    assert (rates.cases, rates.non_cases, rates.tp, rates.fn, rates.fp, rates.tn) == (10, 90, 8, 2, 24, 66)
    assert rates.sensitivity.value == 8 / 10
    assert rates.specificity.value == 66 / 90
    assert rates.rates["ppv"].value == 8 / 32
    assert rates.rates["npv"].value == 66 / 68
    assert rates.rates["share_flagged"].value == 32 / 100
    assert rates.rates["flagged_per_case_found"].low < rates.rates["flagged_per_case_found"].value == 4


def test_rates_agree_with_fairlearn():
    rng = np.random.default_rng(0)
    group, label = rng.integers(3, size=900), rng.integers(2, size=900)
    flagged = rng.random(900) < 0.2 + 0.3 * label + 0.1 * group
    counts = count_outcomes(scored_rows(flagged, label, group).flagged_at(1))
    oracles = {
        "sensitivity": true_positive_rate,
        "specificity": true_negative_rate,
        "share_flagged": selection_rate,
        "ppv": precision_score,
    }
    frame = MetricFrame(metrics=oracles, y_true=label, y_pred=flagged.astype(int), sensitive_features=group)
    for name, expected in frame.by_group.items():
        ours = [group_rates(counts, index).rates[name].value for index in range(3)]
        assert ours == pytest.approx(expected.tolist())


@pytest.mark.parametrize(("hits", "rows"), [(0, 11), (11, 11), (4, 11), (81, 263), (5_000, 5_712)])
def test_the_interval_is_wilsons(hits, rows):
    ours = rate(hits, rows, rows)
    assert (ours.low, ours.high) == pytest.approx(proportion_confint(hits, rows, method="wilson"), abs=1e-12)


def test_one_row_from_an_end_the_interval_reaches_the_exact_bound():
    assert rate(1, 30, 30).low == pytest.approx(1 - 0.95 ** (1 / 30))
    assert rate(29, 30, 30).high == pytest.approx(0.95 ** (1 / 30))


@pytest.mark.parametrize("rows", [6, 11, 30, 500])
def test_a_rate_near_zero_is_covered(rows):
    hits, truths = np.arange(rows + 1), np.linspace(0.01, 1, 100)[:, np.newaxis] / rows
    low, high = wilson(hits / rows, np.array(float(rows)))
    assert (binom.pmf(hits, rows, truths) * ((low <= truths) & (truths <= high))).sum(axis=1).min() >= 0.93


@pytest.mark.parametrize("size", [1, 2.5, 7, 400])
def test_both_bounds_rise_with_the_rate(size):
    for bound in wilson(np.linspace(0, 1, 2_001), np.array(float(size))):
        assert np.all(np.diff(bound) >= -1e-12)


def test_an_undefined_rate_has_no_value():
    rates = rates_of(tp=0, fn=0, fp=0, tn=9)
    assert rates.sensitivity == rates.rates["ppv"] == rates.rates["flagged_per_case_found"] == Estimate()
    assert rates.specificity.value == 1


def test_repeated_visits_count_as_their_patients():
    visits = scored_rows(np.zeros(40), np.zeros(40), np.zeros(40, int), patients=np.arange(40) // 4)
    assert kish_effective_sizes(visits).tolist() == [[10, 0]]
    assert rates_of(32, 8, 40, 40, design_effect=4).sensitivity == rates_of(8, 2, 10, 10).sensitivity


def test_a_metric_with_no_range_is_not_given_anothers():
    result = evaluate_counts(confusion_counts([5, 5, 5, 5], [9, 9, 9, 9]), "blind", Criteria(0.1))
    with pytest.raises(KeyError, match="ppv"):
        result.gap("ppv")
