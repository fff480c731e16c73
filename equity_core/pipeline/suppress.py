"""Small-cell suppression: the one place where a report's small counts are withheld.

Whatever replaces a suppressed value is computed from the bounds that are shown, never from the value. So two
audits that differ only within those bounds give the same numbers. There are two deliberate exceptions.
Judgements are made from the true counts, and handed on as they are. And the total over all groups is exact
where `may_be_pooled` finds that it narrows no suppressed count's bounds.

Every part is rebuilt with `disclose`, so a field that nobody has cleared stops the report instead of leaking.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from equity_core.analyses.contract import Suppression
from equity_core.analyses.rates.suppress import suppress_rates
from equity_core.analyses.registry import ANALYSES
from equity_core.analyses.tiers.suppress import with_tiers
from equity_core.analyses.traits.measure import by_trait
from equity_core.common.counts import SuppressedCount
from equity_core.common.disclosure import disclose
from equity_core.privacy.counts import Limits, is_suppressed
from equity_core.privacy.overview import limits_for, suppress_overview
from equity_core.record import ModelRecord, Record
from equity_core.record.judgements import judgements_of
from equity_core.settings import check_hide_up_to
from equity_core.stats.counts import MEASURES, Measure


def suppress_small_counts(record: Record, limit: int) -> Record:
    """Return the record as a report may show it, with counts from 1 to `limit` suppressed."""
    check_hide_up_to(limit)
    if not limit:
        return record
    limits = limits_for(record.overview, limit)
    tested = [group for model in record.models for group in model.baseline.groups]
    overview = suppress_overview(record.overview, tested, limits)
    small_groups = {g.name for g in overview.flow.with_status("used") if isinstance(g.rows, SuppressedCount)}

    def suppress(model: ModelRecord, limits: Limits) -> ModelRecord:
        limits = with_tiers(limits, model, overview.settings.tolerance)
        shown = suppress_rates(model, small_groups, limits, overview.settings.tolerance)
        shown = replace(shown, judgements=judgements_of(record, model))
        for analysis in ANALYSES:
            if result := model[analysis.slot]:
                known = Suppression(
                    record=record, true=model, shown=shown, limits=limits, small_groups=small_groups
                )
                shown = shown.holding(analysis.slot, analysis.suppress(result, known))
        return shown

    if record.overview.is_weighted:
        supplied = (suppress(model, limits) for model in record.models if model.is_supplied)
        limits = replace(limits, hidden_weights=frozenset(_with_a_suppressed_count(supplied)))
    return disclose(
        record, overview=overview, models=tuple(suppress(model, limits) for model in record.models)
    )


def _with_a_suppressed_count(scores: Iterable[ModelRecord]) -> Iterator[tuple[str, Measure]]:
    """Yield the groups' classes in which an existing score has a suppressed count.

    Rows are often sampled by that score's flag. A class's weight then tells the count, so it must not be
    the denominator of any other arm's rate either.
    """
    for model in scores:
        for result in (model.baseline, *by_trait(model, model.baseline.arm).values()):
            for group in result.groups:
                for measure, correct in zip(MEASURES, (group.tp, group.tn), strict=True):
                    if is_suppressed(correct, group.tested(measure)):
                        yield group.name, measure
