"""Drift as a report may show it.

A change may begin partway through periods that the report joins, or concern a group whose periods it does not
show. An exact rate before it, less the periods that are shown, would then give a few patients back. So a rate
is exact only where the periods that are shown add up to it, and otherwise too coarse to subtract from.
"""

import numpy as np

from equity_core.analyses.contract import Suppression
from equity_core.analyses.drift.measure import Drift, Monitoring, Rate, Span
from equity_core.analyses.periods.measure import PERIODS, counts_during
from equity_core.common.arrays import Ints
from equity_core.common.disclosure import disclose
from equity_core.privacy.counts import coarse_rate
from equity_core.stats.breakdown import LABEL_BEHIND


def suppress_drift(monitoring: Monitoring, known: Suppression) -> Monitoring:
    def span(drift: Drift, true: Span) -> Span:
        rows, label = _rows_shown(drift, true, known), LABEL_BEHIND[drift.measure]
        own = np.array([drift.group in (name, None) for name in known.record.overview.groups])
        return disclose(
            true,
            own=rate(true.own, rows[own, label]),
            others=rate(true.others, rows[~own, label]),
            outcome=rate(true.outcome, rows[own]),
        )

    def rate(true: Rate, shown: Ints) -> Rate:
        is_known = true.rows in (0, shown.sum())
        coarse = coarse_rate(true.estimate.middle, true.rows, known.limits.count)
        return disclose(true, estimate=true.estimate if is_known else coarse)

    drifts = (disclose(d, before=span(d, d.before), after=span(d, d.after)) for d in monitoring.drifts)
    return disclose(monitoring, drifts=tuple(drifts))


def _rows_shown(drift: Drift, span: Span, known: Suppression) -> Ints:
    """Return each main group's non-cases and cases in a span, as far as the report's periods give them."""
    periods = known.shown[PERIODS]
    if periods is None or drift.trait is not None or drift.arm not in periods.counts.correct:
        return np.zeros((len(known.record.overview.groups), 2), dtype=int)
    return counts_during(periods, drift.arm, *map(periods.names.index, (span.first, span.last))).rows
