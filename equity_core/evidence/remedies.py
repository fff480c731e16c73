"""The remedies side by side: what each does to the gaps, what it costs, and which the figures favour."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import compress
from typing import Literal

import numpy as np

from equity_core.arrays import Flags, Floats, Ints
from equity_core.data.counts import Count, least, most
from equity_core.disclosure import Public, Suppressed
from equity_core.evidence.change import compare_counts, correct_in_both
from equity_core.evidence.comparisons import Comparison
from equity_core.evidence.counts import MEASURES, ClassCounts, ConfusionCounts, Measure
from equity_core.evidence.evaluation import Decisions
from equity_core.evidence.rates import Estimate, GroupRates, wilson
from equity_core.evidence.results import Criteria, Result, evaluate_counts
from equity_core.evidence.trade_offs import TradeOffPoint
from equity_core.methods.arms import ARMS

Effect = Literal["narrows", "widens", "unclear"]

NO_REMEDY = "none"
# A range over smaller groups is mostly noise, and would hide what a remedy does for the others.
WELL_MEASURED = 30


@dataclass(frozen=True, kw_only=True)
class Remedy:
    """One way of flagging, at the audit's own threshold, against doing nothing."""

    name: Public[str]  # an arm's `remedy`
    result: Suppressed[Result]
    gained: Suppressed[tuple[Count, ...]]  # by group: the cases found only with the remedy
    lost: Suppressed[tuple[Count, ...]]  # and those found only without it
    effects: Public[Mapping[Measure, Effect]]  # on each range, where that is more than chance
    favoured: Public[bool] = False
    curve: Suppressed[tuple[TradeOffPoint, ...]] = ()  # at other alert rates

    def helps(self, concerns: Iterable[Measure], tolerance: float) -> bool:
        widened = (measured_range(self.result, m).middle for m in MEASURES if self.effects[m] == "widens")
        return any(self.effects[m] == "narrows" for m in concerns) and max(widened, default=0) <= tolerance


@dataclass(frozen=True)
class Trade:
    cases_found: float
    alert_rate: float
    ranges: Mapping[Measure, float]


def weigh_remedies(
    arms: Mapping[str, Decisions],
    curves: Mapping[str, tuple[TradeOffPoint, ...]],
    criteria: Criteria,
    *,
    holds_sensitivity: bool = False,
) -> tuple[Remedy, ...]:
    """Evaluate every arm that is a remedy, doing nothing first, and mark the one that the figures favour.

    A remedy helps if it narrows a range of concern, and widens none past the tolerance. The favoured one
    finds the most cases, among those whose summed range is within half the tolerance of the smallest. A range
    of concern counts twice in that sum. For a target sensitivity, it is the one with the fewest alerts.
    """
    named = {remedy: arm for arm in arms if (remedy := ARMS[arm].remedy)}
    counts = {remedy: arms[arm].counts for remedy, arm in named.items()}
    before, remedies = counts[NO_REMEDY], []
    for name, arm in named.items():
        both = correct_in_both(arms[named[NO_REMEDY]].rows, arms[arm].rows)
        remedies.append(
            Remedy(
                name=name,
                result=evaluate_counts(counts[name], arm, criteria, arms[arm].thresholds),
                gained=tuple((counts[name].cases.correct - both["sensitivity"]).tolist()),
                lost=tuple((before.cases.correct - both["sensitivity"]).tolist()),
                effects={
                    measure: effect_on_range(before, counts[name], both, measure) for measure in MEASURES
                },
                curve=curves.get(name, ()),
            )
        )
    best = _favoured(remedies, criteria.tolerance, holds_sensitivity)
    return tuple(replace(remedy, favoured=remedy is best) for remedy in remedies)


def well_measured(sizes: Sequence[float]) -> Flags:
    """Choose the groups that are large enough for a range to say something, or all where two are not."""
    large = np.array(sizes) >= WELL_MEASURED
    return large if large.sum() >= 2 else np.array(sizes) > 0


def measured_groups(result: Result, measure: Measure) -> list[GroupRates]:
    return list(compress(result.groups, well_measured([least(g.tested(measure)) for g in result.groups])))


def measured_range(result: Result, measure: Measure) -> Estimate:
    """Return the range of a rate over the well-measured groups, or its bounds where a count is suppressed."""
    rates = [group.rates[measure] for group in measured_groups(result, measure)]
    if len(rates) < 2:
        return Estimate()
    smallest, largest = zip(*(rate.between or (rate.middle, rate.middle) for rate in rates), strict=True)
    narrowest, widest = max(max(smallest) - min(largest), 0), max(largest) - min(smallest)
    return Estimate(value=widest) if narrowest == widest else Estimate(between=(narrowest, widest))


