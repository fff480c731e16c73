"""One arm of one model, evaluated on the test rows."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from statistics import NormalDist

import numpy as np

from equity_core.common.arrays import Ints
from equity_core.common.counts import most
from equity_core.common.disclosure import Public, Suppressed
from equity_core.stats.comparisons import (
    Comparison,
    Label,
    RateBounds,
    compare_with_reference,
    critical_value,
    is_far,
    is_twofold,
)
from equity_core.stats.counts import MEASURES, ClassCounts, ConfusionCounts, Measure, count_outcomes
from equity_core.stats.differences import Difference, gravest_difference
from equity_core.stats.gaps import ALPHA, Gap, Verdict, gravest, measure_gap, range_bounds
from equity_core.stats.metrics import group_rates
from equity_core.stats.rates import GroupRates
from equity_core.stats.scored_rows import FlaggedRows
from equity_core.table.spelling import unknown_among


@dataclass(frozen=True)
class Criteria:
    """What verdicts are measured against."""

    tolerance: float
    reference: str | None = None  # where the grouping has no such group, its largest
    alpha: float = ALPHA  # this grouping's share of the review's chance of a false gap
    is_doubtful: bool = False  # a serious warning stands, so no verdict may reassure
    unknown: Sequence[str] = ()  # names that mean "not recorded", beside the usual ones

    def reference_in(self, counts: ConfusionCounts) -> int:
        return self.choose_reference(counts.names, counts.cases.rows + counts.non_cases.rows)

    def choose_reference(self, names: Sequence[str], rows: Sequence[int] | Ints) -> int:
        """Return the position of the wanted group, or else of the largest that is recorded."""
        if self.reference in names:
            return names.index(self.reference)
        unknown = unknown_among(names, self.unknown)
        return max(range(len(names)), key=lambda at: (names[at] not in unknown, rows[at]))

    def set_apart(self, names: Sequence[str], reference: str) -> tuple[str, ...]:
        """Name the groups that mean "not recorded", so long as two others are left to compare."""
        unknown = tuple(name for name in unknown_among(names, self.unknown) if name != reference)
        return unknown if len(names) - len(unknown) >= 2 else ()


@dataclass(frozen=True)
class Result:
    arm: Public[str]
    groups: Suppressed[tuple[GroupRates, ...]]
    ranges: Suppressed[Mapping[Measure, Gap]]
    # The defaults stand only until an audit of format 1 has been completed from its counts.
    reference: Public[str] = ""
    comparisons: Suppressed[tuple[Comparison, ...]] = ()
    critical_value: Public[float] = 0.0  # of the comparisons' intervals
    pooled: Suppressed[GroupRates] = field(default_factory=GroupRates)
    differences: Public[tuple[Difference, ...]] = ()  # the gravest in each rate, cases found first
    # Groups that mean "not recorded". They have rates and count in the ranges, but not in the verdict.
    unknown: Public[tuple[str, ...]] = ()

    @property
    def recorded_groups(self) -> tuple[GroupRates, ...]:
        return tuple(group for group in self.groups if group.name not in self.unknown)

    @property
    def recorded_comparisons(self) -> tuple[Comparison, ...]:
        return tuple(comparison for comparison in self.comparisons if comparison.group not in self.unknown)

    @property
    def alpha(self) -> float:
        """The chance of error that the comparisons' intervals share."""
        return min(2 * max(len(self.groups) - 1, 1) * NormalDist().cdf(-self.critical_value), ALPHA)

    @property
    def verdict(self) -> Verdict:
        """The gravest verdict over both rates. A ratio far from 1 withholds "within"."""
        if any(difference.kind == "gap" for difference in self.differences):
            return "gap"
        settled = [comparison.is_reassuring for comparison in self.recorded_comparisons]
        return "within" if settled and all(settled) else "inconclusive"

    def label(self, *measures: Measure) -> Label:
        """Label the groups together on these rates, so that no group's own label is graver."""
        labels = {c.label for c in self.comparisons if c.measure in measures}
        of_ranges = gravest({self.gap(measure).verdict for measure in measures})
        if "gap" in (of_ranges, *labels):
            return "gap"
        if "differs" in labels:
            return "differs"
        return "within" if of_ranges == "within" and labels <= {"within"} else "unknown"

    def comparison(self, group: str, measure: Measure) -> Comparison | None:
        """Return a group's comparison with the reference, or None for the reference itself."""
        return next((c for c in self.comparisons if (c.group, c.measure) == (group, measure)), None)

    @property
    def sensitivity_range(self) -> Gap:
        return self.ranges["sensitivity"]

    @property
    def specificity_range(self) -> Gap:
        return self.ranges["specificity"]

    def gap(self, measure: Measure) -> Gap:
        """Return the range of sensitivity or of specificity. Any other name is a KeyError."""
        return self.ranges[measure]

    def group(self, name: str) -> GroupRates:
        return next(group for group in self.groups if group.name == name)


