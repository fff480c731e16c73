"""The 60/20/20 split inside each group × label cell, as five folds that are each tested in turn."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from equity_core.cohort.rows import LEFT_OUT, Cohort
from equity_core.common.arrays import Flags, Floats, Ints, Totals, count_codes

FOLDS = 5
FIRST_TEST_FOLD = 3  # the paper's order: three folds to train on, one to test on and one to tune on


@dataclass(frozen=True)
class Part:
    """Some of a cohort's rows."""

    cohort: Cohort
    member: Flags

    @cached_property
    def rows(self) -> Ints:
        return np.flatnonzero(self.member).astype(np.int32)

    @cached_property
    def cells(self) -> Ints:
        return self.cohort.cells[self.member]

    @cached_property
    def sizes(self) -> Ints:
        return count_codes(self.cells, self.cohort.cell_count)

    @cached_property
    def weights(self) -> Floats | None:
        return None if self.cohort.weights is None else self.cohort.weights[self.member]

    @cached_property
    def totals(self) -> Totals:
        """Each cell's weight, which without weights is its size."""
        if self.weights is None:
            return self.sizes
        return np.bincount(self.cells, self.weights, self.cohort.cell_count)


@dataclass(frozen=True)
class Split:
    training: Part
    test: Part
    tuning: Part


def assign_folds(cohort: Cohort, *, shuffled: bool, seed: int) -> Ints:
    """Return each row's fold, from 0 to 4, or LEFT_OUT. A patient's rows share one.

    Rows held out by date or site make up the first test fold, and the others are dealt to the other four.
    """
    if cohort.held_out is None:
        return _deal(cohort.cells, cohort, FOLDS, shuffled, seed)
    fold_of_row = _deal(np.where(cohort.held_out, LEFT_OUT, cohort.cells), cohort, FOLDS - 1, shuffled, seed)
    fold_of_row[fold_of_row >= FIRST_TEST_FOLD] += 1
    fold_of_row[cohort.held_out & (cohort.cells != LEFT_OUT)] = FIRST_TEST_FOLD
    return fold_of_row


def _deal(cells: Ints, cohort: Cohort, folds: int, shuffled: bool, seed: int) -> Ints:
    strata = cells if cohort.patients is None else _rarest_cells(cells, cohort.patients)
    # One shuffle of all units, so that renaming or leaving out a group does not move another's rows.
    order = np.arange(len(strata), dtype=np.int32)
    if shuffled:
        np.random.default_rng(seed).shuffle(order)
    strata_in_order = strata[order]
    fold_of_row = np.full(len(strata), LEFT_OUT, dtype=np.int8)
    for cell in range(cohort.cell_count):
        units = order[strata_in_order == cell]
        fold_of_row[units] = np.arange(len(units)) * folds // max(len(units), 1)
    if cohort.patients is not None:
        fold_of_row = fold_of_row[cohort.patients]
        fold_of_row[cells == LEFT_OUT] = LEFT_OUT
    return fold_of_row


def split_for_fold(cohort: Cohort, fold_of_row: Ints, fold_number: int) -> Split:
    """Return one fold to test on, the next to tune on, and the other three to train on."""
    test = fold_of_row == (FIRST_TEST_FOLD + fold_number) % FOLDS
    tuning = fold_of_row == (FIRST_TEST_FOLD + 1 + fold_number) % FOLDS
    training = (fold_of_row != LEFT_OUT) & ~test & ~tuning
    return Split(Part(cohort, training), Part(cohort, test), Part(cohort, tuning))


def _rarest_cells(cells: Ints, patients: Ints) -> Ints:
    """Return the smallest of each patient's cells, since it can least spare an uneven split."""
    sizes = count_codes(cells, int(cells.max()) + 1)
    cell_of_rank = np.append(np.argsort(sizes, kind="stable"), LEFT_OUT).astype(np.int16)
    rank_of_cell = np.append(np.argsort(cell_of_rank[:-1]), len(sizes)).astype(np.int16)
    ranks = np.full(int(patients.max()) + 1, len(sizes), dtype=np.int16)
    np.minimum.at(ranks, patients, rank_of_cell[cells])
    return cell_of_rank[ranks]
