"""Hidden subgroups, as a report may show them.

A subgroup can differ from a trait's group by a few patients, so no exact count of it is shown. Its figures
come from the confirming half, which no other table describes: rows as a span, and rates in whole points.
"""

import math
from collections.abc import Sequence

from equity_core.analyses.subgroups.conditions import FEWEST_PATIENTS
from equity_core.analyses.subgroups.found import Kind, Search, Share, Subgroup
from equity_core.common.counts import least, most
from equity_core.common.disclosure import disclose
from equity_core.privacy.counts import HARDLY_ANY, bounds, coarse_count, rounded
from equity_core.stats.rates import Estimate

ANY_RATE = Estimate(between=(0.0, 1.0))


def suppress_subgroups(searches: Sequence[Search], limit: int) -> tuple[Search, ...]:
    """Return the searches with coarse figures. That a subgroup was confirmed is a verdict, and stays."""
    return tuple(
        disclose(search, confirmed=tuple(_suppress(one, search.kind, limit) for one in search.confirmed))
        for search in searches
    )


def _suppress(subgroup: Subgroup, kind: Kind, limit: int) -> Subgroup:
    members = _suppress_share(subgroup.members, limit, is_plain=True)
    others = _suppress_share(subgroup.others, limit, is_plain=kind == "missed")
    difference = _in_whole_points(subgroup.difference)
    if members.rate.between or others.rate.between:
        (own_low, own_high), (other_low, other_high) = bounds(members.rate), bounds(others.rate)
        between = max(own_low - other_high, 0), own_high - other_low
        difference = Estimate(low=HARDLY_ANY, high=1.0, between=between)
    conditions = subgroup.conditions if subgroup.patients > limit else ()
    return disclose(subgroup, conditions=conditions, members=members, others=others, difference=difference)


def _suppress_share(share: Share, limit: int, *, is_plain: bool) -> Share:
    """A plain rate is events over rows, so a small count bounds it. One at equal score is not."""
    rows, rate = coarse_count(share.rows, limit, FEWEST_PATIENTS), _in_whole_points(share.rate)
    few_events, few_without = share.events <= limit, most(share.rows) - share.events <= limit
    if few_events or few_without:
        at_most = min(limit / least(rows), 1.0)
        rate = Estimate(between=(0.0, at_most) if few_events else (1 - at_most, 1.0))
        if not is_plain:
            rate = ANY_RATE
    return disclose(share, rows=rows, rate=rate)


def _in_whole_points(estimate: Estimate) -> Estimate:
    """A rare outcome's figure keeps its first digit."""
    return rounded(estimate, max(2, -math.floor(math.log10(estimate.value or 1))))