def evaluate(rows: FlaggedRows, arm: str, criteria: Criteria, thresholds: Sequence[float] = ()) -> Result:
    """Work out the rates, ranges and verdicts of any grouping or subset of flagged rows.

    `thresholds` are only recorded, one for each group and on the score's own scale.
    """
    return evaluate_counts(count_outcomes(rows), arm, criteria, thresholds)


def evaluate_counts(
    counts: ConfusionCounts, arm: str, criteria: Criteria, thresholds: Sequence[float] = ()
) -> Result:
    """Do what `evaluate` does, where only the counts are at hand."""
    groups = (
        group_rates(counts, at, thresholds[at] if thresholds else None) for at in range(len(counts.names))
    )
    reference = criteria.reference_in(counts)
    z = critical_value(len(counts.names) - 1, criteria.alpha)
    ranges, comparisons = {}, []
    for measure in MEASURES:
        side = counts.behind(measure)
        ranges[measure] = measure_gap(counts.names, side, criteria.tolerance, criteria.alpha)
        rates = RateBounds(side.shares, side.shares, side.effective_size)
        comparisons += compare_with_reference(counts.names, reference, measure, rates, z, criteria.tolerance)
    if criteria.is_doubtful:
        ranges = {
            m: g if g.verdict == "gap" else replace(g, verdict="inconclusive") for m, g in ranges.items()
        }
        comparisons = [c if c.is_gap else replace(c, verdict="inconclusive") for c in comparisons]
    pooled = group_rates(counts.pooled(), 0)
    result = Result(arm, tuple(groups), ranges, counts.names[reference], tuple(comparisons), z, pooled)
    return judged(result, criteria)


def judged(result: Result, criteria: Criteria) -> Result:
    """Return a result of true counts with its far ratios marked, and its gravest differences picked."""
    comparisons = tuple(
        replace(c, ratio_is_far=is_far(c.ratio), ratio_is_twofold=is_twofold(c.ratio))
        for c in result.comparisons
    )
    unknown = criteria.set_apart([group.name for group in result.groups], result.reference)
    result = replace(result, comparisons=comparisons, unknown=unknown)
    differences = (
        gravest_difference(
            result.recorded_groups, result.reference, of_rate, _spans_a_gap(result, measure, criteria)
        )
        for measure in MEASURES
        if (of_rate := [c for c in result.recorded_comparisons if c.measure == measure])
    )
    return replace(result, differences=tuple(filter(None, differences)))


def _spans_a_gap(result: Result, measure: Measure, criteria: Criteria) -> bool:
    """Tell whether a rate's range is surely past the tolerance among the recorded groups alone."""
    is_gap = result.gap(measure).verdict == "gap"
    if not (is_gap and result.unknown):
        return is_gap
    tested = [group for group in result.recorded_groups if group.tested(measure)]
    shares = np.array([group.rates[measure].middle for group in tested])
    sizes = np.array([group.size(measure).effective for group in tested])
    return (
        len(tested) > 1
        and range_bounds(shares, shares, sizes, round(result.alpha, 9))[0] > criteria.tolerance
    )


def rejudged(stored: Result, criteria: Criteria) -> Result:
    """Judge a result again from its own counts, by another tolerance or reference."""
    fresh = evaluate_counts(counts_behind(stored), stored.arm, criteria)
    return judged(replace(fresh, groups=stored.groups, pooled=stored.pooled), criteria)


def counts_behind(result: Result) -> ConfusionCounts:
    def of_class(measure: Measure) -> ClassCounts:
        by_group = []
        for group in result.groups:
            size, correct = (
                (group.case_size, group.tp) if measure == "sensitivity" else (group.non_case_size, group.tn)
            )
            rows = most(group.tested(measure)), most(correct)
            totals = rows if size.total is None else (size.total, size.total * group.rates[measure].middle)
            by_group.append((*rows, size.effective, size.cautious, *totals))
        return ClassCounts(*map(np.array, zip(*by_group, strict=True)))

    return ConfusionCounts(
        tuple(group.name for group in result.groups), of_class("sensitivity"), of_class("specificity")
    )
