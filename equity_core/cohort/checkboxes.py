"""Groups that are recorded as tick boxes, with a column for each."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from equity_core.common.arrays import Flags
from equity_core.common.errors import AuditError
from equity_core.table import MISSING, Levels, Table
from equity_core.table.missing_codes import means_no_answer
from equity_core.table.spelling import NO, YES, fold, merge_spellings

SEVERAL_TICKED = "(more than one)"
_TICKED = YES | {"checked", "ticked", "selected", "x", "✓", "on"}
_UNTICKED = NO | {"unchecked", "unticked", "unselected", "notselected", "off"}
# REDCap writes race___1 in a raw export, and "Race (choice=Asian)" in a labelled one.
_BOX = re.compile(r"(?P<raw>.+?)___.+|(?P<labelled>.+?)\s*\(choice=(?P<choice>.+)\)")


def checkbox_families(table: Table) -> Mapping[str, tuple[str, ...]]:
    """Return the columns of each tick-box question, under a name that no column has."""
    families: dict[str, list[str]] = {}
    for column in table.columns:
        if box := _BOX.fullmatch(column.name):
            families.setdefault(box["raw"] or box["labelled"], []).append(column.name)
    taken = {column.name for column in table.columns}
    return {name: tuple(boxes) for name, boxes in families.items() if len(boxes) > 1 and name not in taken}


def read_checkboxes(table: Table, columns: Sequence[str]) -> Levels:
    """Return each row's one ticked box, SEVERAL_TICKED, or MISSING where it has none."""
    codes = np.full(table.rows, MISSING, dtype=np.int32)
    for index, column in enumerate(columns):
        ticked = _ticked(table, column)
        codes[ticked] = np.where(codes[ticked] == MISSING, index, len(columns))
    choices = [box["choice"] if (box := _BOX.fullmatch(name)) and box["choice"] else name for name in columns]
    return Levels(codes, (*(choices if len(set(choices)) == len(columns) else columns), SEVERAL_TICKED))


def _ticked(table: Table, column: str) -> Flags:
    if table.column(column).distinct <= 10:
        levels = merge_spellings(table.levels(column))
        is_tick = [fold(name) not in _UNTICKED for name in levels.names]
        ticks = {fold(name) for name in levels.names} - _UNTICKED
        # Some surveys write the choice's own name for a tick, and nothing or 0 otherwise.
        strays = [name for name in levels.names if means_no_answer(name) and fold(name) not in fold(column)]
        if ticks <= _TICKED or (len(ticks) == 1 and not strays):
            return np.array([*is_tick, False])[levels.codes]
    raise AuditError(
        f"“{column}” holds values other than a tick and its absence, such as 1 and 0. Choose other tick-box "
        "columns, or declare the other values as codes for missing.",
        setting="checkboxes",
    )
