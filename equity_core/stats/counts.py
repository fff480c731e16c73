"""Confusion counts by group, and the effective sample sizes behind them."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, Self

import numpy as np

from equity_core.common.arrays import Flags, Floats, Ints
from equity_core.stats.scored_rows import FlaggedRows, ScoredRows

Measure = Literal["sensitivity", "specificity"]
MEASURES: tuple[Measure, ...] = ("sensitivity", "specificity")
PRIOR_PATIENTS = 10  # the correlation is shrunk toward 1 as if this many more patients' rows always agreed


@dataclass(frozen=True)
class ClassCounts:
    """One class's rows in each group, and how many of them the flags get right."""

    rows: Ints
    correct: Ints
    effective_size: Floats  # the independent rows that would give as precise a rate
    kish_effective_size: (
        Floats  # the same if a patient's rows always agreed, so it does not depend on the flags
    )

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

    def pooled(self) -> "ClassCounts":
        """Return all groups as one, whose design effect is theirs averaged over the rows."""
        rows = self.rows.sum(keepdims=True)
        effective, cautious = (
            rows**2.0 / max(float(np.sum(self.rows**2.0 / np.maximum(sizes, 1))), 1)
            for sizes in (self.effective_size, self.kish_effective_size)
        )
        return ClassCounts(rows, self.correct.sum(keepdims=True), effective, cautious)

    def only(self, groups: Flags) -> "ClassCounts":
        return ClassCounts(
            self.rows[groups],
            self.correct[groups],
            self.effective_size[groups],
            self.kish_effective_size[groups],
        )


@dataclass(frozen=True)
class ConfusionCounts:
    names: tuple[str, ...]
    cases: ClassCounts
    non_cases: ClassCounts

    def behind(self, measure: Measure) -> ClassCounts:
        """Return the class that a rate is measured on."""
        return {"sensitivity": self.cases, "specificity": self.non_cases}[measure]

    def only(self, groups: Flags) -> "ConfusionCounts":
        names = tuple(name for name, kept in zip(self.names, groups, strict=True) if kept)
        return ConfusionCounts(names, self.cases.only(groups), self.non_cases.only(groups))

    def pooled(self) -> "ConfusionCounts":
        return ConfusionCounts(("All groups",), self.cases.pooled(), self.non_cases.pooled())


def count_outcomes(rows: FlaggedRows) -> ConfusionCounts:
    """Count each group's flagged cases and unflagged non-cases."""
    is_correct = rows.flagged == rows.labels
    arrays = rows.count(), rows.count(is_correct), *_effective_sizes(rows, is_correct)
    non_cases, cases = (ClassCounts(*(array[:, label] for array in arrays)) for label in (0, 1))  # type: ignore[arg-type]
    return ConfusionCounts(rows.group_names, cases, non_cases)


def kish_effective_sizes(rows: ScoredRows) -> Floats:
    """Return Kish's effective sample sizes, shaped as `rows.count()`. None exceeds its number of patients."""
    return _effective_sizes(rows, np.zeros(len(rows), dtype=bool))[1]


def _effective_sizes(rows: ScoredRows, is_correct: Flags) -> tuple[Floats, Floats]:
    """Return n / (1 + (Σm²/n − 1) r) for each cell, with r estimated and then with r = 1.

    A patient has m rows in the cell, and r is the correlation between two of them in being flagged.
    """
    totals = rows.count().astype(float)
    if rows.patients is None or not len(rows):
        return totals, totals
    # One sort brings each patient's rows in a cell together, with their correctness in the last bit.
    keys = np.sort((rows.patients.astype(np.int64) * totals.size + rows.cells) * 2 + is_correct)
    starts = np.flatnonzero(np.diff(keys >> 1, prepend=-1))
    cell, visits = (keys[starts] >> 1) % totals.size, np.diff(starts, append=len(keys))
    hits = np.add.reduceat(keys & 1, starts)

    def by_cell(values: Floats | Ints | Flags) -> Floats:
        return np.bincount(cell, values, totals.size).astype(float)

    n = np.maximum(totals.ravel(), 1)
    rate, pairs = by_cell(hits) / n, by_cell(visits * (visits - 1))
    variance = rate * (1 - rate)
    excess = by_cell((hits - visits * rate[cell]) ** 2) - n * variance  # of the sandwich variance
    seen = np.divide(excess, variance * pairs, out=np.ones_like(n), where=variance * pairs > 0).clip(0, 1)
    returning = by_cell(visits > 1)
    correlation = (returning * seen + PRIOR_PATIENTS) / (returning + PRIOR_PATIENTS)
    estimated, cautious = (totals / (1 + pairs / n * r).reshape(totals.shape) for r in (correlation, 1.0))
    return estimated, cautious


@dataclass(frozen=True)
class Decisions:
    """One arm's flags on the test rows, and the first fold's thresholds on the score's own scale."""

    rows: FlaggedRows
    thresholds: tuple[float, ...]

    @cached_property
    def counts(self) -> ConfusionCounts:
        return count_outcomes(self.rows)
