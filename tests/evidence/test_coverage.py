"""A reduced run of benchmarks/coverage.py. The full one holds each figure to the limits with no allowance."""

import math

import pandas as pd
import pytest

from benchmarks.coverage import LEAST_COVERAGE, MOST_FALSE_GAPS, SCENARIOS, measure

SAMPLES = 150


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
