"""Dates as people and programs write them."""

from datetime import datetime, timedelta
from functools import cache
from zoneinfo import ZoneInfo, available_timezones

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from equity_core.common.arrays import Flags, Floats, Ints
from equity_core.reading.cells import MICROSECONDS_A_DAY, MOMENT, in_days
from equity_core.reading.values.text import as_flags
from equity_core.settings.reading import DateOrder
from equity_core.table.dates import MONTH_NUMBERS

# Hours ahead of UTC. CST and BST are taken as American and British, and IST could be any of three.
_ZONE_LETTERS = {
    "hst": -10,
    "akst": -9,
    "akdt": -8,
    "pst": -8,
    "pdt": -7,
    "mst": -7,
    "mdt": -6,
    "cst": -6,
    "cdt": -5,
    "est": -5,
    "edt": -4,
    "ast": -4,
    "adt": -3,
    "nst": -3.5,
    "ndt": -2.5,
    "bst": 1,
    "wet": 0,
    "west": 1,
    "cet": 1,
    "cest": 2,
    "eet": 2,
    "eest": 3,
    "sast": 2,
    "sgt": 8,
    "hkt": 8,
    "jst": 9,
    "kst": 9,
    "awst": 8,
    "acst": 9.5,
    "acdt": 10.5,
    "aest": 10,
    "aedt": 11,
    "nzst": 12,
    "nzdt": 13,
}
# Oracle writes 10.30.00.000000 AM, SQL Server 10:30:00:000AM, and wards and HL7 1030.
_AFTER_THE_HOUR = (
    r"[:.]?(?P<minute>\d\d)(?:[:.]?(?P<second>\d\d)(?:[.,:](?P<fraction>\d+))?)?"
    r" ?(?P<half>[AaPp]\.?[Mm]\.?)?"
)
_OFFSET = r"(?:UTC|GMT)?(?P<zone_sign>[+-])(?P<zone_hour>\d\d?):?(?P<zone_minute>\d\d)?"
_REGION = rf"[A-Za-z]+(?:/[A-Za-z_-]+)+|{'|'.join(_ZONE_LETTERS).upper()}"  # Oracle's AMERICA/NEW_YORK
_ZONE = rf" ?(?:Z|UTC|GMT|{_OFFSET}|(?P<region>{_REGION}))?"
# Db2 joins the time to the date with a dash. Its seconds tell that from a date with an offset.
_TIME = rf"(?:(?P<joint>T|:|-|,? +)(?P<hour>\d{{1,2}}){_AFTER_THE_HOUR}{_ZONE})?"
_PACKED_DAY = r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)"
_HL7 = rf"{_PACKED_DAY}(?P<joint>)(?P<hour>\d\d){_AFTER_THE_HOUR}{_ZONE}"
_ZONED = (
    r"\d[:.]?\d\d(?:[.,:]\d+)* ?(?:[AaPp]\.?[Mm]\.?)? ?"
    rf"(?:Z|UTC|GMT|(?:UTC|GMT)?[+-]\d\d?:?(?:\d\d)?|{_REGION})$"
)
_YEAR = r"(?P<year>\d{4}|\d\d)"
_WEEKDAY = r"(?:(?i:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
_MONTH_NAME = r"(?P<month_name>[A-Za-z]{3,9})"
_DAY = r"(?P<day>\d{1,2})(?:st|nd|rd|th)?"
_GAP = r"(?:[-/ ]|\. ?|, )?"
_PLAIN_LAYOUTS = (
    r"(?P<year>\d{4})[-/.](?P<month>\d{1,2})[-/.](?P<day>\d{1,2})",
    f"{_WEEKDAY}{_DAY}{_GAP}{_MONTH_NAME}{_GAP}{_YEAR}",
    rf"{_WEEKDAY}{_MONTH_NAME}(?:\.? +|[-/]){_DAY}(?:,? +|[-/])(?P<year>\d{{4}})",
    rf"(?P<year>\d{{4}})[-/. ]{_MONTH_NAME}[-/. ](?P<day>\d{{1,2}})",
    _PACKED_DAY,
)
# With dashes, 20-01-15 may as well begin with its year, so those need all four digits.
_ORDERED_LAYOUTS = (
    r"(?P<first>\d{1,2})[-/.](?P<next>\d{1,2})[-/.](?P<year>\d{4})",
    r"(?P<first>\d{1,2})/(?P<next>\d{1,2})/(?P<year>\d\d)",
    r"(?P<first>\d\d)\.(?P<next>\d\d)\.(?P<year>\d\d)",
)
_YEAR_FIRST = r"(?P<year>\d\d)[-/.](?P<month>\d{1,2})[-/.](?P<day>\d{1,2})"
_DAY_AND_MONTH = rf"{_WEEKDAY}\d{{1,2}}(?:st|nd|rd|th)?{_GAP}[A-Za-z]{{3,9}}{_GAP}"
DATE_LIKE = (
    rf"(?:\d+[-/.]\d+[-/.]\d|{_DAY_AND_MONTH}\d\d|\d{{4}}[-/. ][A-Za-z]{{3,9}}[-/. ]\d"
    rf"|{_WEEKDAY}[A-Za-z]{{3,9}}(?:\.? +|[-/])\d{{1,2}}(?:st|nd|rd|th)?(?:,? +|[-/])\d{{4}}).*"
)
SHORT_YEAR = rf"(?:\d{{1,2}}[/.]\d{{1,2}}[/.]|{_DAY_AND_MONTH})\d\d(?:\D.*)?"
LAST_SHORT_YEAR = 2068  # as in POSIX
_NOT_A_TIME = np.iinfo(np.int64).min


