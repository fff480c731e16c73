"""The second measure of need, as a report may show it."""

import math
from collections.abc import Sequence

from equity_core.analyses.need.measure import GroupNeed, MeanNeed, Need, decimal_places
from equity_core.common.disclosure import disclose
from equity_core.privacy.counts import agreeing, coarse_count, rounded
from equity_core.stats.rates import Estimate

# A mean has no natural bounds, so these only mark it as suppressed.
HIDDEN = Estimate(between=(-math.inf, math.inf))


def suppress_need(needs: Sequence[Need], limit: int) -> tuple[Need, ...]:
    """Withhold the means of a few patients, and round the rest so that none gives its denominator away."""
    return tuple(disclose(need, groups=_suppress_groups(need, limit)) for need in needs)


def _suppress_groups(need: Need, limit: int) -> tuple[GroupNeed, ...]:
    small = {group.name for group in need.groups if group.overall is None or _is_small(group.overall, limit)}
    return tuple(
        disclose(
            group,
            unmeasured=coarse_count(group.unmeasured, limit),
            if_flagged=_suppress_mean(group.if_flagged, limit, hidden=group.name in small),
            by_score=tuple(
                _suppress_mean(mean, limit, hidden=group.name in small) for mean in group.by_score
            ),
            difference=agreeing(
                HIDDEN if small & {group.name, need.reference} else _to_its_margin(group.difference),
                group.difference,
            ),
        )
        for group in need.groups
    )


def _is_small(mean: MeanNeed, limit: int) -> bool:
    return 1 <= mean.patients <= limit or 1 <= mean.unusual <= limit


def _suppress_mean(mean: MeanNeed, limit: int, *, hidden: bool) -> MeanNeed:
    return disclose(mean, mean=HIDDEN if hidden or _is_small(mean, limit) else _to_its_margin(mean.mean))


def _to_its_margin(estimate: Estimate) -> Estimate:
    """Drop the digits that the margin of error makes meaningless."""
    places = decimal_places(estimate)
    return estimate if places is None else rounded(estimate, places)
