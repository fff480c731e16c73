"""The main results and the adopted thresholds, as a report or an exported model may show them."""

from dataclasses import replace

from equity_core.common.disclosure import disclose
from equity_core.privacy.changes import suppress_change
from equity_core.privacy.counts import Limits
from equity_core.privacy.overview import limits_for
from equity_core.privacy.results import suppress_result
from equity_core.record import ModelRecord
from equity_core.record.overview import Overview
from equity_core.settings import check_hide_up_to
from equity_core.stats.results import Result


def suppress_rates(
    model: ModelRecord, small_groups: set[str], limits: Limits, tolerance: float
) -> ModelRecord:
    """Return a model's record with its main results suppressed, and with no other analysis."""

    def suppress(result: Result) -> Result:
        return without_formula_thresholds(suppress_result(result, limits, tolerance), model, small_groups)

    results = {result.arm: suppress(result) for result in model.results}
    baseline, adoption = results[model.baseline.arm], model.adoption
    first_fold: list[Result] = []
    if adoption:
        first_fold.append(suppress(model.before_adoption))
        adopted = suppress(adoption.result)
        change = suppress_change(adoption.change, model.before_adoption, first_fold[0], adopted)
        adoption = disclose(adoption, result=adopted, change=change)
    return disclose(
        model,
        results=tuple(results.values()),
        changes=tuple(suppress_change(c, model.baseline, baseline, results[c.arm]) for c in model.changes),
        first_fold=tuple(first_fold),
        group_thresholds=disclose(model.group_thresholds),
        adoption=adoption,
        analyses={},
    )


def without_formula_thresholds(result: Result, model: ModelRecord, small_groups: set[str]) -> Result:
    """Remove suppressed groups' intercept thresholds, which reveal their ratio of cases to non-cases."""
    if (formula := model.group_thresholds.formula) is None:
        return result
    groups = (
        replace(group, threshold=None) if group.name in small_groups and group.threshold == own else group
        for group, own in zip(result.groups, formula.thresholds, strict=True)
    )
    return replace(result, groups=tuple(groups))


def suppress_first_fold(result: Result, overview: Overview, limit: int) -> Result:
    """Return the first fit's own result as an exported model may state it."""
    check_hide_up_to(limit)
    if not limit:
        return result
    one_fold = replace(overview, every_row_tested=False)
    limits = limits_for(one_fold, limit)
    return suppress_result(result, limits, overview.settings.tolerance)