def parse_moments(values: pa.StringArray, order: DateOrder, *, local: bool = False) -> pa.TimestampArray:
    """Parse text to the microsecond, with null where a value is not a date.

    Zoned times become UTC, which puts them in order. With `local` they stay as the clock on the wall read.
    """
    first, following = ("<day>", "<month>") if order == "day-first" else ("<month>", "<day>")
    ordered = [layout.replace("<first>", first).replace("<next>", following) for layout in _ORDERED_LAYOUTS]
    microseconds = np.full(len(values), _NOT_A_TIME)
    layouts = (*_PLAIN_LAYOUTS, *([_YEAR_FIRST] if order == "year-first" else ordered))
    for layout in (*(f"{layout}{_TIME}" for layout in layouts), _HL7):
        unread = np.flatnonzero(microseconds == _NOT_A_TIME)
        if not len(unread):
            break
        parts = pc.extract_regex(values.take(unread), f"^{layout}$")
        if parts.null_count < len(parts):
            matched = unread[parts.is_valid().to_numpy(zero_copy_only=False)]
            microseconds[matched] = _microseconds(parts.drop_null(), local)
    return pa.array(microseconds, MOMENT, mask=microseconds == _NOT_A_TIME)


def parse_dates(values: pa.StringArray, order: DateOrder) -> Floats:
    """Parse text as days since 1970, with NaN where a value is not a date."""
    days: Floats = in_days(parse_moments(values, order)).to_numpy(zero_copy_only=False)
    return days


def have_zone(values: pa.StringArray) -> Flags:
    """Return which of these written times end in a time zone, such as Z or +01:00."""
    return as_flags(pc.match_substring_regex(values, _ZONED))


def on_the_wall(moments: pa.Array, zone: str) -> pa.Array:
    """Return times in UTC as the clocks of a zone read them. An unknown zone leaves them in UTC."""
    try:
        return pc.local_timestamp(moments.cast(pa.timestamp("us", zone)))
    except pa.ArrowInvalid:
        return moments


def days_as_moments(days: pa.Array) -> pa.Array:
    """Return days since 1970 as timestamps, to the nearest millisecond."""
    milliseconds = pc.round(pc.multiply(days, MICROSECONDS_A_DAY / 1000)).cast(pa.int64())
    return pc.multiply(milliseconds, 1000).cast(MOMENT)


def _microseconds(parts: pa.StructArray, is_local: bool) -> Ints:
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
    real &= ~as_flags(pc.and_(pc.equal(parts.field("joint"), "-"), pc.equal(parts.field("second"), "")))

    half = pc.utf8_lower(pc.utf8_slice_codeunits(parts.field("half"), 0, 1)).to_numpy(zero_copy_only=False)
    hour = np.where(half == "", hour, hour % 12 + 12 * (half == "p"))
    west = parts.field("zone_sign").to_numpy(zero_copy_only=False) == "-"
    zone = np.where(west, -1, 1) * (60 * number("zone_hour") + number("zone_minute"))
    local = ((start + day - 1) * 24 + hour) * 60 + minute
    zone = zone + _region_offsets(parts.field("region"), local)
    real &= ~np.isnan(zone)
    minutes = (local if is_local else local - np.nan_to_num(zone)).astype(np.int64)
    fraction = pc.utf8_rpad(pc.utf8_slice_codeunits(parts.field("fraction"), 0, 6), 6, "0").cast(pa.int64())
    microseconds = (minutes * 60 + second.astype(np.int64)) * 1_000_000 + fraction.to_numpy()
    return np.where(real, microseconds, _NOT_A_TIME)


def _region_offsets(regions: pa.StringArray, local_minutes: Floats) -> Floats:
    """Return each time's minutes ahead of UTC: 0 with no region, and NaN where that cannot be told."""
    offsets = np.zeros(len(regions))
    for region in filter(None, regions.unique().to_pylist()):
        rows = as_flags(pc.equal(regions, region))
        # Clocks change only on a quarter of an hour.
        quarters, which = np.unique(local_minutes[rows] // 15, return_inverse=True)
        offsets[rows] = np.array([_offset(region, 15 * quarter) for quarter in quarters])[which]
    return offsets


def _offset(region: str, local_minutes: float) -> float:
    if region.lower() in _ZONE_LETTERS:
        return 60 * _ZONE_LETTERS[region.lower()]
    try:
        local = datetime(1970, 1, 1, tzinfo=ZoneInfo(_regions()[region.lower()])) + timedelta(
            minutes=local_minutes
        )
    except (KeyError, OverflowError):
        return np.nan
    first, second = (local.replace(fold=fold).utcoffset() or timedelta() for fold in (0, 1))
    return first / timedelta(minutes=1) if first == second else np.nan  # they differ as the clocks change


@cache
def _regions() -> dict[str, str]:
    return {name.lower(): name for name in available_timezones()}


def _named_months(parts: pa.StructArray) -> Floats:
    names = pc.utf8_lower(parts.field("month_name")).dictionary_encode()
    numbers = [MONTH_NUMBERS.get(name, 0) for name in names.dictionary.to_pylist()]
    months: Floats = np.array(numbers, dtype=float)[names.indices.to_numpy()]
    return months
