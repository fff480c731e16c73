"""Confusion counts split by period or by site, kept as flat lists so that thousands of parts stay small."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from equity_core.common.arrays import Floats, Ints, Totals
from equity_core.common.disclosure import Public, Suppressed, Withheld
from equity_core.common.errors import AuditError
from equity_core.stats.counts import (
    CASES,
    NON_CASES,
    ClassCounts,
    Decisions,
    Measure,
    count_outcomes,
    kish_effective_sizes,
)
from equity_core.stats.design import OUTCOMES, Outcome, WeightedOutcomes, divided
from equity_core.stats.metrics import METRICS, Metric
from equity_core.stats.nesting import Nesting, nestings
from equity_core.stats.rates import Ends, Estimate, Z, newcombe, wilson
from equity_core.stats.scored_rows import FlaggedRows
from equity_core.table import Levels

LABEL_BEHIND: dict[Measure, int] = {"sensitivity": 1, "specificity": 0}
MOST_CELLS = 50_000  # parts times groups; five models by period and by site then still fit a saved audit
PART_METRICS = {key: metric for key, metric in METRICS.items() if not metric.inverted} | {
    "outcome_rate": Metric("Outcome rate", "the share who are cases", ("tp", "fn"), ("fp", "tn"))
}


@dataclass(frozen=True)
class Breakdown:
    """Every arm's counts. Each list runs by part, then by group, then non-cases before cases."""

    names: Public[tuple[str, ...]]
    rows: Suppressed[tuple[int, ...]]
    correct: Suppressed[Mapping[str, tuple[int, ...]]]  # by arm
    sizes: Suppressed[tuple[float, ...]] = ()  # Kish's effective sizes; none where each row is a patient
    nestings: Withheld[tuple[Nesting, ...]] = ()  # with the other columns that the report has tables of
    # Where the rows have weights, those of `rows` and of `correct`.
    totals: Suppressed[tuple[float, ...]] = ()
    correct_totals: Suppressed[Mapping[str, tuple[float, ...]]] = field(default_factory=dict)

    @classmethod
    def of(cls, names: Sequence[str], rows: Ints, correct: Mapping[str, Ints], sizes: Floats) -> Self:
        """Build a breakdown from arrays shaped (parts, groups, 2)."""
        return cls(
            tuple(names),
            tuple(rows.ravel().tolist()),
            {arm: tuple(counts.ravel().tolist()) for arm, counts in correct.items()},
            () if np.array_equal(sizes, rows) else tuple(sizes.round(2).ravel().tolist()),
        )

    def shaped(self, values: Sequence[float]) -> np.ndarray:
        """Return one of the lists as an array shaped (parts, groups, 2)."""
        return np.array(values).reshape(len(self.names), -1, 2)

    def counts(self, arm: str) -> ClassCounts:
        """Return one arm's counts, with every array shaped (parts, groups, 2)."""
        sizes = self.shaped(self.sizes or self.rows).astype(float)
        counts = ClassCounts.of(self.shaped(self.rows), self.shaped(self.correct[arm]), sizes)
        if not self.totals:
            return counts
        return replace(
            counts, total=self.shaped(self.totals), correct_total=self.shaped(self.correct_totals[arm])
        )

    def is_whole(self, groups: int) -> bool:
        """Check that the lists fit the parts and groups, as those of a damaged file may not."""
        lists = (self.rows, self.sizes or self.rows, *self.correct.values())
        if self.totals:
            lists += (self.totals, *(self.correct_totals.get(arm, ()) for arm in self.correct))
        return bool(self.names) and {len(values) for values in lists} == {len(self.names) * groups * 2}


@dataclass(frozen=True)
class PartRates:
    """One group's counts and rates in one part."""

    counts: Mapping[Outcome, int]
    rates: Mapping[str, Estimate]  # by the keys of PART_METRICS


def break_down(arms: Mapping[str, Decisions], parts: Levels, others: Mapping[str, Levels]) -> Breakdown:
    """Count every arm's flags in each part.

    `parts` has a code for each of the arms' rows. `others` are the audit's further groupings, by column,
    with a code for each row of the table.
    """
    first = next(iter(arms.values())).rows
    groups = len(first.group_names)
    crossed = replace(
        first,
        groups=parts.codes.astype(np.int32) * groups + first.groups,
        group_names=first.group_names * len(parts.names),
    )
    correct = {name: crossed.count(arm.rows.flagged == first.labels) for name, arm in arms.items()}
    counts = Breakdown.of(parts.names, crossed.count(), correct, kish_effective_sizes(crossed))
    if first.weights is not None:
        counts = _weighted(
            counts, {name: replace(crossed, flagged=arm.rows.flagged) for name, arm in arms.items()}
        )
    nested = nestings(parts, {name: occurring(other, first.positions) for name, other in others.items()})
    return replace(counts, nestings=nested)


