"""Giving a merged range's value to the cells that it covers, since only its first cell stores it."""

from collections.abc import Iterator, Sequence
from typing import Any

from equity_core.reading.formats.workbooks.workbook import Sheet


def fill_down(sheet: Sheet) -> set[int]:
    """Fill each range's first column, and return the indices of the rows that changed.

    A row with no value of its own is the lower half of a tall row, and filling it would double a record.
    """
    changed = set()
    has_values = [any(value != "" for value in row) for row in sheet.rows] if sheet.merged else []
    for value, rows, columns in _ranges(sheet):
        for index in rows[1:]:
            if has_values[index] and sheet.rows[index][columns[0]] == "":
                sheet.rows[index][columns[0]] = value
                changed.add(index)
    return changed


def fill_across(sheet: Sheet, names: Sequence[str], first_row: int) -> set[int]:
    """Fill the other named columns of each range among the data, and return the rows that changed.

    A range that is alone on its row is a heading or a note, and is left as it is.
    """
    changed = set()
    for value, rows, columns in _ranges(sheet):
        named = [column for column in columns[1:] if names[column].strip()]
        for index in rows if named and rows[0] >= first_row else ():
            row = sheet.rows[index]
            if sum(cell != "" for cell in row) > 1:
                for column in named:
                    row[column] = value if row[column] == "" else row[column]
                changed.add(index)
    return changed


def _ranges(sheet: Sheet) -> Iterator[tuple[Any, range, range]]:
    """Yield the value, rows and columns of each range that has a value, as indices into the sheet's rows."""
    top, left = sheet.corner
    for (first_row, first_column), (last_row, last_column) in sheet.merged if sheet.rows else ():
        rows = range(first_row - top, min(last_row - top + 1, len(sheet.rows)))
        columns = range(first_column - left, min(last_column - left + 1, len(sheet.rows[0])))
        if rows and columns and min(rows[0], columns[0]) >= 0 and sheet.rows[rows[0]][columns[0]] != "":
            yield sheet.rows[rows[0]][columns[0]], rows, columns
