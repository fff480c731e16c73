"""From one model's folds to its record: every result that follows from its held-out scores."""

from collections.abc import Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from itertools import chain

from equity_core.data.counts import most
from equity_core.data.groups import find_group
from equity_core.evidence.counts import cautious_sizes
from equity_core.evidence.evaluation import (
    Decisions,
    baseline_of,
    compare_arms,
    decide,
    evaluate_arms,
    pool_folds,
)
from equity_core.evidence.gaps import ALPHA
from equity_core.evidence.need import Need, compare_need
from equity_core.evidence.periods import SITES, Periods, follow_periods
from equity_core.evidence.profiles import profile_scores
from equity_core.evidence.remedies import weigh_remedies
from equity_core.evidence.results import Criteria
from equity_core.evidence.sites import Sites, compare_sites
from equity_core.evidence.subgroups import Search, SearchColumns, find_subgroups
from equity_core.evidence.timing import Timing, measure_timing
from equity_core.evidence.trade_offs import flagged_across_alert_rates, pool_curves
from equity_core.evidence.traits import judge_traits
from equity_core.methods.arms import ADOPTED, ARMS
from equity_core.methods.fold import Fold
from equity_core.methods.group_thresholds import GroupThresholds
from equity_core.overview import Overview
from equity_core.plan import Plan
from equity_core.record import CARRIED_OVER, Adoption, ModelRecord, has_serious_warning


def criteria_of(overview: Overview) -> Criteria:
    """Return what an audit's verdicts are measured against. Every trait takes an equal share of the 5%."""
    settings, used = overview.settings, overview.flow.with_status("used")
    reference = max(used, key=lambda group: most(group.rows)).name
    if settings.reference is not None:
        reference = overview.groups[find_group(overview.groups, settings.reference, "reference")]
    return Criteria(
        settings.tolerance, reference, ALPHA / (1 + len(settings.trait)), has_serious_warning(overview)
    )


def assess(name: str, folds: Iterable[Fold], plan: Plan) -> ModelRecord:
    """Summarise a trained model or a supplied score. Only the first fold's tuning rows are kept meanwhile."""
    return assess_with_flags(name, folds, plan)[0]


def assess_with_flags(
    name: str, folds: Iterable[Fold], plan: Plan
) -> tuple[ModelRecord, dict[str, Decisions]]:
    """Do what `assess` does, and also return every arm's flags on the test rows."""
    settings, criteria, remaining = plan.settings, criteria_of(plan.overview), iter(folds)
    first, by_fold, across_alert_rates = next(remaining), [], []
    for fold in chain([first], remaining):
        by_fold.append(decide(fold, settings))
        across_alert_rates.append(flagged_across_alert_rates(fold, settings.equalize or "odds"))

    def listed(arms: Mapping[str, Decisions]) -> dict[str, Decisions]:
        return {arm: decisions for arm, decisions in arms.items() if ARMS[arm].listed(settings)}

    arms = pool_folds(by_fold)
    watched = listed(arms) | {arm: arms[arm] for arm in arms.keys() & {ADOPTED}}
    scored = {arm: decisions.rows for arm, decisions in arms.items() if arm in (baseline_of(arms), "equity")}
    with ThreadPoolExecutor(1) as aside:  # both sides sort millions of scores in a large table
        profiles = aside.submit(
            lambda: tuple(profile_scores(rows, arm, first.scale) for arm, rows in scored.items())
        )
        results = evaluate_arms(listed(arms), criteria)
        options, curves, remedies = _group_thresholds(first), pool_curves(across_alert_rates), arms
        if options.is_flag:  # a group's only other thresholds would flag all of it, or none
            curves, remedies = {}, {arm: arms[arm] for arm in scored}
        model = ModelRecord(
            model=name,
            results=results,
            changes=compare_arms(listed(arms)),
            first_fold=results if len(by_fold) == 1 else evaluate_arms(listed(by_fold[0]), criteria),
            group_thresholds=options,
            remedies=weigh_remedies(
                remedies, curves, criteria, holds_sensitivity=first.held == "sensitivity"
            ),
            adoption=_carried_over(arms, criteria),
            ties_miss_target=first.ties_miss_target,
            traits=judge_traits({**remedies, **watched}, plan.cohort.traits, criteria),
            periods=_periods(watched, plan),
            sites=_sites(watched, plan, criteria),
            subgroups=_subgroups(arms, plan),
            need=_need(arms, plan, criteria),
            timing=_timing(name, [listed(arms) for arms in by_fold], plan, criteria),
            profiles=profiles.result(),
        )
    return model, arms


def _periods(arms: Mapping[str, Decisions], plan: Plan) -> Periods | None:
    cohort, settings = plan.cohort, plan.settings
    if cohort.dates is None:
        return None
    others = {**cohort.traits, **({SITES: cohort.sites} if cohort.sites else {})}
    return follow_periods(arms, cohort.dates, settings.period, others, len(plan.overview.models))


def _sites(arms: Mapping[str, Decisions], plan: Plan, criteria: Criteria) -> Sites | None:
    cohort = plan.cohort
    return compare_sites(arms, cohort.sites, cohort.traits, criteria) if cohort.sites else None


def _subgroups(arms: Mapping[str, Decisions], plan: Plan) -> tuple[Search, ...]:
    if not plan.settings.find_subgroups:
        return ()
    columns = SearchColumns(plan.table, plan.cohort, plan.settings)
    return find_subgroups(arms, columns, models=len(plan.overview.models))


def _need(arms: Mapping[str, Decisions], plan: Plan, criteria: Criteria) -> tuple[Need, ...]:
    if plan.cohort.need is None or criteria.reference is None:
        return ()
    return compare_need(arms, plan.cohort.need, criteria.reference)


def _timing(
    name: str, by_fold: list[dict[str, Decisions]], plan: Plan, criteria: Criteria
) -> tuple[Timing, ...]:
    if plan.encounters is None or plan.settings.time is None:
        return ()
    return measure_timing(by_fold, plan.encounters, plan.overview.models.index(name), criteria)


def _carried_over(arms: Mapping[str, Decisions], criteria: Criteria) -> Adoption | None:
    if ADOPTED not in arms:
        return None
    pair = {arm: arms[arm] for arm in (baseline_of(arms), ADOPTED)}
    return Adoption(CARRIED_OVER, None, evaluate_arms(pair, criteria)[1], compare_arms(pair)[0], True)


def _group_thresholds(fold: Fold) -> GroupThresholds:
    sizes = tuple(cautious_sizes(fold.baseline.test).ravel().tolist())
    return GroupThresholds(
        fold.scale,
        fold.baseline.threshold,
        fold.formula,
        fold.tuning_tables,
        fold.test_tables,
        sizes,
        fold.held,
    )
