"""The one place where a report's small counts are hidden.

Whatever replaces a hidden value is computed from spans that are shown, never from the value. So two audits
that differ only within a span give the same numbers. Verdicts are the deliberate exception.
"""

from dataclasses import replace
from statistics import fmean

from equity_core.data.counts import SuppressedCount
from equity_core.evidence.coefficients import Coefficients
from equity_core.evidence.explanations import Explanation
from equity_core.evidence.odds_ratios import GroupOdds
from equity_core.evidence.results import Result
from equity_core.record import ModelRecord, Record
from equity_core.settings import check_hide_up_to
from equity_core.suppression.changes import suppress_change
from equity_core.suppression.counts import Limits
from equity_core.suppression.overview import largest_suppressed_total, suppress_overview
from equity_core.suppression.profiles import suppress_profile
from equity_core.suppression.results import suppress_result

__all__ = ["hide_small_counts"]


def suppress_small_counts(record: Record, limit: int) -> Record:
    """The record as a report may show it: counts from 1 to `limit` are spans. A limit of 0 hides nothing."""
    check_hide_up_to(limit)
    if not limit:
        return record
    limits = Limits(limit, largest_suppressed_total(record.overview, limit))
    tested = [group for model in record.models for group in model.results[0].groups]
    overview = suppress_overview(record.overview, tested, limits)
    of_suppressed_size = {
        g.name for g in overview.flow.with_status("used") if isinstance(g.rows, SuppressedCount)
    }
    proxies = record.proxies
    return replace(
        record,
        overview=overview,
        models=tuple(
            _suppress_model(model, of_suppressed_size, limits, overview.settings.tolerance)
            for model in record.models
        ),
        proxies=replace(proxies, rows=0) if proxies and of_suppressed_size else proxies,
    )


def _suppress_model(
    model: ModelRecord, of_suppressed_size: set[str], limits: Limits, tolerance: float
) -> ModelRecord:
    def suppress(result: Result) -> Result:
        return _without_formula_thresholds(
            suppress_result(result, limits, tolerance), model, of_suppressed_size
        )

    results = {result.arm: suppress(result) for result in model.results}
    base = next(iter(results.values()))
    adoption = model.adoption
    first_fold = tuple(map(suppress, model.first_fold)) if adoption else ()
    if adoption:
        adopted = suppress(adoption.result)
        change = suppress_change(adoption.change, model.first_fold[0], first_fold[0], adopted)
        adoption = replace(adoption, result=adopted, change=change)
    shown = [*results.values(), *first_fold, *([adoption.result] if adoption else [])]
    # An arm with no scores of its own puts group thresholds on the first arm's.
    scored = {profile.arm for profile in model.profiles}
    cuts = {arm: [r for r in shown if (r.arm if r.arm in scored else base.arm) == arm] for arm in scored}
    return ModelRecord(
        model.model,
        tuple(results.values()),
        tuple(
            suppress_change(change, model.results[0], base, results[change.arm]) for change in model.changes
        ),
        tuple(suppress_profile(p, cuts[p.arm], of_suppressed_size, limits.count) for p in model.profiles),
        first_fold,
        replace(model.group_thresholds, formula=None, tuning=(), test=(), test_effective_size=()),
        model.hyperparameters,
        model.coefficients and _suppress_coefficients(model.coefficients, of_suppressed_size),
        model.explanation and _suppress_explanation(model.explanation, of_suppressed_size),
        adoption,
    )


def _without_formula_thresholds(result: Result, model: ModelRecord, of_suppressed_size: set[str]) -> Result:
    """The formula's threshold is a group's ratio of cases to non-cases in another guise."""
    if (formula := model.group_thresholds.formula) is None:
        return result
    groups = (
        replace(group, threshold=None)
        if group.name in of_suppressed_size and group.threshold == own
        else group
        for group, own in zip(result.groups, formula.thresholds, strict=True)
    )
    return replace(result, groups=tuple(groups))


def _suppress_coefficients(coefficients: Coefficients, of_suppressed_size: set[str]) -> Coefficients:
    """A group's coefficient in the blind model follows its outcome rate, and so its number of cases."""
    no_odds = GroupOdds((), (), (), None)
    groups = tuple(group for group in coefficients.groups if group.name not in of_suppressed_size)
    if groups and groups != coefficients.groups:
        # The terms add up to about zero, which would give a withheld one back. Only differences matter.
        blind, equity = fmean(group.blind for group in groups), fmean(group.equity for group in groups)
        groups = tuple(replace(g, blind=g.blind - blind, equity=g.equity - equity) for g in groups)
    return replace(coefficients, groups=groups, blind_odds=no_odds, equity_odds=no_odds)


def _suppress_explanation(explanation: Explanation, of_suppressed_size: set[str]) -> Explanation:
    blind, equity = (
        replace(reliance, group_means=(), group_errors=())
        for reliance in (explanation.blind, explanation.equity)
    )
    # The sample takes all of a small group's test rows, so its size is a total that includes them.
    return replace(
        explanation, blind=blind, equity=equity, rows=0 if of_suppressed_size else explanation.rows
    )
