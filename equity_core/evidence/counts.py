"""Confusion counts by group, and the effective sample sizes behind them."""

from dataclasses import dataclass
from typing import Literal, Self

import numpy as np

from equity_core.arrays import Flags, Floats, Ints
from equity_core.methods.scored_rows import FlaggedRows, ScoredRows

Measure = Literal["sensitivity", "specificity"]
MEASURES: tuple[Measure, ...] = ("sensitivity", "specificity")


@dataclass(frozen=True)
class ClassCounts:
    """One class's rows in each group, and how many of them the flags get right."""

    rows: Ints
    correct: Ints
    effective_size: Floats  # the independent rows that would give as precise a rate
    cautious_size: Floats  # the same if a patient's rows always agreed, so it does not depend on the flags

    @classmethod
    def of(cls, rows: Ints, correct: Ints, sizes: Floats | None = None) -> Self:
        """Build counts with one kind of effective size, which by default takes the rows to be independent."""
        sizes = rows.astype(float) if sizes is None else sizes
        return cls(rows, correct, sizes, sizes)

    @property
    def shares(self) -> Floats:
        """Each group's rate, or 0 where it has no rows."""
        shares: Floats = self.correct / np.maximum(self.rows, 1)
        return shares

    def only(self, groups: Flags) -> "ClassCounts":
        return ClassCounts(
            self.rows[groups], self.correct[groups], self.effective_size[groups], self.cautious_size[groups]
        )


@dataclass(frozen=True)
class ConfusionCounts:
    names: tuple[str, ...]
    cases: ClassCounts
    non_cases: ClassCounts

    def behind(self, measure: Measure) -> ClassCounts:
        """Return the class that a rate is measured on."""
        return {"sensitivity": self.cases, "specificity": self.non_cases}[measure]


def count_outcomes(rows: FlaggedRows) -> ConfusionCounts:
    """Count each group's flagged cases and unflagged non-cases."""
    totals, correct, sizes = rows.count(), rows.count(rows.flagged == rows.labels), cautious_sizes(rows)
    non_cases, cases = (ClassCounts.of(totals[:, y], correct[:, y], sizes[:, y]) for y in (0, 1))
    return ConfusionCounts(rows.group_names, cases, non_cases)


def cautious_sizes(rows: ScoredRows) -> Floats:
    """Return Kish's effective sample sizes, shaped as `rows.count()`. None exceeds its number of patients."""
    totals = rows.count().astype(float)
    if rows.patients is None:
        return totals
    clusters, visits = np.unique(
        rows.patients.astype(np.int64) * totals.size + rows.cells, return_counts=True
    )
    squared_visits = np.bincount(clusters % totals.size, visits**2, totals.size).reshape(totals.shape)
    sizes: Floats = totals**2 / np.maximum(squared_visits, 1)
    return sizes