def _weighted(counts: Breakdown, arms: Mapping[str, FlaggedRows]) -> Breakdown:
    """Add the weights' totals. The arms share one list of sizes, so each cell takes its smallest."""
    by_arm = {name: count_outcomes(rows) for name, rows in arms.items()}

    def flat(arm: str, figure: str) -> tuple[float, ...]:
        sides = by_arm[arm].non_cases, by_arm[arm].cases
        return tuple(np.column_stack([getattr(side, figure) for side in sides]).ravel().tolist())

    return replace(
        counts,
        sizes=tuple(np.min([flat(arm, "kish_effective_size") for arm in arms], axis=0).round(2).tolist()),
        totals=flat(next(iter(arms)), "total"),
        correct_totals={arm: flat(arm, "correct_total") for arm in arms},
    )


def check_cells(parts: int, groups: int, noun: str, remedy: str, setting: str) -> None:
    """Refuse more periods or sites than an audit can hold for so many groups."""
    if parts * groups > MOST_CELLS:
        raise AuditError(
            f"There are {parts:,} {noun}, and with {groups} groups the limit is {MOST_CELLS // groups:,}. "
            f"{remedy}, or merge groups.",
            setting=setting,
        )


def occurring(column: Levels, positions: Ints) -> Levels:
    """Return a column's codes at these rows alone, without the levels that none of them has."""
    codes = column.codes[positions]
    occurs = np.bincount(codes, minlength=len(column.names)) > 0
    if occurs.all():
        return Levels(codes, column.names)
    names = tuple(name for name, kept in zip(column.names, occurs, strict=True) if kept)
    return Levels((np.cumsum(occurs) - 1)[codes], names)


def runs(counts: np.ndarray, enough: Callable[[np.ndarray], bool]) -> list[slice]:
    """Join neighbouring parts until the sum of each run is enough. None where even the total is not.

    Runs are made from the last part backwards, so that the latest periods are the sharpest.
    """
    found: list[slice] = []
    stop = len(counts)
    for start in reversed(range(stop)):
        if enough(counts[start:stop].sum(axis=0)):
            found.append(slice(start, stop))
            stop = start
    while stop and found:  # what is left over joins its neighbours
        joined = slice(0, found.pop().stop)
        if enough(counts[joined].sum(axis=0)):
            found.append(joined)
            break
    return found[::-1]


def part_rates(counts: ClassCounts) -> list[PartRates]:
    """Work out many parts' rates at once. The last axis of the arrays holds non-cases, then cases."""
    rows, sizes = (array.reshape(-1, 2).T for array in (counts.rows, counts.effective_size))
    outcomes, totals = _outcomes(counts.rows, counts.correct), _outcomes(counts.total, counts.correct_total)
    # One patient can be in both classes, so their design effects may add up.
    design_effect = 1 + (rows / np.maximum(sizes, 1) - 1).clip(0).sum(axis=0)
    # The outcomes may differ in weight, which costs a rate over both classes some precision as well.
    in_order, rows_in_order = (np.column_stack([each[o] for o in OUTCOMES]) for each in (totals, outcomes))
    weights = WeightedOutcomes.of_independent_rows(in_order, divided(in_order**2.0, rows_in_order))

    def estimates(metric: Metric) -> list[Estimate]:
        whole = np.sum([outcomes[outcome] for outcome in metric.outcomes], axis=0)
        size = weights.effective_size(metric.hits, metric.outcomes) / design_effect
        if metric.outcomes in (CASES, NON_CASES):
            size = sizes[int(metric.outcomes == CASES)]
        share = weights.share(metric.hits, metric.outcomes)
        return _estimates(whole > 0, share, *wilson(share, np.where(whole > 0, size, 1.0)))

    rates = {key: estimates(metric) for key, metric in PART_METRICS.items()}
    return [
        PartRates(
            {name: int(n[at]) for name, n in outcomes.items()}, {key: r[at] for key, r in rates.items()}
        )
        for at in range(rows.shape[1])
    ]


def _outcomes(whole: Totals, correct: Totals) -> dict[Outcome, Totals]:
    (non_cases, cases), (tn, tp) = whole.reshape(-1, 2).T, correct.reshape(-1, 2).T
    return {"tp": tp, "fn": cases - tp, "fp": non_cases - tn, "tn": tn}


def differences(own: ClassCounts, other: ClassCounts, z: float = Z) -> list[Estimate]:
    """Return many differences of two rates at once, each with Newcombe's interval."""
    sides = (Ends.of_rates(side.shares, side.shares, side.effective_size, z) for side in (own, other))
    low, value, _, high = newcombe(*sides)
    return _estimates((own.rows > 0) & (other.rows > 0), value, low, high)


def cell_of(counts: ClassCounts, group: int, measure: Measure) -> ClassCounts:
    """Return the class behind one rate of one group, in every part."""
    return counts.only((slice(None), group, LABEL_BEHIND[measure]))


def _estimates(known: np.ndarray, values: Floats, lows: Floats, highs: Floats) -> list[Estimate]:
    columns = (array.ravel().tolist() for array in (known, values, lows, highs))
    return [
        Estimate(value=value, low=low, high=high) if is_known else Estimate()
        for is_known, value, low, high in zip(*columns, strict=True)
    ]
