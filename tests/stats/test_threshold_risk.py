from dataclasses import replace

import numpy as np
import pytest
import statsmodels.api as sm
from scipy.special import expit, logit, ndtri
from scipy.stats import rankdata

from equity_core.stats.equal_risk import EqualRisk, split_gaps
from equity_core.stats.score_bins import bin_scores, count_by_bin
from equity_core.stats.scored_rows import FlaggedRows
from equity_core.stats.threshold_risk import WIDEST_KERNEL, pooled_risk_at_threshold, risks_at_threshold
from tests.scored import scored_rows


def cohort(rows=30_000, *, shift=0.0, odds_ratio=1.0, seed=0):
    """The score is A's true risk. B's predictor is shifted, and its odds are higher by the ratio."""
    rng = np.random.default_rng(seed)
    groups = (rng.random(rows) < 0.4).astype(int)
    log_odds = rng.normal(-1.5 + shift * groups)
    return scored_rows(
        expit(log_odds), rng.random(rows) < expit(log_odds + np.log(odds_ratio) * groups), groups
    )


def log_odds_of(rows):
    bins = bin_scores(rows)
    return [risk.log_odds for risk in risks_at_threshold(rows, bins, count_by_bin(rows, bins))]


def test_the_line_and_its_variance_match_a_kernel_weighted_fit_of_the_rows():
    rows = cohort(1_200, odds_ratio=2).flagged_at(0.25)
    normal_scores = ndtri((rankdata(rows.scores) - 0.5) / len(rows))
    distances = normal_scores - normal_scores[rows.flagged].min()
    for group, found in enumerate(log_odds_of(rows)):
        x, y = distances[rows.groups == group], rows.labels[rows.groups == group]
        kernel = np.exp(-((x / WIDEST_KERNEL) ** 2) / 2)
        fit = sm.GLM(y, sm.add_constant(x), sm.families.Binomial(), var_weights=kernel).fit(cov_type="HC0")
        assert found.value == pytest.approx(fit.params[0], abs=0.02)
        assert found.variance == pytest.approx(fit.cov_params()[0, 0], rel=0.06)


def test_any_rising_function_of_the_score_gives_the_same_risks():
    rows = cohort(3_000).flagged_at(0.25)
    assert log_odds_of(replace(rows, scores=1_000 * rows.scores**3)) == log_odds_of(rows)


def test_each_fold_is_read_at_its_own_threshold():
    first, second = cohort(seed=1), cohort(seed=2)
    rescaled = replace(second, scores=logit(second.scores), folds=second.folds + 1)
    both = FlaggedRows.joined([first.flagged_at(0.25), rescaled.flagged_at(float(logit(0.25)))])
    assert pooled_risk_at_threshold(both).value == pytest.approx(0.25, abs=0.01)


def test_on_a_points_scale_the_risk_is_that_of_the_lowest_score_flagged():
    rows = cohort(100_000)
    points = replace(rows, scores=np.floor(2 * logit(rows.scores))).flagged_at(-2.5)
    risk = pooled_risk_at_threshold(points)
    assert risk.low < rows.scores[points.scores == -2].mean() < risk.high < risk.low + 0.03


def test_copies_of_a_patients_row_add_no_certainty():
    rows = cohort(300).flagged_at(0.25)
    patients = np.repeat(np.arange(len(rows)), 3)
    repeated = log_odds_of(replace(rows.where(patients), patients=patients))
    for once, thrice in zip(log_odds_of(rows), repeated, strict=True):
        assert thrice.variance == pytest.approx(once.variance, rel=0.1)


def test_weights_undo_a_sample_of_the_non_cases():
    rows = cohort(60_000)
    sample = rows.where(rows.labels | (rows.positions % 4 == 0)).flagged_at(0.25)
    weighted = replace(sample, weights=np.where(sample.labels, 1.0, 4.0))
    assert pooled_risk_at_threshold(sample).value > 0.5
    assert pooled_risk_at_threshold(weighted).value == pytest.approx(0.25, abs=0.015)


def test_the_interval_stretches_where_risk_bends_at_the_threshold():
    rng = np.random.default_rng(0)
    scores = rng.normal(size=100_000)
    rows = scored_rows(
        scores, rng.random(len(scores)) < 0.1 * expit(3 * scores + 1), np.zeros(len(scores), int)
    )
    (found,) = log_odds_of(rows.flagged_at(0.0))
    assert replace(found, bend=0).risk().high < found.risk().high
    assert found.risk().low < 0.1 * expit(1) < found.risk().high


def test_a_group_that_never_reaches_the_threshold_has_no_risk_there():
    reference, healthy = log_odds_of(cohort(shift=-3).flagged_at(0.5))
    assert reference is not None
    assert healthy is None


@pytest.mark.parametrize("threshold", [-1.0, 2.0])
def test_a_threshold_that_divides_no_one_has_no_risk_and_stays(threshold):
    rows = cohort(500)
    assert pooled_risk_at_threshold(rows.flagged_at(threshold)).value is None
    assert EqualRisk(rows, threshold).thresholds(threshold).tolist() == [threshold, threshold]


def test_equal_risk_thresholds_undo_the_odds_ratio_and_flag_as_many():
    rows = cohort(odds_ratio=2.5)
    own = EqualRisk(rows, 0.25).thresholds(0.25)
    assert np.exp(logit(own[0]) - logit(own[1])) == pytest.approx(2.5, rel=0.12)
    assert rows.flagged_at(own).flagged.mean() == pytest.approx(np.mean(rows.scores >= 0.25), abs=0.004)


def test_a_fixed_group_and_one_with_few_cases_keep_the_shared_threshold():
    rows = cohort(odds_ratio=2.5)
    groups = np.where(rows.positions < 30, 3, np.where(rows.positions % 5, rows.groups, 2))
    a, b, fixed, small = EqualRisk(scored_rows(rows.scores, rows.labels, groups), 0.25, ["C"]).thresholds(
        0.25
    )
    assert b < fixed == small == 0.25 < a


@pytest.mark.parametrize(("shift", "odds_ratio"), [(-1, 1), (-0.9, 2.5), (-1.6, 2.5), (0, 2.5)])
def test_the_split_matches_the_gap_that_true_risks_would_leave(shift, odds_ratio):
    rows = cohort(80_000, shift=shift, odds_ratio=odds_ratio).flagged_at(0.25)
    true = logit(rows.scores) + np.log(odds_ratio) * rows.groups

    def gap(flagged):
        return (
            flagged[rows.labels & (rows.groups == 1)].mean()
            - flagged[rows.labels & (rows.groups == 0)].mean()
        )

    at_equal_risk = gap(true >= np.quantile(true, 1 - rows.flagged.mean()))
    _, of_cases = split_gaps(count_by_bin(rows, bin_scores(rows)), [0], np.ones(2))[0][1]
    assert of_cases.case_mix.value == pytest.approx(at_equal_risk, abs=0.03)
    assert of_cases.case_mix.value + of_cases.miscalibration.value == pytest.approx(gap(rows.flagged))


def test_no_risk_is_given_where_every_case_scores_far_above_the_threshold():
    rng = np.random.default_rng(0)
    labels, groups = rng.random(5_000) < 0.65, rng.integers(2, size=5_000)
    scores = expit(rng.normal(np.where(labels, 8, -14), 2))
    rows = scored_rows(scores, labels, groups).flagged_at(np.quantile(scores[~labels], 0.56))
    assert log_odds_of(rows) == [None, None]
