"""Dates as people and programs write them, as days since 1970."""

from typing import Literal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from equity_core.arrays import Floats
from equity_core.reading.cells import MICROSECONDS_A_DAY, MOMENT

DateOrder = Literal["day-first", "month-first"]

_MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
_MONTH_NUMBERS = {name[:end]: number for number, name in enumerate(_MONTHS, 1) for end in (3, 4, None)}
_TIME = (
    r"(?:(?:T|:|,? +)(?P<hour>\d{1,2}):(?P<minute>\d\d)(?::(?P<second>\d\d(?:\.\d+)?))?"
    r" ?(?P<half>[AaPp][Mm])? ?"
    r"(?:Z|UTC|(?P<zone_sign>[+-])(?P<zone_hour>\d\d):?(?P<zone_minute>\d\d)?)?)?"
)
_YEAR = r"(?P<year>\d{4}|\d\d)"
_PLAIN_LAYOUTS = (
    r"(?P<year>\d{4})[-/.](?P<month>\d{1,2})[-/.](?P<day>\d{1,2})",
    r"(?P<day>\d{1,2})[- ]?(?P<month_name>[A-Za-z]{3,9})[- ]?" + _YEAR,
    r"(?P<month_name>[A-Za-z]{3,9})\.? (?P<day>\d{1,2}),? (?P<year>\d{4})",
    r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)",
)
# With dashes, 20-01-15 may as well begin with its year, so those need all four digits.
_ORDERED_LAYOUTS = (
    r"(?P<first>\d{1,2})[-/.](?P<next>\d{1,2})[-/.](?P<year>\d{4})",
    r"(?P<first>\d{1,2})/(?P<next>\d{1,2})/(?P<year>\d\d)",
    r"(?P<first>\d\d)\.(?P<next>\d\d)\.(?P<year>\d\d)",
)
DATE_LIKE = r"(?:\d+[-/.]\d+[-/.]\d|\d{1,2}[- ]?[A-Za-z]{3,9}[- ]?\d\d|[A-Za-z]{3,9}\.? \d{1,2},? \d{4}).*"
SHORT_YEAR = r"(?:\d{1,2}[/.]\d{1,2}[/.]|\d{1,2}[- ]?[A-Za-z]{3,9}[- ]?)\d\d(?:\D.*)?"
LAST_SHORT_YEAR = 2068  # as in POSIX


def parse_dates(values: pa.StringArray, order: DateOrder) -> Floats:
    """NaN where a value is not a date."""
    first, following = ("<day>", "<month>") if order == "day-first" else ("<month>", "<day>")
    ordered = [layout.replace("<first>", first).replace("<next>", following) for layout in _ORDERED_LAYOUTS]
    days = np.full(len(values), np.nan)
    for layout in (*_PLAIN_LAYOUTS, *ordered):
        unread = np.flatnonzero(np.isnan(days))
        if not len(unread):
            break
        parts = pc.extract_regex(values.take(unread), f"^{layout}{_TIME}$")
        if parts.null_count < len(parts):
            days[unread[parts.is_valid().to_numpy(zero_copy_only=False)]] = _days(parts.drop_null())
    return days


def moments_as_days(moments: pa.Array) -> pa.Array:
    return pc.divide(moments.cast(pa.int64()).cast(pa.float64(), safe=False), MICROSECONDS_A_DAY)


def days_as_moments(days: pa.Array) -> pa.Array:
    milliseconds = pc.round(pc.multiply(days, MICROSECONDS_A_DAY / 1000)).cast(pa.int64())
    return pc.multiply(milliseconds, 1000).cast(MOMENT)


def _days(parts: pa.StructArray) -> Floats:
    def number(name: str) -> Floats:
        digits = pc.utf8_lpad(parts.field(name), 1, "0")
        return np.asarray(digits.cast(pa.float64()))

    year, day, hour, minute, second = map(number, ("year", "day", "hour", "minute", "second"))
    is_short = pc.utf8_length(parts.field("year")).to_numpy() == 2
    year = np.where(is_short, LAST_SHORT_YEAR - (LAST_SHORT_YEAR - year) % 100, year)
    month = number("month") if parts.type.get_field_index("month") >= 0 else _named_months(parts)
    month_start = ((year - 1970) * 12 + month - 1).astype(np.int64).astype("datetime64[M]")
    start, end = ((month_start + later).astype("datetime64[D]").astype(np.int64) for later in (0, 1))
    real = (month >= 1) & (month <= 12) & (day >= 1) & (day <= end - start)
    real &= (hour <= 24) & (minute < 60) & (second < 61)

    half = pc.utf8_lower(parts.field("half")).to_numpy(zero_copy_only=False)
    hour = np.where(half == "", hour, hour % 12 + 12 * (half == "pm"))
    west = parts.field("zone_sign").to_numpy(zero_copy_only=False) == "-"
    zone = np.where(west, -1, 1) * (60 * number("zone_hour") + number("zone_minute"))
    minutes = (((start + day - 1) * 24 + hour) * 60 + minute - zone).astype(np.int64)
    microseconds = minutes * 60_000_000 + np.round(second * 1e6).astype(np.int64)
    return np.where(real, microseconds / MICROSECONDS_A_DAY, np.nan)


def _named_months(parts: pa.StructArray) -> Floats:
    names = pc.utf8_lower(parts.field("month_name")).dictionary_encode()
    numbers = [_MONTH_NUMBERS.get(name, 0) for name in names.dictionary.to_pylist()]
    months: Floats = np.array(numbers, dtype=float)[names.indices.to_numpy()]
    return months
