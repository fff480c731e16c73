"""The earlier audit's figures as a report may show them.

This quarter's table is often last quarter's with a few more rows. An exact earlier rate, beside today's
counts, would tell how those few were flagged. So no earlier count is shown, and a rate is exact only where
neither its own counts nor their distances from today's are small. A change follows from what is shown.
"""

import math

from equity_core.analyses.contract import Suppression
from equity_core.analyses.since.measure import Shift, Since, distances, followed, rates_of
from equity_core.common.counts import most
from equity_core.common.disclosure import disclose
from equity_core.privacy.counts import UNKNOWN_RATE, agreeing, bounds, coarse_count, coarse_rate, envelope
from equity_core.stats.comparisons import Comparison
from equity_core.stats.rates import Ends, Estimate, newcombe


def suppress_since(since: Since, known: Suppression) -> Since:
    limit, today = known.limits.total, followed(known.shown)

    def is_telling(shift: Shift) -> bool:
        apart = [] if since.overlap == "patients" else distances(shift, known.true)
        return any(0 < count <= limit for count in (*shift.counts, *apart))

    telling = {(shift.arm, shift.measure, shift.group) for shift in since.shifts if is_telling(shift)}
    telling |= {(arm, measure, None) for arm, measure, _ in telling}  # or the other groups would leave it

    def shown(shift: Shift) -> Shift:
        now = rates_of(today[shift.arm], shift.group).rates[shift.measure]
        is_coarse = (shift.arm, shift.measure, shift.group) in telling or (
            # Where a weighted rate is hidden today, nearly the same rows' earlier rate would stand in for it.
            now.between is not None and since.overlap != "patients"
        )
        then = _coarse(shift, limit) if is_coarse and shift.then.value is not None else shift.then
        is_blurred = (is_coarse or now.between) and shift.change.value is not None
        change = agreeing(_change(now, then), shift.change) if is_blurred else shift.change
        return disclose(shift, then=then, change=change, standing=shift.standing and _bare(shift.standing))

    rows = since.rows
    if rows is not None:
        is_near = abs(most(rows) - most(known.record.overview.flow.used)) <= limit
        rows = None if is_near else coarse_count(rows, limit)
    return disclose(since, shifts=tuple(map(shown, since.shifts)), rows=rows)


def _coarse(shift: Shift, limit: int) -> Estimate:
    band = coarse_rate(shift.then.middle, sum(shift.counts), limit)
    # A power of two, since the interval's width would otherwise give the rows back.
    size = 2.0 ** math.floor(math.log2(max(shift.effective_size, 1)))
    return band if band == UNKNOWN_RATE else envelope(bounds(band), size)


def _change(now: Estimate, then: Estimate) -> Estimate:
    ends = newcombe(*(Ends(rate.low, *bounds(rate), rate.high) for rate in (now, then)))
    low, high = max(float(ends.low), -1.0), min(float(ends.high), 1.0)
    if ends.smallest == ends.largest:
        return Estimate(value=ends.smallest, low=low, high=high)
    return Estimate(between=(ends.smallest, ends.largest), low=low, high=high)


def _bare(comparison: Comparison) -> Comparison:
    """Keep a comparison's verdict and direction, and none of its figures."""
    direction = Estimate(true_direction=comparison.direction)
    return disclose(comparison, difference=direction, ratio=Estimate(), size_needed=None)
