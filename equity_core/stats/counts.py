"""Confusion counts by group.

A count is three numbers: the total that makes the rate, the effective size that makes the interval, and the
rows that decide suppression. They are equal only without weights or repeat visits.
"""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, Literal, Self

import numpy as np

from equity_core.common.arrays import Flags, Floats, Ints, Totals
from equity_core.stats.design import Outcome, WeightedOutcomes, divided
from equity_core.stats.scored_rows import FlaggedRows, ScoredRows

Measure = Literal["sensitivity", "specificity"]
MEASURES: tuple[Measure, ...] = ("sensitivity", "specificity")
CASES: set[Outcome] = {"tp", "fn"}
NON_CASES: set[Outcome] = {"fp", "tn"}
FLAGGED: set[Outcome] = {"tp", "fp"}
PRIOR_PATIENTS = 10  # the correlation is shrunk toward 1 as if this many more patients' rows always agreed


@dataclass(frozen=True)
class ClassCounts:
    """One class's rows in each group, and how many of them the flags get right."""

    rows: Ints
    correct: Ints
    effective_size: Floats  # the independent rows that would give as precise a rate
    kish_effective_size: Floats  # the same if a patient's rows always agreed
    total: Totals  # the weight of the rows
    correct_total: Totals

    @classmethod
    def of(cls, rows: Ints, correct: Ints, sizes: Floats | None = None, kish: Floats | None = None) -> Self:
        """Build counts without weights. By default the rows are taken to be independent."""
        sizes = rows.astype(float) if sizes is None else sizes
        return cls(rows, correct, sizes, sizes if kish is None else kish, rows, correct)

    @property
    def shares(self) -> Floats:
        """Each group's rate, or 0 where it has no rows."""
        return divided(self.correct_total, self.total)

    def pooled(self) -> "ClassCounts":
        """Return all groups as one, whose design effect is theirs averaged over the rows."""
        rows, correct, total, correct_total = (
            each.sum(keepdims=True) for each in (self.rows, self.correct, self.total, self.correct_total)
        )
        effective, cautious = (
            divided(total**2.0, np.array([np.sum(self.total**2.0 / np.maximum(sizes, 1))]))
            for sizes in (self.effective_size, self.kish_effective_size)
        )
        return ClassCounts(rows, correct, effective, cautious, total, correct_total)

    def only(self, index: Any) -> "ClassCounts":
        """Index every array alike."""
        return ClassCounts(*(getattr(self, field.name)[index] for field in fields(self)))

    def weighted_by(self, weights: WeightedOutcomes, correct: Outcome, both: set[Outcome]) -> "ClassCounts":
        """Weight these rows, whose outcomes are `both`. Their repeat visits cost as much as before."""
        effective, cautious = (
            weights.effective_size({correct}, both, np.maximum(divided(self.rows, sizes), 1))
            for sizes in (self.effective_size, self.kish_effective_size)
        )
        totals = weights.total(both), weights.total({correct})
        return ClassCounts(self.rows, self.correct, effective, cautious, *totals)


@dataclass(frozen=True)
class Weighting:
    """What a rate over both classes needs where there are weights."""

    by_group: WeightedOutcomes
    pooled: WeightedOutcomes  # clusters span groups, so this does not follow from the groups'
    unweighted: "ConfusionCounts"


@dataclass(frozen=True)
class ConfusionCounts:
    names: tuple[str, ...]
    cases: ClassCounts
    non_cases: ClassCounts
    weighting: Weighting | None = None

    def behind(self, measure: Measure) -> ClassCounts:
        """Return the class that a rate is measured on."""
        return {"sensitivity": self.cases, "specificity": self.non_cases}[measure]

    def weighted_by(self, by_group: WeightedOutcomes, pooled: WeightedOutcomes) -> "ConfusionCounts":
        cases = self.cases.weighted_by(by_group, "tp", CASES)
        non_cases = self.non_cases.weighted_by(by_group, "tn", NON_CASES)
        return ConfusionCounts(self.names, cases, non_cases, Weighting(by_group, pooled, self))

    def only(self, groups: Flags) -> "ConfusionCounts":
        if self.weighting:
            kept = self.weighting.by_group.only(groups)
            return self.weighting.unweighted.only(groups).weighted_by(kept, kept.pooled())
        names = tuple(name for name, kept in zip(self.names, groups, strict=True) if kept)
        return ConfusionCounts(names, self.cases.only(groups), self.non_cases.only(groups))

    def pooled(self) -> "ConfusionCounts":
        if self.weighting:
            return self.weighting.unweighted.pooled().weighted_by(
                self.weighting.pooled, self.weighting.pooled
            )
        return ConfusionCounts(("All groups",), self.cases.pooled(), self.non_cases.pooled())


def count_outcomes(rows: FlaggedRows) -> ConfusionCounts:
    """Count each group's flagged cases and unflagged non-cases."""
    is_correct = rows.flagged == rows.labels
    arrays = rows.count(), rows.count(is_correct), *_effective_sizes(rows, is_correct)
    non_cases, cases = (ClassCounts.of(*(array[:, label] for array in arrays)) for label in (0, 1))  # type: ignore[arg-type]
    counts = ConfusionCounts(rows.group_names, cases, non_cases)
    if rows.weights is None:
        return counts
    return counts.weighted_by(*WeightedOutcomes.by_group_and_pooled(rows))


def kish_effective_sizes(rows: ScoredRows) -> Floats:
    """Return Kish's effective sample sizes for repeat visits alone, shaped as `rows.count()`."""
    return _effective_sizes(rows, np.zeros(len(rows), dtype=bool))[1]


def sizes_before_weights(rows: FlaggedRows) -> Floats:
    """Lower `kish_effective_sizes` by what clusters cost at these flags, for code that knows only weights."""
    sizes = kish_effective_sizes(rows)
    if rows.design and rows.design.has_clusters:
        clustered = WeightedOutcomes.of(rows)
        independent = WeightedOutcomes.of_independent_rows(clustered.totals, clustered.squares)
        for label, both in enumerate((NON_CASES, CASES)):
            kept = divided(*(each.effective_size(both & FLAGGED, both) for each in (clustered, independent)))
            sizes[:, label] = np.minimum(sizes[:, label], rows.count()[:, label] * kept)
    return sizes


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
