"""Small-cell suppression: the one place where a report's small counts are withheld.

Whatever replaces a suppressed value is computed from the bounds that are shown, never from the value. So two
audits that differ only within those bounds give the same numbers. Verdicts are the deliberate exception.

Every part is rebuilt with `disclose`, so a field that nobody has cleared stops the report instead of leaking.
"""

from dataclasses import replace

from equity_core.data.counts import SuppressedCount
from equity_core.disclosure import disclose
from equity_core.evidence.results import Result
from equity_core.record import ModelRecord, Record
from equity_core.settings import check_hide_up_to
from equity_core.suppression.breakdowns import with_breakdowns
from equity_core.suppression.changes import suppress_change
from equity_core.suppression.counts import Limits
from equity_core.suppression.models import suppress_coefficients, suppress_explanation, suppress_proxies
from equity_core.suppression.need import suppress_need
from equity_core.suppression.overview import largest_suppressed_total, suppress_overview
from equity_core.suppression.profiles import suppress_profile
from equity_core.suppression.remedies import suppress_remedy
from equity_core.suppression.results import suppress_result
from equity_core.suppression.score_change import suppress_score_change
from equity_core.suppression.subgroups import suppress_subgroups
from equity_core.suppression.timing import suppress_timing

__all__ = ["suppress_small_counts"]


def suppress_small_counts(record: Record, limit: int) -> Record:
    """Return the record as a report may show it, with counts from 1 to `limit` suppressed."""
    check_hide_up_to(limit)
    if not limit:
        return record
    limits = Limits(limit, largest_suppressed_total(record.overview, limit))
    tested = [group for model in record.models for group in model.baseline.groups]
    overview = suppress_overview(record.overview, tested, limits)
    small_groups = {g.name for g in overview.flow.with_status("used") if isinstance(g.rows, SuppressedCount)}
    settings = overview.settings

    def suppress(model: ModelRecord) -> ModelRecord:
        shown = _suppress_model(model, record.models[0].baseline, small_groups, limits, settings.tolerance)
        return with_breakdowns(shown, model, limits, settings.tolerance, leads=model is record.models[0])

    return disclose(
        record,
        overview=overview,
        models=tuple(map(suppress, record.models)),
        proxies=record.proxies and suppress_proxies(record.proxies, small_groups),
    )


def _suppress_model(
    model: ModelRecord, first_score: Result, small_groups: set[str], limits: Limits, tolerance: float
) -> ModelRecord:
    def suppress(result: Result) -> Result:
        return _without_formula_thresholds(suppress_result(result, limits, tolerance), model, small_groups)

    results = {result.arm: suppress(result) for result in model.results}
    baseline, adoption = results[model.baseline.arm], model.adoption
    first_fold: list[Result] = []
    if adoption:
        first_fold.append(suppress(model.before_adoption))
        adopted = suppress(adoption.result)
        change = suppress_change(adoption.change, model.before_adoption, first_fold[0], adopted)
        adoption = disclose(adoption, result=adopted, change=change)
    remedies = tuple(suppress_remedy(r, baseline, suppress(r.result), limits.count) for r in model.remedies)
    against_first = model.against_first_score
    if against_first:
        against_first = suppress_score_change(against_first, first_score, suppress(first_score), baseline)
    shown = [
        *results.values(),
        *(remedy.result for remedy in remedies),
        *first_fold,
        *([adoption.result] if adoption else []),
    ]
    return disclose(
        model,
        results=tuple(results.values()),
        changes=tuple(suppress_change(c, model.baseline, baseline, results[c.arm]) for c in model.changes),
        profiles=tuple(
            suppress_profile(p, [r for r in shown if model.profile(r.arm) is p], small_groups, limits.count)
            for p in model.profiles
        ),
        first_fold=tuple(first_fold),
        group_thresholds=disclose(model.group_thresholds),
        coefficients=model.coefficients and suppress_coefficients(model.coefficients, small_groups),
        explanation=model.explanation and suppress_explanation(model.explanation, small_groups),
        adoption=adoption,
        remedies=remedies,
        traits=(),  # these three follow from what is shown here
        periods=None,
        sites=None,
        subgroups=suppress_subgroups(model.subgroups, limits.count),
        need=suppress_need(model.need, limits.count),
        against_first_score=against_first,
        timing=tuple(suppress_timing(t, results[t.arm], limits.count) for t in model.timing),
    )


def _without_formula_thresholds(result: Result, model: ModelRecord, small_groups: set[str]) -> Result:
    """Remove suppressed groups' intercept thresholds, which reveal their ratio of cases to non-cases."""
    if (formula := model.group_thresholds.formula) is None:
        return result
    groups = (
        replace(group, threshold=None) if group.name in small_groups and group.threshold == own else group
        for group, own in zip(result.groups, formula.thresholds, strict=True)
    )
    return replace(result, groups=tuple(groups))
