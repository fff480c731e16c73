"""The remedies side by side: what each does to the gaps, what it costs, and which the figures favour."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from equity_core.analyses.evidence import Evidence
from equity_core.analyses.remedies.trade_offs import TradeOffPoint, pool_curves
from equity_core.common.arrays import Floats
from equity_core.common.counts import Count, least, most
from equity_core.common.disclosure import Public, Suppressed
from equity_core.record import ModelRecord, Slot
from equity_core.stats.change import correct_in_both
from equity_core.stats.comparisons import Comparison
from equity_core.stats.counts import MEASURES, Decisions, Measure
from equity_core.stats.effects import Effect, effect_on_range, measured_range, well_measured
from equity_core.stats.results import Criteria, Result, evaluate_counts
from equity_core.training.arms import ARMS

NO_REMEDY = "none"
_RELEASED = (NO_REMEDY, "equity", "intercept", "thresholds")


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


REMEDIES = Slot[tuple[Remedy, ...]]("remedies", ())


def measure_remedies(evidence: Evidence) -> tuple[Remedy, ...]:
    fold, summaries = evidence.first_fold, evidence.fold_summaries[REMEDIES.name]
    curves = {} if evidence.group_thresholds.is_flag else pool_curves(summaries)
    return weigh_remedies(
        evidence.on_offer, curves, evidence.criteria, holds_sensitivity=fold.held == "sensitivity"
    )


def by_arm(model: ModelRecord) -> dict[str, Result]:
    """Return every result on all test rows: the listed arms, the remedies and thresholds carried over."""
    results = (*model.results, *(remedy.result for remedy in model[REMEDIES]), *model.carried_over)
    return {result.arm: result for result in results}


def released_remedies(model: ModelRecord) -> list[Remedy]:
    """Return the remedies that the JSON's `remedies` lists hold. Later ones are under `advice`."""
    return [remedy for remedy in model[REMEDIES] if remedy.name in _RELEASED]


def remedy_named(model: ModelRecord, name: str) -> Remedy:
    return next(remedy for remedy in model[REMEDIES] if remedy.name == name)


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
