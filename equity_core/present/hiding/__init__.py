"""The one place where a report's small counts are hidden.

Whatever replaces a hidden value is computed from spans that are shown, never from the value. So two audits
that differ only within a span give the same numbers. Verdicts are the deliberate exception.
"""

from dataclasses import replace
from statistics import fmean

from equity_core.data.counts import Span
from equity_core.evidence.coefficients import Coefficients
from equity_core.evidence.explanations import Explanation
from equity_core.evidence.odds_ratios import GroupOdds
from equity_core.evidence.results import Result
from equity_core.present.hiding.changes import hide_change
from equity_core.present.hiding.overview import hide_overview, largest_hidden_total
from equity_core.present.hiding.profiles import hide_profile
from equity_core.present.hiding.results import hide_result
from equity_core.present.hiding.spans import Limits
from equity_core.record import ModelRecord, Record
from equity_core.settings import check_hide_up_to

__all__ = ["hide_small_counts"]


def hide_small_counts(record: Record, limit: int) -> Record:
    """The record as a report may show it: counts from 1 to `limit` are spans. A limit of 0 hides nothing."""
    check_hide_up_to(limit)
    if not limit:
        return record
    limits = Limits(limit, largest_hidden_total(record.overview, limit))
    tested = [group for model in record.models for group in model.results[0].groups]
    overview = hide_overview(record.overview, tested, limits)
    of_hidden_size = {g.name for g in overview.census.with_status("used") if isinstance(g.rows, Span)}
    proxies = record.proxies
    return replace(
        record,
        overview=overview,
        models=tuple(
            _hide_model(model, of_hidden_size, limits, overview.settings.tolerance) for model in record.models
        ),
        proxies=replace(proxies, rows=0) if proxies and of_hidden_size else proxies,
    )


def _hide_model(
    model: ModelRecord, of_hidden_size: set[str], limits: Limits, tolerance: float
) -> ModelRecord:
    def hide(result: Result) -> Result:
        return _without_formula_thresholds(hide_result(result, limits, tolerance), model, of_hidden_size)

    results = {result.arm: hide(result) for result in model.results}
    base = next(iter(results.values()))
    adoption = model.adoption
    first_rotation = tuple(map(hide, model.first_rotation)) if adoption else ()
    if adoption:
        adopted = hide(adoption.result)
        change = hide_change(adoption.change, model.first_rotation[0], first_rotation[0], adopted)
        adoption = replace(adoption, result=adopted, change=change)
    shown = [*results.values(), *first_rotation, *([adoption.result] if adoption else [])]
    # An arm with no scores of its own puts group thresholds on the first arm's.
    scored = {profile.arm for profile in model.profiles}
    cuts = {arm: [r for r in shown if (r.arm if r.arm in scored else base.arm) == arm] for arm in scored}
    return ModelRecord(
        model.model,
        tuple(results.values()),
        tuple(hide_change(change, model.results[0], base, results[change.arm]) for change in model.changes),
        tuple(hide_profile(p, cuts[p.arm], of_hidden_size, limits.count) for p in model.profiles),
        first_rotation,
        replace(model.workbench, formula=None, tuning=(), test=(), test_worth=()),
        model.hyperparameters,
        model.coefficients and _hide_coefficients(model.coefficients, of_hidden_size),
        model.explanation and _hide_explanation(model.explanation, of_hidden_size),
        adoption,
    )


def _without_formula_thresholds(result: Result, model: ModelRecord, of_hidden_size: set[str]) -> Result:
    """The formula's threshold is a group's ratio of cases to non-cases in another guise."""
    if (formula := model.workbench.formula) is None:
        return result
    groups = (
        replace(group, threshold=None) if group.name in of_hidden_size and group.threshold == own else group
        for group, own in zip(result.groups, formula.thresholds, strict=True)
    )
    return replace(result, groups=tuple(groups))


def _hide_coefficients(coefficients: Coefficients, of_hidden_size: set[str]) -> Coefficients:
    """A group's coefficient in the blind model follows its outcome rate, and so its number of cases."""
    no_odds = GroupOdds((), (), (), None)
    groups = tuple(group for group in coefficients.groups if group.name not in of_hidden_size)
    if groups and groups != coefficients.groups:
        # The terms add up to about zero, which would give a withheld one back. Only differences matter.
        blind, equity = fmean(group.blind for group in groups), fmean(group.equity for group in groups)
        groups = tuple(replace(g, blind=g.blind - blind, equity=g.equity - equity) for g in groups)
    return replace(coefficients, groups=groups, blind_odds=no_odds, equity_odds=no_odds)


def _hide_explanation(explanation: Explanation, of_hidden_size: set[str]) -> Explanation:
    blind, equity = (
        replace(reliance, group_means=(), group_errors=())
        for reliance in (explanation.blind, explanation.equity)
    )
    # The sample takes all of a small group's test rows, so its size is a total that includes them.
    return replace(explanation, blind=blind, equity=equity, rows=0 if of_hidden_size else explanation.rows)
