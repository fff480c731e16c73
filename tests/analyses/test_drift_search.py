"""The search for drift: an oracle for its evidence, hand-made histories, and small runs of the benchmark."""

import numpy as np
import pytest
from scipy.special import logsumexp
from scipy.stats import multivariate_normal

from benchmarks import drift as simulated
from benchmarks.drift import Scenario
from equity_core.analyses.drift.search import History, find_changes, limit_for
from equity_core.stats import change_points
from equity_core.stats.change_points import Series, candidates, weigh


def history(*rates, rows=200):
    """Each group's rate, month by month."""
    rates = np.column_stack(np.broadcast_arrays(*rates))
    rows = np.broadcast_to(rows, rates.shape).astype(float)
    return History(rows, rows * rates)


def steps(*pairs):
    return np.repeat(pairs[::2], pairs[1::2])


def found(*groupings):
    limit = limit_for([each.rows.shape[1] for each in groupings])
    return {
        (each.grouping, each.group): [(change.began, change.stands) for change in each.changes]
        for each in find_changes(groupings, limit)
    }


def test_the_evidence_is_a_ratio_of_multivariate_normal_densities(monkeypatch):
    monkeypatch.setattr(change_points, "LEAST_TAIL", 1e-4)
    rng, among = np.random.default_rng(0), candidates(9)
    information, log_odds = rng.uniform(5, 80, 9), rng.normal(0, 0.2, 9) + 0.9 * (np.arange(9) > 5)

    def density(changed):
        shared = 1e5 + np.outer(changed, changed)  # a level with a flat prior, and the change
        each = [
            multivariate_normal(cov=shared + np.diag(1 / information + extra**2)).logpdf(log_odds)
            for extra in change_points.EXTRA
        ]
        return logsumexp(each, b=change_points.CHANCE_OF_EXTRA)

    ratios = [
        density(np.isin(range(9), range(a, b))) - density(np.zeros(9)) for a, b, _ in zip(*among, strict=True)
    ]
    evidence, best = weigh(Series(log_odds * information, information, np.zeros(9)), among)
    assert evidence == pytest.approx(logsumexp(ratios + among.log_priors), abs=0.01)
    assert (among.starts[best], among.stops[best]) == (6, 9)


@pytest.mark.parametrize("periods", [8, 36, 200])
def test_the_priors_of_all_dates_add_up_to_no_more_than_one(periods):
    assert logsumexp(candidates(periods).log_priors) <= 0


STEADY, FALLS = steps(0.8, 24), steps(0.8, 15, 0.5, 9)


@pytest.mark.parametrize(
    ("rates", "expected"),
    [
        pytest.param((STEADY, 0.6), {}, id="a steady gap"),
        pytest.param((FALLS, FALLS), {(0, None): [(15, True)]}, id="everyone"),
        pytest.param((STEADY, FALLS), {(0, 1): [(15, True)]}, id="the second of two"),
        pytest.param((FALLS, STEADY), {(0, 0): [(15, True)]}, id="the first of two"),
        pytest.param((STEADY, FALLS, 0.7), {(0, 1): [(15, True)]}, id="one of three"),
        pytest.param(
            (FALLS + 0.18, FALLS - 0.2), {(0, None): [(15, True)]}, id="as many points from unequal rates"
        ),
        pytest.param(
            (steps(0.8, 6, 0.6, 18), steps(0.8, 6, 0.6, 10, 0.3, 8)),
            {(0, None): [(6, True)], (0, 1): [(16, True)]},
            id="everyone, and later one group",
        ),
        pytest.param(
            (STEADY, steps(0.8, 9, 0.4, 6, 0.8, 9)), {(0, 1): [(9, False), (15, False)]}, id="mended"
        ),
        pytest.param(
            (STEADY, steps(0.8, 9, 0.3, 6, 0.6, 9)), {(0, 1): [(9, True), (15, False)]}, id="half mended"
        ),
        pytest.param((STEADY, steps(0.8, 15, 0.55, 1, 0.3, 8)), {(0, 1): [(15, True)]}, id="within a month"),
        pytest.param((steps(0.8, 4, 0.3, 3), 0.8), {}, id="seven months"),
    ],
)
def test_a_change_is_dated_and_put_down_to_the_right_patients(rates, expected):
    assert found(history(*rates)) == expected


def test_one_months_outage_does_not_hide_a_later_fall():
    rates = steps(0.8, 8, 0.05, 1, 0.8, 17, 0.65, 10)
    assert found(history(rates, rates)) == {(0, None): [(8, False), (9, False), (26, True)]}


def test_a_new_mix_of_groups_is_no_change():
    rows = np.column_stack([steps(500, 24), steps(900, 12, 100, 12), steps(100, 12, 900, 12)])
    assert found(history(STEADY, 0.9, 0.5, rows=rows)) == {}


def test_a_fall_in_one_traits_group_is_not_called_everyones():
    half = (STEADY + FALLS) / 2
    assert found(history(half, half), history(STEADY, FALLS)) == {(1, 1): [(15, True)]}


def test_a_change_of_a_point_in_millions_of_rows_is_let_pass():
    rates = steps(0.8, 18, 0.79, 18)
    assert found(history(rates, rates, rows=1e6)) == {}


def test_three_missed_cases_in_the_last_month_are_no_drift_where_misses_are_rare():
    assert found(history(steps(0.998, 35, 0.85, 1), 0.998, rows=20)) == {}


def test_monthly_runs_seldom_find_drift_in_noisy_months():
    assert simulated.false_drift(Scenario("", gap=0.15, noise=0.2), 100)[0] <= 0.08


@pytest.mark.parametrize("scenario", [Scenario("", fall=0.15), Scenario("", gap=0.15, widening=0.25)])
def test_a_fall_or_a_widening_gap_is_nearly_always_found(scenario):
    runs = simulated.last_runs(scenario, 60)
    assert np.mean([[each.group for each in run] == [scenario.planted] for run in runs]) >= 0.95
