"""The columns that place a row in time and space, and its second measure of need."""

import numpy as np

from equity_core.common.arrays import Floats
from equity_core.common.errors import AuditError
from equity_core.table import Levels, Table
from equity_core.table.dates import as_dates, lacks_date_order
from equity_core.table.missing_codes import refuse_words_among_numbers
from equity_core.table.numbers import read_numbers
from equity_core.table.spelling import merge_spellings, with_missing_group

MAX_SITES = 5_000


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
        setting="date_order" if lacks_date_order(table.column(column)) else "date",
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
