"""The columns that place a row in time and space, and its second measure of need."""

import re

import numpy as np

from equity_core.common.arrays import Floats
from equity_core.common.errors import AuditError
from equity_core.table import Levels, Table
from equity_core.table.dates import Dates, as_dates, lacks_date_order
from equity_core.table.missing_codes import refuse_words_among_numbers
from equity_core.table.numbers import read_numbers
from equity_core.table.spelling import merge_spellings, with_missing_group

MAX_SITES = 5_000
DAY_NUMBERS = 3_000, 60_000  # recent dates, counted from 1900, 1960 or 1970


def read_sites(table: Table, column: str) -> Levels:
    """Return every row's site, largest first. A missing value is a site of its own."""
    if table.column(column).distinct > MAX_SITES:
        raise AuditError(
            f"“{column}” has over {MAX_SITES:,} different values, so it cannot be the site. "
            "Choose the column that names each row's hospital or clinic.",
            setting="site",
        )
    return with_missing_group(merge_spellings(table.with_spelling([column]).levels(column)))


def read_dates(table: Table, column: str) -> Dates:
    """Return every row's date. Refuse a column that holds none."""
    if dates := as_dates(table, column):
        return dates
    profile = table.column(column)
    reason = profile.unusable or "Choose a column of dates, months such as 2024-03, or years."
    is_open = lacks_date_order(profile)
    if profile.kind == "number" and profile.distinct:
        numbers = table.numbers(column)
        if DAY_NUMBERS[0] < np.nanmin(numbers) and np.nanmax(numbers) < DAY_NUMBERS[1]:
            reason = (
                "It may hold day numbers, which a spreadsheet counts from 1900, SAS and Stata from 1960, and "
                "R from 1970. Give the column a date format in that program, and export it again."
            )
    elif profile.distinct and re.match(r"\d\d-\d\d-\d\d\b", table.levels(column).names[0]):
        reason = "If its dates begin with the year, set the date order. Otherwise export years in full."
        is_open = True
    raise AuditError(
        f"“{column}” was not read as dates. {reason}", setting="date_order" if is_open else "date"
    )


def read_need(table: Table, column: str) -> Floats:
    """Return every row's second measure of need, or NaN. Yes and no are 1 and 0."""
    values = read_numbers(table, column)
    if values is None:
        problem = f"The measure of need “{column}” was not read as numbers."
        refuse_words_among_numbers(table, column, problem)
        remedy = table.column(column).unusable or "Choose an amount, such as a number of illnesses."
        raise AuditError(f"{problem} {remedy}", setting="need")
    if not np.fmin.reduce(values, initial=np.nan) < np.fmax.reduce(values, initial=np.nan):
        raise AuditError(
            f"The measure of need “{column}” is blank or the same in every row. Choose another column.",
            setting="need",
        )
    return values
