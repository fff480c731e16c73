"""The remedies' counts, with the small ones suppressed."""

from dataclasses import replace

from equity_core.analyses.contract import Suppression
from equity_core.analyses.rates.suppress import without_formula_thresholds
from equity_core.analyses.remedies.measure import Remedy
from equity_core.analyses.remedies.trade_offs import TradeOffPoint
from equity_core.common.counts import Count, SuppressedCount, least, most
from equity_core.common.disclosure import disclose
from equity_core.privacy.counts import is_suppressed, suppress_count, suppress_part
from equity_core.privacy.results import suppress_result
from equity_core.stats.results import Result


def suppress_remedies(remedies: tuple[Remedy, ...], known: Suppression) -> tuple[Remedy, ...]:
    def suppress(result: Result) -> Result:
        shown = suppress_result(result, known.limits, known.tolerance)
        return without_formula_thresholds(shown, known.true, known.small_groups)

    if known.limits.tiers:  # any point of a curve could lie a few rows from one
        remedies = tuple(replace(remedy, curve=()) for remedy in remedies)
    return tuple(
        suppress_remedy(r, known.shown.baseline, suppress(r.result), known.limits.count) for r in remedies
    )


def suppress_remedy(remedy: Remedy, before: Result, after: Result, limit: int) -> Remedy:
    """Return a remedy as it may be shown. The results without it and with it are suppressed already."""
    if remedy.result.arm == before.arm:
        gained, lost = remedy.gained, remedy.lost  # all zero
    else:
        by_group = zip(before.groups, after.groups, remedy.gained, remedy.lost, strict=True)
        shown = (
            suppress_gained_and_lost(old.tp, new.tp, most(up), most(down), limit)
            for old, new, up, down in by_group
        )
        gained, lost = zip(*shown, strict=True)
    curve = tuple(_suppress_point(point, before, limit) for point in remedy.curve)
    return disclose(remedy, result=after, gained=gained, lost=lost, curve=curve)


def suppress_gained_and_lost(
    before: Count, after: Count, gained: int, lost: int, limit: int
) -> tuple[Count, Count]:
    """Bound both counts where either is small, since their difference is the change in cases found."""
    if is_suppressed(before, after):
        return (
            _between(least(after) - most(before), most(after)),
            _between(least(before) - most(after), most(before)),
        )
    if min(gained, lost) > limit or not min(gained, lost):  # with a zero, the other is only that change
        return suppress_count(gained, limit), suppress_count(lost, limit)
    rise, fall = max(gained - lost, 0), max(lost - gained, 0)
    return SuppressedCount(rise + 1, rise + limit), SuppressedCount(fall + 1, fall + limit)


def _between(fewest: int, largest: int) -> Count:
    return SuppressedCount(max(fewest, 0), largest) if largest else 0


def _suppress_point(point: TradeOffPoint, totals: Result, limit: int) -> TradeOffPoint:
    def part_of(whole: Count, part: Count) -> Count:
        return (
            SuppressedCount(0, most(whole))
            if is_suppressed(whole)
            else suppress_part(most(part), most(whole), limit)
        )

    return disclose(
        point,
        found=tuple(map(part_of, (group.cases for group in totals.groups), point.found)),
        false_alerts=tuple(map(part_of, (group.non_cases for group in totals.groups), point.false_alerts)),
    )
