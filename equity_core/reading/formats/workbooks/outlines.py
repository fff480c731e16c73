"""Where a sheet's filled and merged cells lie, found without laying the sheet out."""

import io
import re
import shutil
import struct
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import IO
from xml.etree import ElementTree
from xml.parsers import expat

from equity_core.common.errors import AuditError
from equity_core.reading import limits
from equity_core.reading.content.stored import CHUNK_BYTES

Range = tuple[tuple[int, int], tuple[int, int]]  # the first and last cell, as row and column from 0

_FILLED_CELL = re.compile(rb'c(?: [^<>]*?)? r="([A-Z]+)(\d+)"[^>]*(?<!/)>(?!</)')
# Record types of the binary format, .xlsb.
_ROW, _VALUES, _SHEET, _MERGED = 0, range(2, 12), 156, 176


class Parts:
    """A workbook's zip members by name, whatever their case and whichever slash they use."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        self._members = {member.filename.replace("\\", "/").lower(): member for member in archive.infolist()}

    def __contains__(self, name: str) -> bool:
        return name in self._members

    def open(self, name: str) -> IO[bytes]:
        return self._archive.open(self._members[name])

    def read(self, name: str) -> bytes:
        return self._archive.read(self._members[name])

    def repacked(self) -> io.BytesIO:
        """Return the same parts in a newly written zip file."""
        packed = io.BytesIO()
        with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as copy:
            for name, member in self._members.items():
                with self.open(name) as part, copy.open(member.filename, "w", force_zip64=True) as target:
                    shutil.copyfileobj(part, target)
        packed.seek(0)
        return packed


@dataclass
class Outline:
    rows: set[int] = field(default_factory=set)  # those with a filled cell, counted from 0
    columns: set[int] = field(default_factory=set)
    merged: list[Range] = field(default_factory=list)

    def check(self, sheet: str) -> None:
        """Refuse a sheet whose rectangle is too large, or is large only because of far-off cells."""
        if not self.rows:
            return
        cells = (max(self.rows) - min(self.rows) + 1) * (max(self.columns) - min(self.columns) + 1)
        if cells > max(limits.SPARSE_SHEET_CELLS, 4 * len(self.rows) * len(self.columns)):
            raise AuditError(
                f"The sheet “{sheet}” has stray cells far from its table: it reaches row "
                f"{max(self.rows) + 1:,} and column {_letters(max(self.columns))}. Delete them (Ctrl+End "
                "goes to the last), or copy the table to a new workbook."
            )
        limits.check_loaded_cells(cells)


def excel_outline(parts: Parts, sheet: str) -> Outline:
    """Outline one sheet of an .xlsx or .xlsb file."""
    book = next((name for name in ("workbook.xml", "workbook.bin") if f"xl/{name}" in parts), None)
    if book is None:
        return Outline()
    is_binary = book.endswith(".bin")
    wanted = (_binary_links if is_binary else _xml_links)(parts.read(f"xl/{book}"))[sheet]
    links = ElementTree.fromstring(parts.read(f"xl/_rels/{book}.rels"))
    target = next(link.attrib["Target"] for link in links if link.get("Id") == wanted)
    name = "xl/" + target.replace("\\", "/").lower().removeprefix("/").removeprefix("xl/")
    with parts.open(name) as part:
        return _binary_outline(part.read()) if is_binary else _xml_outline(part)


def open_document_outlines(parts: Parts) -> dict[str, Outline]:
    """Outline every sheet of an .ods file."""
    walk, parser = _OpenDocumentWalk(), expat.ParserCreate()
    parser.StartElementHandler = walk.enter
    with parts.open("content.xml") as part:
        parser.ParseFile(part)
    return walk.outlines


class _OpenDocumentWalk:
    """Follows the position through rows and cells, each of which may stand for many alike."""

    def __init__(self) -> None:
        self.outlines: dict[str, Outline] = {}
        self._outline, self._rows, self._columns = Outline(), range(0), range(0)

    def enter(self, tag: str, attributes: dict[str, str]) -> None:
        def count(what: str) -> int:
            return min(int(attributes.get(f"table:number-{what}", 1)), limits.SHEET_ROWS)

        if tag == "table:table":
            self._outline = self.outlines[attributes.get("table:name", "")] = Outline()
            self._rows = range(0)
        elif tag == "table:table-row":
            self._rows = range(self._rows.stop, self._rows.stop + count("rows-repeated"))
            self._columns = range(0)
        elif tag in ("table:table-cell", "table:covered-table-cell"):
            self._columns = range(self._columns.stop, self._columns.stop + count("columns-repeated"))
            if "office:value-type" not in attributes:
                return
            self._outline.rows.update(self._rows)
            self._outline.columns.update(self._columns)
            limits.check_loaded_cells(len(self._outline.rows) * len(self._outline.columns))
            height, width = count("rows-spanned"), count("columns-spanned")
            if height * width > 1:
                row, column = self._rows.start, self._columns.start
                self._outline.merged.append(((row, column), (row + height - 1, column + width - 1)))


def _xml_links(book: bytes) -> dict[str, str]:
    return {
        sheet.attrib["name"]: link
        for sheet in ElementTree.fromstring(book).iterfind("{*}sheets/{*}sheet")
        for key, link in sheet.items()
        if key.endswith("}id")
    }


def _xml_outline(part: IO[bytes]) -> Outline:
    """Go by the filled cells, since the declared extent may be wrong, or swollen by formatting alone."""
    rows: set[bytes] = set()
    columns: set[bytes] = set()
    tail = b""
    while chunk := part.read(CHUNK_BYTES):
        cells = _FILLED_CELL.findall(tail + chunk)
        columns.update([letters for letters, _ in cells])
        rows.update([digits for _, digits in cells])
        tail = chunk[-200:]
    return Outline({int(digits) - 1 for digits in rows}, set(map(_column_index, columns)))


def _binary_links(book: bytes) -> dict[str, str]:
    def text_at(start: int) -> tuple[str, int]:
        end = start + 4 + 2 * max(struct.unpack_from("<i", book, start)[0], 0)
        return book[start + 4 : end].decode("utf-16-le"), end

    links = (text_at(start + 8) for kind, start in _records(book) if kind == _SHEET)
    return {text_at(end)[0]: link for link, end in links}


def _binary_outline(part: bytes) -> Outline:
    outline, row = Outline(), 0
    for kind, start in _records(part):
        if kind == _ROW:
            (row,) = struct.unpack_from("<I", part, start)
        elif kind in _VALUES:
            outline.rows.add(row)
            outline.columns.add(struct.unpack_from("<I", part, start)[0])
        elif kind == _MERGED:
            top, bottom, left, right = struct.unpack_from("<4I", part, start)
            outline.merged.append(((top, left), (bottom, right)))
    return outline


def _records(part: bytes) -> Iterator[tuple[int, int]]:
    """Yield each record's type and where its content starts. Type and size take seven bits a byte."""

    def number_at(position: int) -> tuple[int, int]:
        if part[position] < 128:
            return part[position], position + 1
        higher, end = number_at(position + 1)
        return part[position] - 128 + 128 * higher, end

    position = 0
    while position < len(part):
        kind, position = number_at(position)
        size, position = number_at(position)
        yield kind, position
        position += size


def _column_index(letters: bytes) -> int:
    return sum((letter - 64) * int(26**place) for place, letter in enumerate(reversed(letters))) - 1


def _letters(column: int) -> str:
    return (_letters(column // 26 - 1) if column >= 26 else "") + chr(65 + column % 26)
