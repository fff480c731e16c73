"""A column as dates, including the years, quarters and months that a reader takes for numbers or codes."""

import math
import re

import numpy as np

from equity_core.common.arrays import Floats
from equity_core.table import Column, Table

MAX_COARSE_DATES = 50_000
# 2024, 2024-Q1, 2024-03, 202403, 2024-03-15 and 20240315.
_YEAR_FIRST = re.compile(
    r"(?P<year>(?:19|20)\d\d)(?:[- ]?[Qq](?P<quarter>[1-4])|[-/Mm](?P<month>\d\d?)(?:[-/](?P<day>\d\d?))?"
    r"|(?P<packed_month>\d\d)(?P<packed_day>\d\d)?)?"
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


def lacks_date_order(column: Column) -> bool:
    """Tell whether a column holds dates that were left as text, since the day or the month may be first."""
    return "date order" in (column.unusable or "")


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
