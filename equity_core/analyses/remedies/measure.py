"""The remedies side by side: what each does to the gaps, and what it costs."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from equity_core.analyses.evidence import Evidence
from equity_core.analyses.remedies.trade_offs import TradeOffPoint, pool_curves
from equity_core.common.arrays import Floats
from equity_core.common.counts import Count, least, most
from equity_core.common.disclosure import Public, Suppressed
from equity_core.record import ModelRecord, Slot
from equity_core.settings import Settings
from equity_core.stats.change import correct_in_both
from equity_core.stats.counts import MEASURES, Decisions, Measure
from equity_core.stats.effects import Effect, effect_on_range, measured_groups
from equity_core.stats.rates import GroupRates
from equity_core.stats.results import Criteria, Result, evaluate_counts, rejudged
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
    favoured: Public[bool] = False  # the star in the JSON's `remedies`. The advice sets it, and has ties too
    curve: Suppressed[tuple[TradeOffPoint, ...]] = ()  # at other alert rates


@dataclass(frozen=True)
class Trade:
    cases_found: float
    alert_rate: float
    ranges: Mapping[Measure, float]


REMEDIES = Slot[tuple[Remedy, ...]]("remedies", ())


def measure_remedies(evidence: Evidence) -> tuple[Remedy, ...]:
    # The curves are counts of rows, which say nothing of a weighted population.
    has_curves = not (evidence.group_thresholds.is_flag or evidence.overview.is_weighted)
    curves = pool_curves(evidence.fold_summaries[REMEDIES.name]) if has_curves else {}
    return weigh_remedies(evidence.on_offer, curves, evidence.criteria)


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
) -> tuple[Remedy, ...]:
    """Evaluate every arm that is a remedy, doing nothing first."""
    named = {remedy: arm for arm in arms if (remedy := ARMS[arm].remedy)}
    counts = {remedy: arms[arm].counts for remedy, arm in named.items()}
    before, remedies = counts[NO_REMEDY], []
    unknown = criteria.set_apart(before.names, before.names[criteria.reference_in(before)])
    recorded = np.array([name not in unknown for name in before.names])
    for name, arm in named.items():
        old, new = arms[named[NO_REMEDY]].rows, arms[arm].rows
        both = correct_in_both(old, new)
        in_both = {measure: correct[recorded] for measure, correct in both.items()}
        remedies.append(
            Remedy(
                name=name,
                result=evaluate_counts(counts[name], arm, criteria, arms[arm].thresholds),
                gained=tuple(old.count(new.flagged & ~old.flagged)[:, 1].tolist()),
                lost=tuple(old.count(old.flagged & ~new.flagged)[:, 1].tolist()),
                effects={
                    measure: effect_on_range(
                        before.only(recorded), counts[name].only(recorded), in_both, measure
                    )
                    for measure in MEASURES
                },
                curve=curves.get(name, ()),
            )
        )
    return tuple(remedies)


def judged_groups(result: Result, measure: Measure) -> list[GroupRates]:
    """Return the groups that a remedy is judged by: those that are recorded, and large enough to tell."""
    return measured_groups(replace(result, groups=result.recorded_groups), measure)


def uses_group(remedy: Remedy, settings: Settings) -> bool:
    """Tell whether a patient's group goes into the decision. What a supplied score uses is not known."""
    arm = ARMS[remedy.result.arm]
    return arm.by_group or (arm.fit is not None and arm.fit.sees_group and settings.group_as_predictor)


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
        groups = np.array([group in judged_groups(result, measure) for group in result.groups])
        ranges[measure] = (
            float(np.ptp(flagged[measure][groups] / tested[measure][groups])) if groups.any() else 0.0
        )
    alert_rate = sum(map(np.sum, flagged.values())) / sum(map(np.sum, tested.values()))
    return Trade(float(flagged["sensitivity"].sum()), float(alert_rate), ranges)


def rejudge_remedies(model: ModelRecord, criteria: Criteria) -> tuple[Remedy, ...]:
    return tuple(replace(remedy, result=rejudged(remedy.result, criteria)) for remedy in model[REMEDIES])
