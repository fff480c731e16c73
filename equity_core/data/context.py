"""The columns that place a row in time and space, and its second measure of need."""

import math
import re

import numpy as np

from equity_core.arrays import Floats
from equity_core.data.numbers import read_numbers
from equity_core.data.spelling import merge_spellings, with_missing_group
from equity_core.data.table import Levels, Table
from equity_core.errors import AuditError

MAX_SITES = 5_000
MAX_COARSE_DATES = 50_000
# 2024, 2024-Q1, 2024-03, 202403, 2024-03-15 and 20240315. A reader takes most of these for numbers or codes.
_YEAR_FIRST = re.compile(
    r"(?P<year>(?:19|20)\d\d)(?:[- ]?[Qq](?P<quarter>[1-4])|[-/Mm](?P<month>\d\d?)(?:[-/](?P<day>\d\d?))?"
    r"|(?P<packed_month>\d\d)(?P<packed_day>\d\d)?)?"
)


def read_sites(table: Table, column: str) -> Levels:
    """Return every row's site, largest first. A missing value is a site of its own."""
    if table.column(column).distinct > MAX_SITES:
        raise AuditError(
            f"“{column}” has over {MAX_SITES:,} different values, so it cannot be the site. "
            "Choose the column that names each row's hospital or clinic.",
            setting="site",
        )
    return with_missing_group(merge_spellings(table.levels(column)))


def read_dates(table: Table, column: str) -> Floats:
    """Return every row's date as days since 1970, or NaN. Refuse a column that holds none."""
    if (days := as_dates(table, column)) is not None:
        return days
    reason = table.column(column).unusable or "Choose a column of dates, months such as 2024-03, or years."
    raise AuditError(
        f"“{column}” was not read as dates. {reason}",
        setting="date_order" if "date order" in reason else "date",
    )


def as_dates(table: Table, column: str) -> Floats | None:
    """Return a column as days since 1970, or None. A year, quarter or month is its first day."""
    profile = table.column(column)
    if not profile.distinct:
        return None
    if profile.kind == "date":
        return table.numbers(column)
    if profile.distinct > MAX_COARSE_DATES:
        return None
    levels = table.levels(column)
    starts = [span[0] for span in map(days_spanned, levels.names) if span]
    return np.array([*starts, np.nan])[levels.codes] if len(starts) == len(levels.names) else None


def days_spanned(text: str) -> tuple[float, float] | None:
    """Return the first day of a year, quarter, month or day, and the day after its last, or None."""
    if not (parts := _YEAR_FIRST.fullmatch(text.strip())):
        return None
    month, day = parts["month"] or parts["packed_month"], parts["day"] or parts["packed_day"]
    months = 3 if parts["quarter"] else 1 if month else 12
    first_month = 3 * int(parts["quarter"]) - 2 if parts["quarter"] else int(month or 1)
    try:
        start = np.datetime64(f"{parts['year']}-{first_month:02}" + (f"-{int(day):02}" if day else ""))
    except ValueError:
        return None
    first, end = np.array([start, start + (1 if day else months)]).astype("datetime64[D]").astype(float)
    return first, end


def day_in_words(days: float) -> str:
    """Return days since 1970 as year-month-day."""
    return str(np.datetime64(math.floor(days), "D"))


def read_need(table: Table, column: str) -> Floats:
    """Return every row's second measure of need, or NaN. Yes and no are 1 and 0."""
    values = read_numbers(table, column)
    if values is None:
        remedy = (
            table.column(column).unusable or "Choose a count or an amount, such as a number of illnesses."
        )
        raise AuditError(f"The measure of need “{column}” was not read as numbers. {remedy}", setting="need")
    if not np.fmin.reduce(values, initial=np.nan) < np.fmax.reduce(values, initial=np.nan):
        raise AuditError(
            f"The measure of need “{column}” is blank or the same in every row. Choose another column.",
            setting="need",
        )
    return values
