import numpy as np
import pandas as pd
import pytest

from equity_core.cohort.rows import LEFT_OUT, build_cohort
from equity_core.cohort.split import FOLDS, assign_folds, split_for_fold
from equity_core.reading import read_table
from equity_core.settings import Settings


@pytest.fixture(scope="module")
def table():
    """Repeat visits; some patients have both outcomes, some two groups, and one group is too small."""
    rng = np.random.default_rng(0)
    mrn = rng.integers(1_200, size=3_000)
    race = rng.choice(["A", "B", "C"], 1_200, p=[0.7, 0.2, 0.1])[mrn]
    race[:30], race[30:35] = "B", "D"
    return read_table(pd.DataFrame({"mrn": mrn, "race": race, "died": rng.random(3_000) < 0.2}))


def cohort_of(table, **choices):
    return build_cohort(table, Settings(group="race", label="died", **choices), 10)


def parts(cohort, fold_number=0):
    split = split_for_fold(cohort, assign_folds(cohort, shuffled=True, seed=0), fold_number)
    return split.training, split.test, split.tuning


@pytest.mark.parametrize("fold_number", range(FOLDS))
def test_each_cell_is_split_60_20_20_to_the_nearest_row(table, fold_number):
    training, test, tuning = parts(cohort_of(table), fold_number)
    sizes = training.sizes + test.sizes + tuning.sizes
    assert np.abs(test.sizes - 0.2 * sizes).max() < 1
    assert np.abs(tuning.sizes - 0.2 * sizes).max() < 1


@pytest.mark.parametrize("patient", [None, "mrn"])
def test_every_row_used_is_in_one_part_and_no_other_row_is_in_any(table, patient):
    cohort = cohort_of(table, patient=patient)
    assert np.array_equal(sum(part.member.astype(int) for part in parts(cohort)), cohort.cells != LEFT_OUT)


@pytest.mark.parametrize("fold_number", range(FOLDS))
def test_no_patient_is_in_two_parts(table, fold_number):
    cohort = cohort_of(table, patient="mrn")
    training, test, tuning = (
        set(table.levels("mrn").codes[part.rows]) for part in parts(cohort, fold_number)
    )
    assert len(training) + len(test) + len(tuning) == len(training | test | tuning)


def test_a_split_by_patient_keeps_every_cell_near_60_20_20(table):
    sizes = np.array([part.sizes for part in parts(cohort_of(table, patient="mrn"))])
    assert np.abs(sizes / sizes.sum(axis=0) - [[0.6], [0.2], [0.2]]).max() < 0.08


@pytest.mark.parametrize("patient", [None, "mrn"])
def test_the_rotations_test_each_row_exactly_once(table, patient):
    cohort = cohort_of(table, patient=patient)
    times_tested = sum(parts(cohort, fold_number)[1].member.astype(int) for fold_number in range(FOLDS))
    assert np.array_equal(times_tested, cohort.cells != LEFT_OUT)


def test_the_sequential_split_trains_on_each_cells_first_rows_then_tests_then_tunes(table):
    cohort = cohort_of(table)
    split = split_for_fold(cohort, assign_folds(cohort, shuffled=False, seed=3), 0)
    for cell in range(cohort.cell_count):
        in_order = [part.rows[part.cells == cell] for part in (split.training, split.test, split.tuning)]
        assert np.array_equal(np.concatenate(in_order), np.flatnonzero(cohort.cells == cell))


def test_the_seed_decides_the_split(table):
    first, again, other = (assign_folds(cohort_of(table), shuffled=True, seed=seed) for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert np.mean(first == other) < 0.3


def test_leaving_out_a_group_moves_no_other_row(table):
    whole, fewer = (assign_folds(cohort_of(table, leave_out=out), shuffled=True, seed=0) for out in ((), "A"))
    assert np.array_equal(whole[fewer != LEFT_OUT], fewer[fewer != LEFT_OUT])