def rates_of_concern(result: Result, tolerance: float) -> list[Measure]:
    """Return the gravest rate with a gap, or else those whose groups may differ by more than is tolerated."""

    def among(measure: Measure) -> list[Comparison]:
        return [comparison for comparison in result.comparisons if comparison.measure == measure]

    gaps = [m for m in MEASURES if result.gap(m).verdict == "gap" or any(c.is_gap for c in among(m))]
    return gaps[:1] or [
        m
        for m in MEASURES
        if measured_range(result, m).middle > tolerance or any(c.ratio_is_far for c in among(m))
    ]


def own_point(remedy: Remedy) -> TradeOffPoint:
    """Return the point of the trade-off at the audit's own threshold."""
    groups = remedy.result.groups
    return TradeOffPoint(tuple(group.tp for group in groups), tuple(group.fp for group in groups))


def trade(point: TradeOffPoint, result: Result) -> Trade:
    """Summarise a point for a chart. A suppressed count stands at the middle of its bounds."""

    def middles(counts: Iterable[Count]) -> Floats:
        return np.array([(least(count) + most(count)) / 2 for count in counts])

    flagged = {"sensitivity": middles(point.found), "specificity": middles(point.false_alerts)}
    tested = {measure: middles(group.tested(measure) for group in result.groups) for measure in MEASURES}
    ranges = {}
    for measure in MEASURES:
        groups = well_measured(tested[measure].tolist())
        ranges[measure] = (
            float(np.ptp(flagged[measure][groups] / tested[measure][groups])) if groups.any() else 0.0
        )
    alert_rate = sum(map(np.sum, flagged.values())) / sum(map(np.sum, tested.values()))
    return Trade(float(flagged["sensitivity"].sum()), float(alert_rate), ranges)


def effect_on_range(
    before: ConfusionCounts, after: ConfusionCounts, both: Mapping[Measure, Ints], measure: Measure
) -> Effect:
    """Say whether the range of one rate, over the well-measured groups, changes by more than chance."""
    groups = well_measured(before.behind(measure).rows.tolist())
    in_both = {each: correct[groups] for each, correct in both.items()}
    old, new = before.only(groups), after.only(groups)
    change = compare_counts(old, new, in_both, "")
    if (change.ranges[measure].low or 0) > 0:
        return "widens"
    shifts = [group.rates[measure] for group in change.groups]
    narrows = (change.ranges[measure].high or 0) < 0
    return "narrows" if narrows or _closes(old.behind(measure), new.behind(measure), shifts) else "unclear"


def _closes(before: ClassCounts, after: ClassCounts, shifts: Sequence[Estimate]) -> bool:
    """Tell whether the range halves, and the surely worst group surely gains on the surely best.

    The bound on a range's change allows for every pair, so a few small groups can hide so plain a change.
    """
    if len(shifts) < 2 or np.ptp(after.shares) > np.ptp(before.shares) / 2:
        return False
    lows, highs = wilson(before.shares, before.effective_size)
    worst, best = shifts[int(highs.argmin())], shifts[int(lows.argmax())]
    margin = math.hypot(worst.middle - (worst.low or 0), (best.high or 0) - best.middle)
    return bool(highs.min() < lows.max()) and worst.middle - best.middle > margin


def _favoured(remedies: Sequence[Remedy], tolerance: float, holds_sensitivity: bool) -> Remedy | None:
    def summed_range(remedy: Remedy) -> float:
        return sum(measured_range(remedy.result, measure).middle for measure in (*MEASURES, *concerns))

    def benefit(remedy: Remedy) -> int:
        pooled = remedy.result.pooled
        return -most(pooled.tp) - most(pooled.fp) if holds_sensitivity else most(pooled.tp)

    nothing = next(remedy for remedy in remedies if remedy.name == NO_REMEDY)
    concerns = rates_of_concern(nothing.result, tolerance)
    helpful = [remedy for remedy in remedies if remedy.helps(concerns, tolerance)]
    if not helpful or nothing.result.verdict == "within":
        return None
    smallest = min(map(summed_range, helpful))
    return max(
        (remedy for remedy in helpful if summed_range(remedy) <= smallest + tolerance / 2), key=benefit
    )
