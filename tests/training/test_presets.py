import numpy as np
import pytest
from scipy.special import expit, logit
from scipy.stats import norm

from equity_core.cohort.score import Scale
from equity_core.training.thresholds.equalizing import equalize, raise_to_floor, steadied_sensitivities
from equity_core.training.thresholds.table import build_threshold_table

SHARED = 0.5
CRITERIA = ["sensitivity", "specificity", "odds"]


def table(seed, *, offset=0.0, separation=1.5, cases=3_000, non_cases=3_000):
    """Log-odds are normal, so a group's true sensitivity at any stop is known."""
    rng = np.random.default_rng(seed)
    cells = expit(rng.normal(offset, size=non_cases)), expit(rng.normal(offset + separation, size=cases))
    return build_threshold_table(*cells, Scale(), [SHARED])


def rates(tables, positions, cell):
    return np.array(
        [getattr(group, cell).shares[position] for group, position in zip(tables, positions, strict=True)]
    )


def shared_positions(tables):
    return [group.position_of(SHARED) for group in tables]


@pytest.fixture(scope="module")
def unequal():
    return [table(0, offset=0.5), table(1, offset=-1, separation=1), table(2, offset=-2, separation=2)]


@pytest.mark.parametrize(("criterion", "cell"), [("sensitivity", "cases"), ("specificity", "non_cases")])
def test_the_chosen_rate_is_made_equal(unequal, criterion, cell):
    assert np.ptp(rates(unequal, shared_positions(unequal), cell)) > 0.4
    assert np.ptp(rates(unequal, equalize(unequal, SHARED, criterion), cell)) < 0.015


def test_closest_to_equal_odds_has_the_least_summed_range(unequal):
    def summed_range(criterion):
        positions = equalize(unequal, SHARED, criterion)
        return np.ptp(rates(unequal, positions, "cases")) + np.ptp(rates(unequal, positions, "non_cases"))

    assert summed_range("odds") <= min(summed_range("sensitivity"), summed_range("specificity")) + 0.005


@pytest.mark.parametrize("criterion", CRITERIA)
def test_equalizing_keeps_the_total_of_false_alerts(unequal, criterion):
    before = rates(unequal, shared_positions(unequal), "non_cases").mean()
    after = rates(unequal, equalize(unequal, SHARED, criterion), "non_cases").mean()
    assert after == pytest.approx(before, abs=0.005)


@pytest.mark.parametrize("criterion", CRITERIA)
def test_the_stops_depend_on_the_counts_and_not_on_the_order_of_groups(unequal, criterion):
    assert equalize(unequal[::-1], SHARED, criterion) == equalize(unequal, SHARED, criterion)[::-1]


@pytest.mark.parametrize("floor", [0, 0.3, 0.8, 0.99, 1])
def test_a_floor_is_reached_and_tightens_no_threshold(unequal, floor):
    tables = [*unequal, table(3, offset=-2, cases=12)]
    positions = raise_to_floor(tables, SHARED, floor)
    assert rates(tables, positions, "cases").min() >= floor
    assert np.all(np.array(positions) <= shared_positions(tables))


def test_a_floor_eases_only_the_groups_under_it_and_no_further_than_it_must(unequal):
    positions = raise_to_floor(unequal, SHARED, 0.8)
    assert positions[0] == shared_positions(unequal)[0]
    assert rates(unequal, positions, "cases")[1:].max() < 0.815


def true_sensitivities_at_the_floor(separation):
    """Of a group with a dozen cases: at the preset's stop, and where those cases alone would put it."""
    large, positions = table(100), []
    for seed in range(60):
        small = table(seed, offset=-2, separation=separation, cases=12, non_cases=500)
        own = int(np.sum(small.cases.shares >= 0.8)) - 1
        chosen = raise_to_floor([large, small], SHARED, 0.8)[1]
        positions.append([small.candidates[chosen], small.candidates[own]])
    return norm.sf(logit(positions), separation - 2).T


def test_a_floor_has_under_half_the_noise_of_a_dozen_cases():
    chosen, own = true_sensitivities_at_the_floor(1.5)
    assert chosen.mean() == pytest.approx(0.8, abs=0.03)
    assert chosen.std() < own.std() / 2


def test_a_floor_still_lifts_a_small_group_that_is_served_worse():
    chosen, _ = true_sensitivities_at_the_floor(0.5)
    assert chosen.mean() > 0.75


def test_equal_sensitivity_does_not_chase_the_noise_in_a_dozen_cases():
    large = table(100)
    steadied_errors, plain_errors = [], []
    for seed in range(30):
        small = table(seed, cases=12, non_cases=500)
        large_stop, small_stop = equalize([large, small], SHARED, "sensitivity")
        aim = large.cases.shares[large_stop]
        plain_stop = int(np.argmin(np.abs(small.cases.shares - aim)))
        for errors, position in ((steadied_errors, small_stop), (plain_errors, plain_stop)):
            errors.append(
                abs(
                    np.mean(expit(norm.ppf(np.arange(1, 1_000) / 1_000, 1.5)) >= small.candidates[position])
                    - aim
                )
            )
    assert np.mean(steadied_errors) < np.mean(plain_errors) / 2


def test_steadying_keeps_a_real_difference():
    tables = [table(0, separation=2.5), table(1, separation=0, cases=100)]
    assert np.abs(steadied_sensitivities(tables)[1] - tables[1].cases.shares).max() <= 0.075 + 1e-12


@pytest.mark.parametrize("seed", range(10))
def test_steadied_sensitivity_never_rises_with_the_threshold(seed):
    rng = np.random.default_rng(seed)
    tables = [
        table(seed, separation=rng.normal(1), cases=cases, non_cases=rng.choice([0, 3, 400]))
        for cases in (0, 1, 12, 400)
    ]
    for curve in steadied_sensitivities(tables):
        assert np.diff(curve).max() < 1e-12
        assert 0 <= curve.min() <= curve.max() <= 1 + 1e-12


@pytest.mark.parametrize("criterion", CRITERIA)
def test_a_group_with_no_tuning_rows_keeps_the_shared_threshold(unequal, criterion):
    tables = [*unequal, table(3, cases=0, non_cases=0)]
    assert equalize(tables, SHARED, criterion)[-1] == shared_positions(tables)[-1]
    assert raise_to_floor(tables, SHARED, 0.8)[-1] == shared_positions(tables)[-1]


def test_a_group_with_only_cases_is_held_to_the_floor_by_its_own_cases(unequal):
    tables = [*unequal, table(3, offset=3, cases=12, non_cases=0)]
    assert raise_to_floor(tables, SHARED, 0.8)[-1] == shared_positions(tables)[-1]
