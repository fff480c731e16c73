"""Figures made too coarse to subtract, for sets of patients that overlap the report's other tables."""

import math

from equity_core.data.counts import Count, SuppressedCount, most
from equity_core.evidence.rates import Estimate

SPAN_STEP = 50


def coarse_count(count: Count, limit: int, at_least: int = 1) -> Count:
    """Return the span, such as 350 to 399, that holds a count. It is over twice as wide as the limit."""
    width = SPAN_STEP * (2 * limit // SPAN_STEP + 1)
    start = most(count) // width * width
    return SuppressedCount(max(start, at_least), start + width - 1) if count else 0


def rounded(estimate: Estimate, places: int) -> Estimate:
    """Round a value, and its interval outward. An interval on one side of zero stays there."""
    if estimate.value is None:
        return estimate
    value = round(estimate.value, places)
    if estimate.low is None or estimate.high is None:
        return Estimate(value=value)
    scale, hardly_any = 10.0**places, 10.0 ** -(places + 10)
    low, high = math.floor(estimate.low * scale) / scale, math.ceil(estimate.high * scale) / scale
    return Estimate(
        value=value,
        low=max(low, hardly_any) if estimate.low > 0 else low,
        high=min(high, -hardly_any) if estimate.high < 0 else high,
    )
