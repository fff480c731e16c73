"""Drift as a report may show it.

A change may begin partway through periods that the report joins, or concern a group whose periods it does not
show. An exact rate before it, less the periods that are shown, would then give a few patients back. So a rate
is exact only where the periods that are shown add up to it, and otherwise too coarse to subtract from.
"""

import math

import numpy as np

from equity_core.analyses.contract import Suppression
from equity_core.analyses.drift.measure import Drift, Monitoring, Rate, Span
from equity_core.analyses.periods.measure import PERIODS, counts_during
from equity_core.common.arrays import Ints
from equity_core.common.disclosure import disclose
from equity_core.privacy.counts import UNKNOWN_RATE
from equity_core.stats.breakdown import LABEL_BEHIND
from equity_core.stats.rates import Estimate

BANDS = (1_000, 100, 50, 20, 10, 5, 2)  # into which the rates from 0 to 1 may be cut
WHOLE_POINTS = 100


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
        return disclose(true, estimate=true.estimate if is_known else _coarse(true, known.limits.count))

    drifts = (disclose(d, before=span(d, d.before), after=span(d, d.after)) for d in monitoring.drifts)
    return disclose(monitoring, drifts=tuple(drifts))


def _rows_shown(drift: Drift, span: Span, known: Suppression) -> Ints:
    """Return each main group's non-cases and cases in a span, as far as the report's periods give them."""
    periods = known.shown[PERIODS]
    if periods is None or drift.trait is not None or drift.arm not in periods.counts.correct:
        return np.zeros((len(known.record.overview.groups), 2), dtype=int)
    return counts_during(periods, drift.arm, *map(periods.names.index, (span.first, span.last))).rows


def _coarse(rate: Rate, limit: int) -> Estimate:
    """Return the band that holds a rate, which is as wide as twice the limit's worth of rows."""
    bands = next((bands for bands in BANDS if rate.rows >= 2 * limit * bands), None)
    if bands is None:
        return UNKNOWN_RATE
    place = rate.estimate.middle * bands
    if bands >= WHOLE_POINTS and 1 <= place < bands - 1:
        return Estimate(value=round(place) / bands)
    band = min(math.floor(place), bands - 1)
    return Estimate(between=(band / bands, (band + 1) / bands))
