"""Judging an audit again from its counts alone, as a reopened one must be."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from equity_core.analyses.advice.measure import ADVICE, with_advice
from equity_core.analyses.cause.measure import CAUSE, Causes, judge_causes
from equity_core.analyses.coefficients.measure import COEFFICIENTS
from equity_core.analyses.drift.measure import DRIFT, rejudge_drift
from equity_core.analyses.explanations.measure import EXPLANATIONS
from equity_core.analyses.need.measure import NEED
from equity_core.analyses.periods.measure import PERIODS
from equity_core.analyses.profiles.measure import PROFILES
from equity_core.analyses.remedies.measure import REMEDIES, Remedy, by_arm
from equity_core.analyses.scores_compared.measure import SCORES_COMPARED
from equity_core.analyses.since.measure import SINCE, with_since
from equity_core.analyses.sites.measure import SITES, Sites, compare_within_sites
from equity_core.analyses.subgroups.confirmation import rejudge_search
from equity_core.analyses.subgroups.measure import SUBGROUPS
from equity_core.analyses.tiers.measure import TIERS
from equity_core.analyses.timing.measure import TIMING
from equity_core.analyses.traits.measure import TRAITS, Trait, by_trait
from equity_core.analyses.unknown.measure import UNKNOWN, with_unknown
from equity_core.cohort.groups import check_reference
from equity_core.common.counts import most
from equity_core.common.errors import AuditError, quoted_names
from equity_core.record import ModelRecord, Record, Slot
from equity_core.record.overview import criteria_of
from equity_core.record.revisions import following
from equity_core.settings import SETTINGS, Settings
from equity_core.settings.changes import changed_between
from equity_core.stats.counts import ClassCounts, ConfusionCounts, Measure
from equity_core.stats.results import Criteria, Result, evaluate_counts, judged


def answerable_from_counts(record: Record) -> set[str]:
    """Name the settings that can be changed exactly without the table."""
    held = {name for model in record.models for name in model.analyses}
    if not held <= {slot.name for slot in (*RULES, *UNAFFECTED, *AGAINST_THE_REFERENCE)}:
        return set()
    names = {"tolerance"}
    causes = [each for model in record.models for each in model[CAUSE] if each.column is None]
    has_contrasts = all(len(each.contrasts) in (0, len(each.groups)) for each in causes)
    if has_contrasts and not any(slot.name in held for slot in AGAINST_THE_REFERENCE):
        names.add("reference")
    if causes:  # an older audit did not measure the risks that an aim is about
        names.add("aim")
    return names


def rejudge(record: Record, settings: Settings) -> Record:
    """Return the record under another tolerance, reference or aim. It keeps what a new run would keep."""
    if others := sorted(
        changed_between(record.overview.settings, settings).keys() - answerable_from_counts(record)
    ):
        titles = quoted_names(SETTINGS[name].title for name in others)
        raise AuditError(f"A change to {titles} needs the table. Bring it, and run the audit again.")
    check_reference(record.overview.flow, settings)
    overview = replace(record.overview, settings=settings)
    criteria = criteria_of(overview)
    models = (replace(m, adoption=m.adoption if m.carried_over else None) for m in record.models)
    if criteria != criteria_of(record.overview):
        models = (_rejudge_model(model, criteria) for model in models)
    advised = tuple(with_advice(overview, model) for model in models)
    return with_since(following(record, replace(record, overview=overview, models=advised)))


def _rejudge_model(model: ModelRecord, criteria: Criteria) -> ModelRecord:
    adoption = model.adoption
    model = replace(
        model,
        results=_results(model.results, criteria),
        first_fold=_results(model.first_fold, criteria),
        adoption=adoption and replace(adoption, result=_result(adoption.result, criteria)),
    )
    for slot, rule in RULES.items():
        if model[slot]:
            model = model.holding(slot, rule(model, criteria))
    return with_unknown(model, criteria.tolerance)


def _results(results: tuple[Result, ...], criteria: Criteria) -> tuple[Result, ...]:
    return tuple(_result(result, criteria) for result in results)


def _result(stored: Result, criteria: Criteria) -> Result:
    fresh = evaluate_counts(_counts(stored), stored.arm, criteria)
    return judged(replace(fresh, groups=stored.groups, pooled=stored.pooled), criteria)


def _counts(result: Result) -> ConfusionCounts:
    def of_class(measure: Measure) -> ClassCounts:
        by_group = []
        for group in result.groups:
            size, correct = (
                (group.case_size, group.tp) if measure == "sensitivity" else (group.non_case_size, group.tn)
            )
            rows, share = (most(group.tested(measure)), most(correct)), group.rates[measure].middle
            totals = rows if size.total is None else (size.total, size.total * share)
            by_group.append((*rows, size.effective, size.cautious, *totals))
        return ClassCounts(*map(np.array, zip(*by_group, strict=True)))

    return ConfusionCounts(
        tuple(group.name for group in result.groups), of_class("sensitivity"), of_class("specificity")
    )


def _remedies(model: ModelRecord, criteria: Criteria) -> tuple[Remedy, ...]:
    return tuple(replace(remedy, result=_result(remedy.result, criteria)) for remedy in model[REMEDIES])


def _traits(model: ModelRecord, criteria: Criteria) -> tuple[Trait, ...]:
    own = replace(criteria, reference=None)
    return tuple(replace(trait, results=_results(trait.results, own)) for trait in model[TRAITS])


def _causes(model: ModelRecord, criteria: Criteria) -> tuple[Causes, ...]:
    def result_of(causes: Causes) -> Result:
        return by_trait(model, causes.arm)[causes.column] if causes.column else by_arm(model)[causes.arm]

    return tuple(judge_causes(causes, result_of(causes)) for causes in model[CAUSE])


def _sites(model: ModelRecord, criteria: Criteria) -> Sites | None:
    sites, results = model[SITES], by_arm(model)
    return sites and compare_within_sites(
        sites.counts, {w.arm: _counts(results[w.arm]) for w in sites.within}, criteria
    )


# Every analysis is in one of these three. An audit that holds any other cannot be judged without its table.
RULES: Mapping[Slot[Any], Callable[[ModelRecord, Criteria], Any]] = {
    REMEDIES: _remedies,
    TRAITS: _traits,
    TIERS: lambda model, criteria: tuple(
        replace(t, result=_result(t.result, criteria)) for t in model[TIERS]
    ),
    CAUSE: _causes,
    SITES: _sites,
    DRIFT: lambda model, criteria: (drift := model[DRIFT]) and rejudge_drift(drift, criteria.tolerance),
    SUBGROUPS: lambda model, criteria: tuple(rejudge_search(s, criteria.tolerance) for s in model[SUBGROUPS]),
}
# The advice, the unknown groups and the change since the last review are always worked out afresh. The
# coefficients name their own reference.
UNAFFECTED: tuple[Slot[Any], ...] = (
    PROFILES,
    PERIODS,
    SCORES_COMPARED,
    ADVICE,
    UNKNOWN,
    SINCE,
    COEFFICIENTS,
    EXPLANATIONS,
)
AGAINST_THE_REFERENCE: tuple[Slot[Any], ...] = (TIMING, NEED)  # measured on rows, by no tolerance
