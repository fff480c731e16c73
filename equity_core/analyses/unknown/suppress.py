"""The unrecorded rows, as a report may show them: only what follows from the counts that it shows."""

from collections.abc import Sequence
from dataclasses import replace

from equity_core.analyses.contract import Suppression
from equity_core.analyses.unknown.measure import GroupBounds, Unrecorded, groupings
from equity_core.common.counts import Count, total
from equity_core.common.disclosure import disclose
from equity_core.privacy.counts import UNKNOWN_RATE, is_suppressed, share_between
from equity_core.stats.counts import Measure
from equity_core.stats.rates import Estimate, GroupRates
from equity_core.stats.results import Result


def suppress_unknown(found: tuple[Unrecorded, ...], known: Suppression) -> tuple[Unrecorded, ...]:
    shown = groupings(known.shown)
    return tuple(_suppress(unrecorded, shown[unrecorded.column]) for unrecorded in found)


def _suppress(true: Unrecorded, shown: Result) -> Unrecorded:
    measure, recorded = true.measure, shown.recorded_groups
    apart = [shown.group(name) for name in shown.unknown]

    def share(exact: Estimate, some: Count, others: Count, rests_on: Sequence[GroupRates]) -> Estimate:
        if _are_exact(rests_on, measure):
            return exact
        if shown.pooled.is_weighted:
            return UNKNOWN_RATE
        return Estimate.within(*share_between(some, others))

    def rows(groups: Sequence[GroupRates]) -> Count:
        return total(group.tested(measure) for group in groups)

    def suppress_group(group: GroupBounds) -> GroupBounds:
        own, point = shown.group(group.name), group.tipping_point
        others = [each for each in recorded if each is not own]
        group = replace(
            group, share_of_recorded=share(group.share_of_recorded, rows([own]), rows(others), recorded)
        )
        if _are_exact([own, shown.group(shown.reference), *apart], measure):
            return group
        hidden = point and disclose(point, rows=None, share=UNKNOWN_RATE if point.is_possible else Estimate())
        return disclose(group, share_of_recorded=group.share_of_recorded, tipping_point=hidden, bounds=None)

    right, wrong = _split(apart, measure)
    return disclose(
        true,
        right=right,
        wrong=wrong,
        share=share(true.share, rows(apart), rows(recorded), shown.groups),
        rate=share(true.rate, right, wrong, apart),
        recorded_rate=share(true.recorded_rate, *_split(recorded, measure), recorded),
        groups=tuple(map(suppress_group, true.groups)),
    )


def _split(groups: Sequence[GroupRates], measure: Measure) -> tuple[Count, Count]:
    if measure == "sensitivity":
        return total(group.tp for group in groups), total(group.fn for group in groups)
    return total(group.tn for group in groups), total(group.fp for group in groups)


def _are_exact(groups: Sequence[GroupRates], measure: Measure) -> bool:
    return not (is_suppressed(*_split(groups, measure)) or any(g.rates[measure].between for g in groups))
