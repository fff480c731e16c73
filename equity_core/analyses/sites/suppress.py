"""Sites as a report may show them: each count exactly, or not at all."""

import numpy as np

from equity_core.analyses.contract import Suppression
from equity_core.analyses.parts import (
    DROPPED,
    gathered,
    has_exact_totals,
    nested_sets,
    of_arms,
    right_and_wrong,
)
from equity_core.analyses.remedies.measure import by_arm
from equity_core.analyses.sites.measure import Sites, WithinSites
from equity_core.common.disclosure import disclose
from equity_core.privacy.changes import UNKNOWN_CHANGE
from equity_core.privacy.counts import agreeing, rounded
from equity_core.privacy.partitions import publishable, publishable_in_sets
from equity_core.stats.rates import Estimate


def suppress_sites(sites: Sites, known: Suppression) -> Sites:
    """Leave out a group's cases or non-cases at each site where they hold a small count."""
    model, limit, counted = known.shown, known.limits.count, known.is_first_model
    counts = of_arms(sites.counts, model.charted_arms)
    outcomes, exact = right_and_wrong(counts), has_exact_totals(counts, model)
    kept = np.zeros(outcomes.shape[:3], dtype=bool)
    for group, label in zip(*np.nonzero(exact & counted), strict=True):
        if counts.nestings:
            of_all_groups = outcomes[:, :, label].reshape(len(kept), -1)
            kept[:, group, label] = publishable_in_sets(of_all_groups, nested_sets(counts), limit)
        else:
            kept[:, group, label] = publishable(outcomes[:, group, label], limit)

    def suppress(within: WithinSites) -> WithinSites:
        result = by_arm(model)[within.arm]
        pair = (result.group(name).rates[within.measure] for name in (within.group, result.reference))
        is_exact = not any(rate.between for rate in pair)
        return disclose(within, difference=_in_whole_points(within.difference, is_exact))

    return disclose(
        sites,
        counts=gathered(counts, np.where(kept, np.arange(len(kept))[:, None, None], DROPPED)),
        within=tuple(suppress(within) for within in sites.within if within.arm in counts.correct),
        is_suppressed=True,
    )


def _in_whole_points(difference: Estimate, is_exact: bool) -> Estimate:
    """Round a figure that rests on every site, since all its digits could tell a suppressed site's counts."""
    shown = rounded(difference, 2) if is_exact or difference.value is None else UNKNOWN_CHANGE
    return agreeing(shown, difference)
