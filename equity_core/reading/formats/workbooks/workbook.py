"""Opening a workbook, and naming the true cause when it will not open."""

from __future__ import annotations

import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from equity_core.common import memory
from equity_core.common.errors import AuditError
from equity_core.reading import limits
from equity_core.reading.content.archives import open_zip
from equity_core.reading.content.stored import Stored, damaged, has_password
from equity_core.reading.formats.workbooks.outlines import (
    Outline,
    Parts,
    Range,
    excel_outline,
    open_document_outlines,
)

if TYPE_CHECKING:
    from python_calamine import CalamineWorkbook

_EXCEL_PARTS = {"xl/workbook.xml", "xl/workbook.bin"}
_OPEN_DOCUMENT = b"application/vnd.oasis.opendocument.spreadsheet"
# In .xls, the record that opens the workbook is followed by FILEPASS, perhaps after WRITEPROTECT.
_XLS_PASSWORD = re.compile(rb"(?s)\x09\x08\x10\x00\x00\x06\x05\x00.{12}(?:\x86\x00\x00\x00)?\x2f\x00")
_XLS_SECTOR = 512


@dataclass(frozen=True)
class Sheet:
    name: str
    rows: list[list[Any]]  # the rectangle around the filled cells, with "" in empty ones
    corner: tuple[int, int]  # the row and column of its first cell, counted from 0
    merged: list[Range]


class Workbook:
    """An open workbook. Each sheet's extent is checked before the parser lays it out in memory."""

    def __init__(self, content: bytes, parts: Parts | None) -> None:
        self._parts = parts
        self._outlines: dict[str, Outline] = {}
        if parts and _is_open_document(parts):  # the parser lays out all of its sheets on opening
            self._outlines = open_document_outlines(parts)
            for name, outline in self._outlines.items():
                outline.check(name)
        self._parsed = _parse(content, parts)

    @property
    def sheet_names(self) -> tuple[str, ...]:
        """Return the worksheets' names. Hidden sheets come last, so that none is read by default."""
        from python_calamine import SheetTypeEnum, SheetVisibleEnum

        sheets = [sheet for sheet in self._parsed.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        return tuple(s.name for s in sorted(sheets, key=lambda s: s.visible != SheetVisibleEnum.Visible))

    def sheet(self, name: str, rows: int | None = None) -> Sheet:
        """Return a sheet's values, or those of its first rows."""
        outline = self._outlines.get(name) or (excel_outline(self._parts, name) if self._parts else Outline())
        outline.check(name)
        parsed = self._parsed.get_sheet_by_name(name)
        limits.check_columns(parsed.width)
        limits.check_loaded_cells(parsed.width * parsed.height)
        merged = parsed.merged_cell_ranges or outline.merged
        return Sheet(name, parsed.to_python(nrows=rows), parsed.start or (0, 0), merged)


def is_workbook(archive: zipfile.ZipFile) -> bool:
    """Detect a workbook among zip files, by its parts."""
    parts = Parts(archive)
    return any(name in parts for name in _EXCEL_PARTS) or _is_open_document(parts)


@contextmanager
def open_workbook(stored: Stored) -> Iterator[Workbook]:
    content = stored.content()
    if not content.startswith(b"PK"):
        _check_compound_file(stored.name, content)
        with _parser_faults(stored.name, is_cut_short=len(content) % _XLS_SECTOR > 0):
            yield Workbook(content, None)
        return
    with open_zip(Stored(stored.name, lambda: io.BytesIO(content))) as archive:
        size = sum(member.file_size for member in archive.infolist())
        limits.check_unpacked(size)
        memory.require(size)
        if not is_workbook(archive):
            raise AuditError(
                f"“{stored.name}” is a zip file within an archive. Unpack it and open the table."
            )
        parts = Parts(archive)
        if "meta-inf/manifest.xml" in parts and b"encryption-data" in parts.read("meta-inf/manifest.xml"):
            raise has_password(stored.name)
        try:
            with _parser_faults(stored.name, is_cut_short=False):
                yield Workbook(content, parts)
        except _Unparsed:
            if archive.testzip():
                raise damaged(stored.name, "a workbook") from None
            raise


class _Unparsed(AuditError):
    """The parser failed on a file that shows no sign of damage."""


@contextmanager
def _parser_faults(name: str, *, is_cut_short: bool) -> Iterator[None]:
    try:
        yield
    except (AuditError, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException:  # a panic in the Rust parser is not an Exception
        if is_cut_short:
            raise damaged(name, "a workbook") from None
        raise _Unparsed(
            f"“{name}” is a workbook, but it is written in a way that cannot be read here. Open it in a "
            "spreadsheet program, and save it again as .xlsx or CSV."
        ) from None


def _is_open_document(parts: Parts) -> bool:
    if "mimetype" not in parts:
        return False
    with parts.open("mimetype") as part:
        return part.read(len(_OPEN_DOCUMENT)) == _OPEN_DOCUMENT


def _check_compound_file(name: str, content: bytes) -> None:
    """Refuse the other things that share the container of .xls. The parser cannot tell them in a stream."""

    def has_stream(stream: str) -> bool:
        return f"{stream}\0".encode("utf-16-le") in content

    if has_stream("EncryptedPackage") or _XLS_PASSWORD.search(content):
        raise has_password(name)
    if has_stream("WordDocument") and not has_stream("Workbook"):
        raise AuditError(
            f"“{name}” is a Word document, which cannot be read. Save the table as CSV or Excel."
        )


def _parse(content: bytes, parts: Parts | None) -> CalamineWorkbook:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        return CalamineWorkbook.from_filelike(io.BytesIO(content))
    except CalamineError:
        if parts is None:
            raise
    # The parser refuses harmless flaws in the zip container, such as two different times for one part.
    return CalamineWorkbook.from_filelike(parts.repacked())
