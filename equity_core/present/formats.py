"""Numbers and names as text. A hidden count, and a rate that rests on one, is written as its span."""

import math
from collections.abc import Iterable, Sequence

from equity_core.data.counts import Count, SuppressedCount, least, most
from equity_core.evidence.rates import Estimate

NOT_ESTIMABLE = "not estimable"
SUPPRESSED = "hidden"
MOST_NAMES = 6


def count(rows: Count) -> str:
    return f"{rows.least:,}–{rows.most:,}" if isinstance(rows, SuppressedCount) else f"{rows:,}"


def counted(rows: Count, noun: str) -> str:
    return f"{count(rows)} {noun.removesuffix('s') if rows == 1 else noun}"


def hundredths(share: float) -> str:
    """Whole, except where that would turn a few into none, or nearly all into all."""
    if 0 < share < 0.0095:
        return f"{100 * share:.{1 - math.floor(math.log10(100 * share))}f}".rstrip("0")
    if 0.995 <= share < 1:
        return f"{math.floor(1000 * share) / 10:.1f}"
    return f"{100 * share:.0f}"


def percent(share: float) -> str:
    return f"{hundredths(share)}%"


def per_hundred(estimate: Estimate, unit: str = "") -> str:
    """Such as 81%, or for a hidden value, at most 12%."""
    if estimate.value is not None:
        return hundredths(estimate.value) + unit
    if estimate.between is None:
        return NOT_ESTIMABLE
    low, high = math.floor(100 * estimate.between[0] + 1e-9), math.ceil(100 * estimate.between[1] - 1e-9)
    if low <= 0:
        return SUPPRESSED if high >= 100 else f"at most {high}{unit}"
    return f"at least {low}{unit}" if high >= 100 else f"{low}–{high}{unit}"


def rate(estimate: Estimate) -> str:
    return per_hundred(estimate, "%")


def points(estimate: Estimate) -> str:
    if estimate.value is None:
        return per_hundred(estimate, " points")
    if 0 < estimate.value < 0.0095:
        return f"{hundredths(estimate.value)} points"
    return counted(round(100 * estimate.value), "points")


def interval(estimate: Estimate) -> str:
    """In hundredths, and rounded outward: a printed interval is never surer than the real one."""
    if estimate.low is None or estimate.high is None:
        return ""
    scale = 10_000 if 0 < estimate.high < 0.0095 and estimate.low >= 0 else 100
    low, high = math.floor(scale * estimate.low + 1e-9), math.ceil(scale * estimate.high - 1e-9)
    return f"{100 * low / scale:g} to {100 * high / scale:g}".replace("-", "−")


def shift(change: Estimate) -> str:
    """A change in points, with its sign."""
    if change.between is not None:
        low, high = math.floor(100 * change.between[0] + 1e-9), math.ceil(100 * change.between[1] - 1e-9)
        return SUPPRESSED if high - low >= 100 else f"{low:+} to {high:+}".replace("-", "−")
    if change.value is None:
        return NOT_ESTIMABLE
    whole = round(100 * change.value)
    return f"{whole:+}".replace("-", "−") if whole else "0"


def decimal(value: float | None, places: int = 2) -> str:
    return NOT_ESTIMABLE if value is None else f"{round(value, places) + 0.0:,.{places}f}".replace("-", "−")


def decimal_interval(estimate: Estimate, places: int = 2) -> str:
    return (
        "" if estimate.low is None else f"{decimal(estimate.low, places)} to {decimal(estimate.high, places)}"
    )


def threshold(value: float | None) -> str:
    """Four digits, and more near 1, where scores crowd."""
    if value is None:
        return SUPPRESSED
    digits = 4 - math.floor(math.log10(1 - value)) if 0.99 < value < 1 else 4
    return (f"{value:,.0f}" if abs(value) >= 10**digits else f"{value:.{digits}g}").replace("-", "−")


def share_of(some: Count, others: Count) -> Estimate:
    """A plain share of counts, without an interval."""
    if not most(some) + most(others):
        return Estimate()
    low = least(some) / max(least(some) + most(others), 1)
    high = most(some) / max(most(some) + least(others), 1)
    return Estimate(value=low) if low == high else Estimate(between=(low, high))


def quoted(name: str) -> str:
    return f"“{name}”"


def listed(items: Iterable[str]) -> str:
    shown = list(items)
    if len(shown) > MOST_NAMES + 1:
        shown[MOST_NAMES:] = [f"{len(shown) - MOST_NAMES} more"]
    return joined(shown)


def joined(items: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def names(groups: Iterable[str]) -> str:
    return listed(map(quoted, groups))


def sentence_case(text: str) -> str:
    return text[:1].upper() + text[1:]
