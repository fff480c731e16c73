"""One sheet of an Excel workbook."""

from __future__ import annotations

import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, TYPE_CHECKING, Any

from equity_core.errors import AuditError, Notice, quoted_names, suggest_nearest
from equity_core.reading import limits
from equity_core.reading.cells import Cells, from_objects, scan_of, spelled
from equity_core.reading.content.stored import CHUNK_BYTES, Stored, damaged
from equity_core.reading.layout.header import (
    HEAD_ROWS,
    Row,
    find_header,
    header_reading,
    no_rows,
    skipped_above,
)
from equity_core.settings.reading import ReadOptions

if TYPE_CHECKING:
    from python_calamine import CalamineSheet, CalamineWorkbook

_FILLED_CELL = re.compile(rb'<(?:\w+:)?c r="([A-Z]+)(\d+)"[^>]*(?<!/)>')
_DIMENSION = re.compile(rb'dimension ref="[A-Z]+\d+:([A-Z]+)(\d+)"')


def excel_sheets(stored: Stored) -> tuple[str, ...]:
    with _workbook(stored) as workbook:
        return _sheet_names(workbook)


def read_excel(stored: Stored, options: ReadOptions) -> Cells:
    with _workbook(stored) as workbook:
        names = _sheet_names(workbook)
        sheet = _chosen_sheet(workbook, names, options.sheet)
        limits.check_columns(sheet.width)
        limits.check_loaded_cells(sheet.width * sheet.height)
        grid: list[list[Any]] = sheet.to_python()
    top = sheet.start[0] + 1 if sheet.start else 1
    head = [
        Row(number, [spelled(value) for value in values])
        for number, values in enumerate(grid[: (options.header_row or 0) + HEAD_ROWS], top)
    ]
    others = quoted_names(name for name in names if name != sheet.name) if options.sheet is None else ""
    try:
        header = find_header(head, options.header_row, "row")
        body = grid[header.number - top + 1 :] if header else grid
        if not body:
            raise no_rows()
    except AuditError as error:
        if not others:
            raise
        raise AuditError(
            f"{error} That is the sheet “{sheet.name}”; you can also choose {others}.", setting="sheet"
        ) from None
    columns = [
        from_objects([None if value == "" else value for value in cells]) for cells in zip(*body, strict=True)
    ]
    choice = (Notice(f"The sheet “{sheet.name}” is read. The workbook also has {others}."),) if others else ()
    return Cells(
        names=header.cells if header else [""] * len(columns),
        scan=scan_of(columns),
        reading=(("Sheet", sheet.name), header_reading(header)),
        notices=choice + skipped_above(head, header, "row"),
        in_memory=True,
        is_grid=True,
    )


@contextmanager
def _workbook(stored: Stored) -> Iterator[CalamineWorkbook]:
    from python_calamine import CalamineWorkbook, PasswordError

    content = stored.content()
    try:
        if content.startswith(b"PK"):
            _check_size(content)
        with CalamineWorkbook.from_filelike(io.BytesIO(content)) as workbook:
            yield workbook
    except PasswordError:
        raise AuditError(f"“{stored.name}” is protected by a password. Save a copy without one.") from None
    except (AuditError, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException:  # a panic in the Rust parser is not an Exception
        raise damaged(stored.name, "an Excel workbook") from None


def _sheet_names(workbook: CalamineWorkbook) -> tuple[str, ...]:
    """Hidden sheets come last, so that none is read by default."""
    from python_calamine import SheetTypeEnum, SheetVisibleEnum

    sheets = [sheet for sheet in workbook.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    return tuple(sheet.name for sheet in sorted(sheets, key=lambda s: s.visible != SheetVisibleEnum.Visible))


def _chosen_sheet(workbook: CalamineWorkbook, names: tuple[str, ...], chosen: str | None) -> CalamineSheet:
    if chosen is None:
        for sheet in map(workbook.get_sheet_by_name, names):
            if sheet.height > 1 and sheet.width > 1:
                return sheet
        raise AuditError("No sheet of the workbook holds a table with rows of data. Check the export.")
    for name in names:
        if name.strip().casefold() == chosen.strip().casefold():
            return workbook.get_sheet_by_name(name)
    advice = suggest_nearest(chosen, names) or f" Choose one of {quoted_names(names)}."
    raise AuditError(f"The workbook has no sheet named “{chosen}”.{advice}", setting="sheet")


def _check_size(content: bytes) -> None:
    """The parser lays out a sheet's whole rectangle, so one far-off cell could exhaust memory."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        limits.check_unpacked(sum(member.file_size for member in archive.infolist()))
        for name in archive.namelist():
            if re.fullmatch(r"xl/worksheets/[^/]+\.xml", name):
                with archive.open(name) as sheet:
                    _check_extent(sheet)


def _check_extent(sheet: IO[bytes]) -> None:
    chunk = sheet.read(4096)
    declared = _DIMENSION.search(chunk)
    if declared and _column_number(declared[1]) * int(declared[2]) <= limits.MAX_LOADED_CELLS:
        return
    # Formatting alone can swell the declared extent, so the filled cells decide.
    width = 0
    while chunk:
        chunk += (more := sheet.read(CHUNK_BYTES))
        if cells := _FILLED_CELL.findall(chunk):
            width = max(width, *map(_column_number, {letters for letters, _ in cells}))
            limits.check_loaded_cells(width * int(cells[-1][1]))
        chunk = chunk[-200:] if more else b""


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))
