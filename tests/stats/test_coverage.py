"""Reduced runs of the simulations in benchmarks/coverage.py and benchmarks/verdicts.py."""

import math

import pandas as pd
import pytest

from benchmarks import verdicts
from benchmarks.coverage import measure
from benchmarks.scenarios import SCENARIOS

SAMPLES = 150
LEAST_COVERAGE = 0.93
MOST_FALSE_GAPS = 0.05


@pytest.fixture(scope="module")
def outcomes():
    return {scenario: measure(scenario, SAMPLES) for scenario in SCENARIOS}


def test_every_kind_of_interval_covers_the_truth(outcomes):
    coverage = pd.DataFrame({scenario.title: outcome.coverage for scenario, outcome in outcomes.items()})
    pooled = pd.DataFrame([outcome.mean_coverage for outcome in outcomes.values()]).mean()
    sampling_error = math.sqrt(LEAST_COVERAGE * (1 - LEAST_COVERAGE) / SAMPLES)
    assert pooled.min() >= LEAST_COVERAGE, pooled
    assert coverage.min(axis=None) >= LEAST_COVERAGE - 3 * sampling_error, coverage


def test_a_fair_model_is_seldom_called_a_gap(outcomes):
    assert (
        max(outcome.called_gap for scenario, outcome in outcomes.items() if scenario.fair) <= MOST_FALSE_GAPS
    )


def test_a_wide_gap_in_large_groups_is_found(outcomes):
    wide = [
        outcome for scenario, outcome in outcomes.items() if not scenario.fair and scenario.cases[0] > 200
    ]
    assert min(outcome.called_gap for outcome in wide) > 0.95


def test_verdicts_and_claims_of_change_are_seldom_wrong_with_tiny_groups_and_repeat_visits():
    chosen = [
        scenario
        for scenario in (*SCENARIOS, *verdicts.EDGE_CASES)
        if scenario.visits > 1 or min(scenario.cases) < 10
    ]
    shares = pd.DataFrame([verdicts.measure(scenario, 60) for scenario in chosen]).mean()
    assert shares["Joint coverage"] >= 0.93
    assert shares[["False gap", "False “within”", "False claim of change"]].max() <= 0.05


def test_six_fair_groups_of_400_cases_are_often_cleared():
    shares = verdicts.measure(verdicts.SIX_FAIR_GROUPS, 100)
    assert min(shares["Range within"], shares["Every group within"]) >= 0.35
