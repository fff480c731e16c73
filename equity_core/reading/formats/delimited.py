"""Delimited text. Arrow parses it a few megabytes at a time; Python takes over where rows are irregular."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from equity_core.common.errors import AuditError, Notice
from equity_core.reading import limits
from equity_core.reading.cells import TEXT, Block, Cells, joined
from equity_core.reading.content.charsets import detect_charset, utf8_chunks
from equity_core.reading.content.read_ahead import mapped_ahead
from equity_core.reading.content.stored import Stored
from equity_core.reading.formats.dialect import DELIMITERS, Dialect, detect_dialect, open_quote, parse_rows
from equity_core.reading.layout.footers import FOOTER_ROWS, find_footers
from equity_core.reading.layout.header import Row, header_reading
from equity_core.settings.reading import ReadOptions

PIECE_BYTES = 1 << 23
_LINES_SEARCHED = 1000
_TELLING_WIDTH = 6
_LINE_END = re.compile(rb"\r\n?|\n")
_QUOTED_ROW_NUMBER = re.compile(rb'"\d+"')
# What database clients and code fences leave around a table.
CLIENT_MESSAGES = (
    r"\(\d+ rows?( affected|\(s\) affected)?\)|\d+ (rows?|record\(s\)) selected\.|Completion time: .*"
    r"|Warning: Null value is eliminated .*|SQL> .*|\d+ rows? in set\b.*|```|[-+]{3,}"
)
PADDED_ROWS = Notice("Rows with too few values are filled out with missing values at their end.")


@dataclass(frozen=True)
class Piece:
    """Whole rows, as UTF-8."""

    content: bytes
    first_line: int
    is_last: bool = False


def read_delimited(stored: Stored, options: ReadOptions) -> Cells:
    charset = detect_charset(stored, options.encoding)
    start = next(split_pieces(utf8_chunks(stored, charset)), Piece(b"", 1))
    dialect = detect_dialect(start.content, options)

    def scan(positions: Sequence[int]) -> Iterator[Block]:
        pieces = (
            _from_line(piece, dialect.first_line) for piece in split_pieces(utf8_chunks(stored, charset))
        )
        return mapped_ahead(lambda piece: _parse(piece, dialect, positions, options.pad_short_rows), pieces)

    return Cells(
        names=dialect.names,
        scan=scan,
        reading=(
            ("Encoding", charset.name),
            ("Delimiter", DELIMITERS.get(dialect.delimiter, f"“{dialect.delimiter}”").capitalize()),
            header_reading(dialect.header),
        ),
        notices=charset.notices + dialect.notices + ((PADDED_ROWS,) if options.pad_short_rows else ()),
        is_grid=True,
        header_is_short=dialect.header is not None and dialect.width > len(dialect.header.cells),
        quotes_row_numbers=bool(_QUOTED_ROW_NUMBER.match(_from_line(start, dialect.first_line).content)),
        point_is_usual=dialect.delimiter != ";",
    )


def split_pieces(chunks: Iterator[bytes]) -> Iterator[Piece]:
    """Regroup chunks of UTF-8 so that each piece ends with a row."""
    pending, line = b"", 1
    for chunk in chunks:
        if len(pending) >= PIECE_BYTES and chunk and (end := _last_row_end(pending)):
            piece, pending = pending[:end], pending[end:]
            yield Piece(piece, line)
            line += _count_lines(piece)
        elif len(pending) > limits.MAX_LINE_MB * limits.MB:
            raise AuditError(
                f"Line {line:,} is longer than the limit of {limits.MAX_LINE_MB} MB, so this is not a table "
                "of delimited text. Export it as CSV, with one row on each line."
            )
        pending += chunk
    if pending:
        yield Piece(pending, line, is_last=True)


def _count_lines(content: bytes) -> int:
    returns = content.count(b"\r") - content.count(b"\r\n") if b"\r" in content else 0
    return content.count(b"\n") + returns


def _last_row_end(content: bytes) -> int:
    """Return the position just past the last line end that is outside quotes."""
    line_end = b"\n" if b"\n" in content else b"\r"
    last = end = content.rfind(line_end, 0, -1) + 1
    quotes = content.count(b'"', 0, end) if b'"' in content else 0
    for _ in range(_LINES_SEARCHED):
        if quotes % 2 == 0:
            return end or last
        earlier = content.rfind(line_end, 0, end - 1) + 1
        quotes -= content.count(b'"', earlier, end)
        end = earlier
    return last  # the odd quote is part of a value, such as a height in inches


def _from_line(piece: Piece, line: int) -> Piece:
    if piece.first_line >= line:
        return piece
    line_end = next(islice(_LINE_END.finditer(piece.content), line - piece.first_line - 1, None), None)
    return Piece(piece.content[line_end.end() :] if line_end else b"", line, piece.is_last)


def _parse(piece: Piece, dialect: Dialect, positions: Sequence[int], pad: bool) -> Block:
    block = None if dialect.pads_quotes else _parse_regular(piece, dialect, positions)
    if block is None:
        block = _parse_irregular(piece, dialect, positions, pad)
    if b'"' in piece.content and (_ends_in_odd_quote(piece) or any(_spans_rows(c, dialect) for c in block)):
        _check_quotes(piece, dialect)
    return block


def _parse_regular(piece: Piece, dialect: Dialect, positions: Sequence[int]) -> Block | None:
    names = [str(position) for position in range(dialect.width)]
    wanted = [names[position] for position in positions]
    try:
        table = csv.read_csv(
            pa.BufferReader(piece.content),
            csv.ReadOptions(column_names=names, use_threads=False, block_size=len(piece.content) + 1),
            csv.ParseOptions(delimiter=dialect.delimiter, newlines_in_values=True),
            csv.ConvertOptions(
                column_types=dict.fromkeys(wanted, TEXT), include_columns=wanted, check_utf8=False
            ),
        )
    except pa.ArrowInvalid:
        return None
    return [joined(column.chunks or [pa.nulls(0, TEXT)]) for column in table.columns]


def _parse_irregular(piece: Piece, dialect: Dialect, positions: Sequence[int], pad: bool) -> Block:
    columns: list[list[str]] = [[] for _ in positions]
    parsed = parse_rows(piece.content.decode(), dialect.delimiter, piece.first_line)
    rows = [row for row in parsed if len(row.cells) == dialect.width or not _is_filler(row)]
    footers = find_footers([row.cells for row in rows[-2 * FOOTER_ROWS :]]) if piece.is_last else 0
    for index, row in enumerate(rows):
        cells = row.cells
        if len(cells) != dialect.width:
            is_footer = index >= len(rows) - footers  # filled out here, and skipped with the other stray rows
            # One value too many is refused even when the last is empty, since the others may have shifted.
            overflows = len(cells) > dialect.longest or any(cell.strip() for cell in cells[dialect.width :])
            if overflows or (len(cells) < dialect.needed and not pad and not is_footer):
                if any("\n" in cell or "\r" in cell for cell in cells):
                    _check_quotes(piece, dialect)
                raise _uneven(row, dialect)
            cells = [*cells, *[""] * (dialect.width - len(cells))]
        for column, position in zip(columns, positions, strict=True):
            column.append(cells[position])
    return [pa.array(column, pa.string()).dictionary_encode() for column in columns]


def _is_filler(row: Row) -> bool:
    return row.is_blank or (len(row.cells) == 1 and bool(re.fullmatch(CLIENT_MESSAGES, row.cells[0].strip())))


def _uneven(row: Row, dialect: Dialect) -> AuditError:
    count = len(row.cells)
    values = "1 value" if count == 1 else f"{count:,} values"
    fault = f"Line {row.number:,} has {values} where the table has {dialect.width:,} columns."
    if count < dialect.width:
        return AuditError(
            f"{fault} If it is a note, remove it; if the file was cut short, export it again; if empty "
            "values were left off the ends of rows, choose to pad short rows.",
            setting="pad_short_rows",
        )
    return AuditError(
        f"{fault} Put quotes around values that hold the delimiter, or set the delimiter or the header row.",
        setting="delimiter",
    )


def _ends_in_odd_quote(piece: Piece) -> bool:
    last_line = piece.content[-4096:].rstrip().splitlines()[-1:]
    return any(line.count(b'"') % 2 for line in last_line)


def _spans_rows(cells: pa.DictionaryArray, dialect: Dialect) -> bool:
    """Return whether a value looks like rows that a stray quote has swallowed."""
    broken = cells.dictionary.filter(pc.match_substring_regex(cells.dictionary, r"[\r\n]"))
    return bool(
        len(broken) and pc.max(pc.count_substring(broken, dialect.delimiter)).as_py() >= dialect.width - 1
    )


def _check_quotes(piece: Piece, dialect: Dialect) -> None:
    unpadded = re.sub(rf'" +(?={re.escape(dialect.delimiter)}|[\r\n]|$)', '"', piece.content.decode())
    for row in parse_rows(unpadded, dialect.delimiter, piece.first_line, strict=True):
        # Two stray quotes pair up, and leave whole rows between them. In a narrow table an address could too.
        if dialect.width >= _TELLING_WIDTH and any(_is_whole_rows(cell, dialect) for cell in row.cells):
            raise open_quote(row.number)


def _is_whole_rows(cell: str, dialect: Dialect) -> bool:
    breaks = cell.count("\n") or cell.count("\r")
    return breaks > 0 and cell.count(dialect.delimiter) == breaks * (dialect.width - 1)
