"""A column as numbers, for the roles that need them."""

import numpy as np

from equity_core.common.arrays import Floats
from equity_core.table import Table
from equity_core.table.spelling import NO, YES, fold


def read_numbers(table: Table, column: str) -> Floats | None:
    """Return a column of numbers, limits such as <18, or yes and no as 1 and 0. Any other gives None."""
    profile = table.column(column)
    if profile.kind == "date":
        return None
    if profile.kind != "number" and profile.distinct <= 10:
        levels = table.levels(column)
        if all(fold(name) in YES | NO for name in levels.names):
            return np.array([*(fold(name) in YES for name in levels.names), np.nan])[levels.codes]
    numeric = table.with_numbers(column)
    return None if numeric is None else numeric.numbers(column)
