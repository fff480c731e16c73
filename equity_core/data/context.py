"""The columns that place a row in time and space, and its second measure of need."""

import re

import numpy as np

from equity_core.arrays import Floats
from equity_core.data.groups import with_missing_group
from equity_core.data.numbers import read_numbers
from equity_core.data.spelling import merge_spellings
from equity_core.data.table import Levels, Table
from equity_core.errors import AuditError

MAX_SITES = 5_000
MAX_COARSE_DATES = 50_000
# Dates that a reader cannot tell from numbers or codes: 2024, 2024-03, 202403, 2024-Q1 and 20240315.
_COARSE_DATE = re.compile(
    r"(?P<year>(?:19|20)\d\d)"
    r"(?:[- ]?[Qq](?P<quarter>[1-4])|[-/Mm](?P<loose>\d\d?)|(?P<month>\d\d)(?P<day>\d\d)?)?"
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
    """Return every row's date as days since 1970, or NaN. A year, quarter or month is its first day."""
    profile = table.column(column)
    if profile.kind == "date":
        return table.numbers(column)
    if 0 < profile.distinct <= MAX_COARSE_DATES:
        levels = table.levels(column)
        days = [first_day(name) for name in levels.names]
        if None not in days:
            return np.array([*days, np.nan], dtype=float)[levels.codes]
    raise AuditError(
        f"“{column}” was not read as dates. "
        + (profile.unusable or "Choose a column of dates, months such as 2024-03, or years."),
        setting="date_order" if "date order" in (profile.unusable or "") else "date",
    )


def first_day(text: str) -> float | None:
    """Return the day on which a year, quarter or month begins, as days since 1970, or None for other text."""
    if not (parts := _COARSE_DATE.fullmatch(text.strip())):
        return None
    month = 3 * int(parts["quarter"]) - 2 if parts["quarter"] else int(parts["loose"] or parts["month"] or 1)
    try:
        return float(np.datetime64(f"{parts['year']}-{month:02}-{parts['day'] or '01'}").astype(int))
    except ValueError:
        return None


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
