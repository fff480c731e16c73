"""Numbers and names as text. A suppressed count, and a rate that rests on one, is written as its bounds."""

import math
import re
from collections.abc import Collection, Iterable, Sequence
from datetime import date

from equity_core.common.counts import Count, SuppressedCount, least, most
from equity_core.stats.rates import Estimate

NOT_ESTIMABLE = "not estimable"
SUPPRESSED = "suppressed"
MOST_NAMES = 6
# An interval is written "12 to 19", and bounds never are.
BOUNDS_MARK = "†"
BOUNDS_NOTE = (
    f"{BOUNDS_MARK} The least and the most that a suppressed figure can be. It is no confidence interval."
)
NARROW_BOUNDS = 0.009  # a share that is known this closely is written as "about" its middle


def count(rows: Count) -> str:
    return f"{rows.least:,}–{rows.most:,}{BOUNDS_MARK}" if isinstance(rows, SuppressedCount) else f"{rows:,}"


def counted(rows: Count, noun: str) -> str:
    return f"{count(rows)} {noun.removesuffix('s') if rows == 1 else noun}"


def hundredths(share: float) -> str:
    """Write a share out of 100: whole, unless that would turn a few into none, or nearly all into all."""
    if 0 < share < 0.0095:
        return f"{100 * share:.{1 - math.floor(math.log10(100 * share))}f}".rstrip("0")
    if 0.995 <= share < 1:
        return f"{math.floor(1000 * share) / 10:.1f}"
    return f"{100 * share:.0f}"


def percent(share: float) -> str:
    return f"{hundredths(share)}%"


def per_hundred(estimate: Estimate, unit: str = "") -> str:
    """Write an estimate as 81, or a suppressed one by its bounds, such as "at most 12"."""
    if estimate.value is not None:
        return hundredths(estimate.value) + unit
    if estimate.between is None:
        return NOT_ESTIMABLE
    if is_narrow(estimate) and 0.02 < estimate.middle < 0.98:
        return f"about {hundredths(estimate.middle)}{unit}"
    low, high = math.floor(100 * estimate.between[0] + 1e-9), math.ceil(100 * estimate.between[1] - 1e-9)
    if low <= 0:
        return SUPPRESSED if high >= 100 else f"at most {high}{unit}"
    return f"at least {low}{unit}" if high >= 100 else f"{low}–{high}{unit}{BOUNDS_MARK}"


def is_narrow(estimate: Estimate) -> bool:
    """Tell whether a suppressed share's bounds are so close that its middle serves."""
    return estimate.between is not None and estimate.between[1] - estimate.between[0] <= NARROW_BOUNDS


def rate(estimate: Estimate) -> str:
    return per_hundred(estimate, "%")


def pooled_rate(estimate: Estimate) -> str:
    """Write a rate over all groups. It is whole where the few suppressed rows cannot move it."""
    ends = set(map(percent, estimate.between or ()))
    return ends.pop() if len(ends) == 1 else rate(estimate)


def whole_points(estimate: Estimate) -> str:
    return per_hundred(estimate) if estimate.value is None else f"{100 * estimate.value:.0f}"


def points_at_most(share: float) -> str:
    return counted(math.ceil(100 * share - 1e-9), "points")


def points(estimate: Estimate) -> str:
    if estimate.value is None:
        return per_hundred(estimate, " points")
    if 0 < estimate.value < 0.0095:
        return f"{hundredths(estimate.value)} points"
    return counted(round(100 * estimate.value), "points")


def interval(estimate: Estimate) -> str:
    """Write an interval in hundredths, rounded outward so that it is never surer than the real one."""
    if estimate.low is None or estimate.high is None:
        return ""
    scale = 10_000 if 0 < estimate.high < 0.0095 and estimate.low >= 0 else 100
    low, high = math.floor(scale * estimate.low + 1e-9), math.ceil(scale * estimate.high - 1e-9)
    return f"{100 * low / scale:g} to {100 * high / scale:g}".replace("-", "−")


def shift(change: Estimate) -> str:
    """Write a change in points, with its sign."""
    if is_narrow(change):
        return f"about {shift(Estimate(value=change.middle))}"
    if change.between is not None:
        low, high = math.floor(100 * change.between[0] + 1e-9), math.ceil(100 * change.between[1] - 1e-9)
        return SUPPRESSED if high - low >= 100 else f"{low:+}…{high:+}{BOUNDS_MARK}".replace("-", "−")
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


def ratio(estimate: Estimate) -> str:
    return SUPPRESSED if estimate.between else decimal(estimate.value)


def ratio_interval(estimate: Estimate) -> str:
    """Write a ratio's interval, rounded outward. Over a rate that may be zero, it has no upper end."""
    if estimate.low is None:
        return ""
    low = decimal(math.floor(100 * estimate.low) / 100)
    return (
        f"{low} or more"
        if estimate.high is None
        else f"{low} to {decimal(math.ceil(100 * estimate.high) / 100)}"
    )


def times(estimate: Estimate) -> str:
    """Write a ratio for a sentence, with its interval."""
    if estimate.value is None:
        return f"{ratio_interval(estimate)} times"
    return f"{decimal(estimate.value)} times ({ratio_interval(estimate)})"


def day(when: date) -> str:
    return f"{when.day} {when:%B %Y}"


def threshold(value: float | None) -> str:
    """Write a threshold to four digits, and to more near 1, where scores crowd."""
    if value is None:
        return SUPPRESSED
    digits = 4 - math.floor(math.log10(1 - value)) if 0.99 < value < 1 else 4
    return (f"{value:,.0f}" if abs(value) >= 10**digits else f"{value:.{digits}g}").replace("-", "−")


def share_of(some: Count, others: Count) -> Estimate:
    """Return a plain share of counts, without an interval."""
    if not most(some) + most(others):
        return Estimate()
    low = least(some) / max(least(some) + most(others), 1)
    high = most(some) / max(most(some) + least(others), 1)
    return Estimate.within(low, high)


def quoted(name: str) -> str:
    return f"“{name}”"


def listed(items: Iterable[str], most: int = MOST_NAMES, conjunction: str = "and") -> str:
    shown = list(items)
    if len(shown) > most + 1:
        shown[most:] = [f"{len(shown) - most} more"]
    return joined(shown, conjunction)


def joined(items: Sequence[str], conjunction: str = "and") -> str:
    return f" {conjunction} ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def each_of(items: Collection[str]) -> str:
    return f"each of {names(items)}" if len(items) > 1 else names(items)


def period(name: str) -> str:
    """Write a month, a quarter or a year as it is said: "2024-01" is "January 2024"."""
    if month := re.fullmatch(r"(\d{4})-(\d\d)", name):
        return f"{date(int(month[1]), int(month[2]), 1):%B %Y}"
    if quarter := re.fullmatch(r"(\d{4})-Q([1-4])", name):
        return f"the {('first', 'second', 'third', 'fourth')[int(quarter[2]) - 1]} quarter of {quarter[1]}"
    return name


def first_to_last(items: Sequence[str]) -> str:
    return " to ".join(dict.fromkeys((items[0], items[-1])))


def names(groups: Iterable[str], most: int = MOST_NAMES) -> str:
    return listed(map(quoted, groups), most)


def escaped(text: str) -> str:
    """Spell out the characters that cannot be printed, such as a line break."""
    return "".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in text)


def sentence_case(text: str) -> str:
    return text[:1].upper() + text[1:]
