"""A column as dates, including the years, quarters and months that a reader takes for numbers or codes."""

import math
import re
from dataclasses import dataclass
from typing import get_args

import numpy as np

from equity_core.common.arrays import Floats
from equity_core.common.errors import Notice
from equity_core.settings import Period
from equity_core.table import Column, Table

MAX_COARSE_DATES = 50_000
_MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
MONTH_NUMBERS = {name[:end]: number for number, name in enumerate(_MONTHS, 1) for end in (3, 4, None)}
_YEAR = r"(?P<year>(?:19|20)\d\d)"
_ANY_YEAR = r"(?P<year>(?:19|20)?\d\d)"
_LAYOUTS = tuple(
    re.compile(layout, re.IGNORECASE)
    for layout in (
        rf"{_YEAR}(?:[-/M](?P<month>\d\d?)(?:[-/](?P<day>\d\d?))?)?",  # 2024, 2024-03 and 2024-03-15
        rf"{_YEAR}(?P<month>\d\d)(?P<day>\d\d)?",  # 202403 and 20240315
        rf"(?P<month>\d\d?)[-/]{_YEAR}",
        rf"{_YEAR}[-/ ]?(?:Q(?P<quarter>[1-4])|(?P<month_name>[a-z]{{3,9}}))",
        rf"(?:Q(?P<quarter>[1-4])|(?P<month_name>[a-z]{{3,9}})\.?)[-/ ]?{_ANY_YEAR}",  # Q1 2024 and Jan-24
    )
)
_FINANCIAL_YEAR = re.compile(rf"(?:FY ?)?{_YEAR}[-/–](?P<next>(?:19|20)?\d\d)|FY ?(?P<named>(?:19|20)?\d\d)")


@dataclass(frozen=True)
class Dates:
    days: Floats  # since 1970, with NaN where missing. A year, quarter or month is its first day.
    precision: Period | None = None  # the longest stretch that a value stands for; None for days
    are_financial_years: bool = False

    def period(self, wanted: Period | None) -> Period | None:
        """Return the wanted length of a period, or a longer one where the dates are no more precise."""
        if self.precision is None or self.precision == "month":
            return wanted
        return max(self.precision, wanted or "month", key=get_args(Period).index)


def as_dates(table: Table, column: str) -> Dates | None:
    """Return a column as dates, or None unless every value is a day, a month, a quarter or a year."""
    profile = table.column(column)
    if not profile.distinct:
        return None
    if dated := table.with_dates(column):
        return Dates(dated.numbers(column))
    if profile.distinct > MAX_COARSE_DATES:
        return None
    levels = table.levels(column)
    if not (days_spanned(levels.names[0]) or financial_year(levels.names[0])):
        return None
    for read in (days_spanned, financial_year):  # 2010-11 is a month, unless it stands beside 2012-13
        spans = [span for span in map(read, levels.names) if span]
        if len(spans) == len(levels.names):
            days = np.array([*(first for first, _ in spans), np.nan])[levels.codes]
            return Dates(days, _precision(max(end - first for first, end in spans)), read is financial_year)
    return None


def half_swapped(column: Column, setting: str) -> list[Notice]:
    """Warn of dates whose days and months a spreadsheet seems to have swapped."""
    text = (
        f"In “{column.name}”, a spreadsheet seems to have swapped the day and the month wherever the day was "
        "12 or less, and left the other dates as text. Audit the original export, or import that column as "
        "text."
    )
    return [Notice(text, serious=True, setting=setting, column=column.name)] if column.is_half_swapped else []


def lacks_date_order(column: Column) -> bool:
    """Tell whether a column holds dates that were left as text, since the day or the month may be first."""
    return "date order" in (column.unusable or "")


def days_spanned(text: str) -> tuple[float, float] | None:
    """Return the first day of a year, quarter, month or day, and the day after its last, or None."""
    found = next(filter(None, (layout.fullmatch(text.strip()) for layout in _LAYOUTS)), None)
    if found is None:
        return None
    month, name, quarter, day = map(found.groupdict().get, ("month", "month_name", "quarter", "day"))
    if name:
        month = str(MONTH_NUMBERS.get(name.lower(), 0))
    months = 3 if quarter else 1 if month else 12
    first_month = 3 * int(quarter) - 2 if quarter else int(month or 1)
    try:
        start = np.datetime64(f"{_in_full(found['year'])}-{first_month:02}" + (f"-{day:0>2}" if day else ""))
    except ValueError:
        return None
    first, end = np.array([start, start + (1 if day else months)]).astype("datetime64[D]").astype(float)
    return first, end


def financial_year(text: str) -> tuple[float, float] | None:
    """Return the span of the calendar year that names a financial one, as 2024 does 2024-25 and FY24."""
    found = _FINANCIAL_YEAR.fullmatch(text.strip())
    if not found or (found["next"] and _in_full(found["next"]) != int(found["year"]) + 1):
        return None
    return days_spanned(str(_in_full(found["year"] or found["named"])))


def _in_full(year: str) -> int:
    return int(year) if len(year) == 4 else 2068 - (2068 - int(year)) % 100  # as in POSIX


def _precision(days: float) -> Period | None:
    return "year" if days > 92 else "quarter" if days > 31 else "month" if days > 1 else None


def day_in_words(days: float) -> str:
    """Return days since 1970 as year-month-day."""
    return str(np.datetime64(math.floor(days), "D"))
