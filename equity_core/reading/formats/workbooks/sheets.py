"""One sheet of a workbook as a table."""

from collections.abc import Sequence
from contextlib import suppress
from datetime import time, timedelta
from functools import cache
from typing import Any

import pyarrow as pa

from equity_core.common.errors import AuditError, Notice, quoted_names, suggest_nearest
from equity_core.reading.cells import Cells, from_objects, scan_of, spelled
from equity_core.reading.content.stored import Stored
from equity_core.reading.formats.workbooks.merged_cells import fill_across, fill_down
from equity_core.reading.formats.workbooks.workbook import Sheet, Workbook, open_workbook
from equity_core.reading.layout.header import (
    HEAD_ROWS,
    Row,
    find_header,
    header_reading,
    no_rows,
    skipped_above,
)
from equity_core.reading.layout.names import column_name
from equity_core.settings.reading import ReadOptions

_MERGED = "Merged cells are read with their value in every row and column that they cover."


def list_sheets(stored: Stored) -> tuple[str, ...]:
    with open_workbook(stored) as workbook:
        return workbook.sheet_names


def read_sheet(stored: Stored, options: ReadOptions) -> Cells:
    """Read the chosen sheet, or else the first that holds a table."""
    with open_workbook(stored) as workbook:
        sheet = _chosen_sheet(workbook, options.sheet)
        other_names = [name for name in workbook.sheet_names if name != sheet.name]
    others = quoted_names(other_names) if options.sheet is None else ""
    filled = fill_down(sheet)
    head = _head(sheet, options.header_row)
    try:
        header = find_header(head, options.header_row, "row")
        first_row = header.number - sheet.corner[0] if header else 0
        if first_row >= len(sheet.rows):
            raise no_rows()
    except AuditError as error:
        if not others:
            raise
        raise AuditError(
            f"{error} That is the sheet “{sheet.name}”; you can also choose {others}.", setting="sheet"
        ) from None
    names = header.cells if header else [""] * len(sheet.rows[0])
    filled = {index for index in filled if index >= first_row} | fill_across(sheet, names, first_row)
    notices = [Notice(f"The sheet “{sheet.name}” is read. The workbook also has {others}.")] if others else []
    notices += skipped_above(head, header, "row")
    notices += [Notice(_MERGED, len(filled))] if filled else []
    return Cells(
        names=names,
        scan=scan_of([_column(values) for values in zip(*sheet.rows[first_row:], strict=True)]),
        reading=(("Sheet", sheet.name), header_reading(header)),
        notices=tuple(notices),
        in_memory=True,
        is_grid=True,
        explain_absent=_OtherSheets(stored, sheet.name, other_names).explain_absent,
    )


class _OtherSheets:
    """Looks for a column on the sheets that were not read, which are opened only if one is asked for."""

    def __init__(self, stored: Stored, read: str, others: Sequence[str]) -> None:
        self._stored, self._read, self._others = stored, read, others
        self._headers = cache(self._read_headers)

    def explain_absent(self, name: str) -> AuditError | None:
        having = [sheet for sheet, names in self._headers().items() if name.casefold() in names]
        if not having:
            return None
        return AuditError(
            f"The sheet “{self._read}” was read, and it has no column named “{name}”. That column is on "
            f"{quoted_names(having)}. Choose the sheet that holds the table.",
            setting="sheet",
        )

    def _read_headers(self) -> dict[str, set[str]]:
        headers = {}
        for name in self._others:
            with suppress(AuditError), open_workbook(self._stored) as workbook:
                header = find_header(_head(workbook.sheet(name, HEAD_ROWS), None), None, "row")
                headers[name] = {column_name(cell).casefold() for cell in header.cells} if header else set()
        return headers


def _chosen_sheet(workbook: Workbook, chosen: str | None) -> Sheet:
    names = workbook.sheet_names
    if chosen is None:
        for sheet in map(workbook.sheet, names):
            if len(sheet.rows) > 1 and len(sheet.rows[0]) > 1:
                return sheet
        raise AuditError("No sheet of the workbook holds a table with rows of data. Check the export.")
    for name in names:
        if name.strip().casefold() == chosen.strip().casefold():
            return workbook.sheet(name)
    advice = suggest_nearest(chosen, names) or f" Choose one of {quoted_names(names)}."
    raise AuditError(f"The workbook has no sheet named “{chosen}”.{advice}", setting="sheet")


def _head(sheet: Sheet, header_row: int | None) -> list[Row]:
    return [
        Row(number, [spelled(value) for value in values])
        for number, values in enumerate(sheet.rows[: (header_row or 0) + HEAD_ROWS], sheet.corner[0] + 1)
    ]


def _column(values: Sequence[Any]) -> pa.Array:
    if timedelta in set(map(type, values)):  # in a column of durations, those under a day may come as times
        values = [_since_midnight(value) if isinstance(value, time) else value for value in values]
    return from_objects([None if value == "" else value for value in values])


def _since_midnight(clock: time) -> timedelta:
    return timedelta(0, clock.hour * 3600 + clock.minute * 60 + clock.second, clock.microsecond)
