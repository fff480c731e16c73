"""Need at equal score, against statsmodels, worked values and simulation."""

import numpy as np
import pytest
import statsmodels.api as sm

from benchmarks import label_bias
from equity_core.analyses.need.measure import compare_need
from equity_core.stats.counts import Decisions
from equity_core.stats.equal_score import Adjustment, adjusted_difference, mean
from equity_core.stats.rates import Estimate
from tests.scored import scored_rows


def need_of(scores, groups, need, threshold=0.5, **more):
    rows = scored_rows(scores, np.zeros(len(scores)), groups, **more).flagged_at(threshold)
    return compare_need({"supplied": Decisions(rows, ())}, np.asarray(need, dtype=float), "A")[0]


def test_the_difference_and_its_interval_agree_with_a_clustered_regression():
    rng = np.random.default_rng(0)
    patients = np.repeat(np.arange(1_500), 2)
    members, levels = (rng.random(1_500) < 0.3)[patients], rng.integers(2, size=3_000)
    values = 2.0 * levels + 0.4 * members + rng.normal(size=1_500)[patients] + rng.normal(size=3_000)
    terms = np.column_stack([members, levels, np.ones(3_000)])
    fit = sm.OLS(values, terms).fit(cov_type="cluster", cov_kwds={"groups": patients})

    ours = adjusted_difference(values, members, Adjustment.for_score(levels.astype(float)), patients, 0.05)
    assert ours.value == pytest.approx(fit.params[0])
    assert [ours.low, ours.high] == pytest.approx(fit.conf_int()[0], abs=0.001)


def test_a_mean_has_students_interval():
    # The standard deviation is √(10 / 9), so the standard error is 1/3, and t on 9 degrees is 2.262.
    estimate = mean(np.array([1.0, 3.0] * 5), None, 0.05)
    assert (estimate.low, estimate.value, estimate.high) == pytest.approx((1.246, 2, 2.754), abs=0.001)


def test_a_group_that_is_sicker_and_scores_higher_for_it_does_not_differ():
    scores = np.concatenate([np.linspace(0, 0.8, 400), np.linspace(0.3, 1, 400)])
    need = need_of(scores, np.repeat([0, 1], 400), 10 * scores)
    assert need.groups[1].overall.mean.value - need.groups[0].overall.mean.value == pytest.approx(2.5)
    assert need.groups[1].difference.value == pytest.approx(0, abs=1e-9)


def test_a_difference_too_small_to_be_more_than_rounding_is_not_claimed():
    scores = np.concatenate([np.linspace(0, 0.8, 400), np.linspace(0.3, 1, 400)])
    difference = need_of(scores, np.repeat([0, 1], 400), 7 * scores + 3).groups[1].difference
    assert difference.low <= 0 <= difference.high


def test_groups_that_share_no_score_are_not_compared():
    scores = np.repeat([0.1, 0.9], 50)
    assert need_of(scores, np.repeat([0, 1], 50), np.arange(100)).groups[1].difference == Estimate()


def test_rows_with_no_value_are_counted_and_the_flagged_mean_skips_them():
    scores, groups = np.tile([0.2, 0.8], 40), np.repeat([0, 1], 40)
    values = np.where(scores > 0.5, 5.0 + groups, 1.0)
    values[-6:] = np.nan
    first, second = need_of(scores, groups, values).groups
    assert (first.unmeasured, second.unmeasured) == (0, 6)
    assert (first.if_flagged.mean.value, second.if_flagged.mean.value) == (5, 6)
    assert second.if_flagged.patients == 17


def test_many_visits_by_a_few_patients_give_no_figure():
    patients = np.concatenate([np.arange(100), 100 + np.arange(100) % 4])
    need = need_of(np.tile([0.2, 0.8], 100), np.repeat([0, 1], 100), np.arange(200) % 7, patients=patients)
    assert (need.groups[1].difference, need.groups[1].if_flagged.mean) == (Estimate(), Estimate())


def test_a_planted_label_bias_is_found():
    outcome = label_bias.measure(label_bias.Scenario("", rows=3_000, bias=0.5), audits=20)
    assert outcome.reported == 1


@pytest.mark.parametrize("harder", [{"visits": 4}, {"is_cost": True}], ids=str)
def test_an_absent_label_bias_is_seldom_reported(harder):
    assert label_bias.measure(label_bias.Scenario("", rows=2_000, **harder), audits=60).reported <= 0.1
