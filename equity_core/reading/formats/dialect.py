"""The layout of a delimited file, worked out from its first lines."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import takewhile

from equity_core.common.errors import AuditError, Notice
from equity_core.reading import limits
from equity_core.reading.layout.header import HEAD_ROWS, Row, find_header, is_figure, no_rows, skipped_above
from equity_core.reading.values.text import PADDING
from equity_core.settings.reading import ReadOptions

# Of two that fit equally well, the earlier is less likely to be part of the values.
DELIMITERS = {"\t": "tab", "|": "pipe", ";": "semicolon", ",": "comma"}
_SPELLED = {name: delimiter for delimiter, name in DELIMITERS.items()} | {"\\t": "\t", "space": " "}
_HEAD_BYTES = 1 << 21


@dataclass(frozen=True)
class Dialect:
    delimiter: str
    header: Row | None
    first_line: int  # of the data
    width: int
    needed: int  # the fewest values that a whole row has; unnamed columns at the end may be left off
    pads_quotes: bool  # a space comes between a delimiter and a quote
    notices: tuple[Notice, ...]

    @property
    def longest(self) -> int:
        return max(self.width, len(self.header.cells) if self.header else 0)

    @property
    def names(self) -> list[str]:
        written = list(self.header.cells if self.header else ())[: self.width]
        return written + [""] * (self.width - len(written))


def detect_dialect(start: bytes, options: ReadOptions) -> Dialect:
    """Detect the delimiter, header and width from `start`, which is whole lines of UTF-8."""
    lines = (
        start.splitlines(keepends=True)
        if options.header_row
        else start[:_HEAD_BYTES].splitlines(keepends=True)
    )
    text = b"".join(lines[: (options.header_row or 0) + 10 * HEAD_ROWS]).decode(errors="ignore")
    if not text.strip(PADDING + '"' + "".join(DELIMITERS)):
        raise no_rows()
    declared = re.match(r'"?sep=(.)"?[,;]*(?=[\r\n])', text, re.IGNORECASE)
    if declared:
        text = text[declared.end() :]
    delimiter = _chosen_delimiter(options.delimiter or (declared[1] if declared else None))
    delimiter = delimiter or _likeliest_delimiter(text, options.header_row)
    rows = _head(text, delimiter, options.header_row)
    limits.check_columns(_usual_width(rows))
    header = find_header(rows, options.header_row, "line")
    body = [row for row in rows if header is None or row.number > header.number]
    if not body:
        raise no_rows()
    width, needed = _widths(header, [row for row in body if not row.is_blank])
    limits.check_columns(width)
    pads_quotes = delimiter != " " and bool(re.search(f'{re.escape(delimiter)} +"', text))
    first_line = body[0].number
    return Dialect(
        delimiter, header, first_line, width, needed, pads_quotes, skipped_above(rows, header, "line")
    )


def parse_rows(text: str, delimiter: str, first_line: int = 1, *, strict: bool = False) -> Iterator[Row]:
    csv.field_size_limit(max(csv.field_size_limit(), limits.MAX_LINE_MB * limits.MB))
    lines = io.StringIO(text, newline="")
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=delimiter != " ", strict=strict)
    number = first_line
    try:
        for cells in reader:
            yield Row(number, cells)
            number = first_line + reader.line_num
    except csv.Error:
        raise open_quote(number) from None


def open_quote(line: int) -> AuditError:
    return AuditError(
        f"A quotation mark opens on line {line:,} and does not close where its value ends. Correct that "
        "line, or export the file again; it may have been cut short."
    )


def _chosen_delimiter(chosen: str | None) -> str | None:
    if chosen is None:
        return None
    delimiter = _SPELLED.get(chosen.lower(), chosen)
    if len(delimiter) != 1 or not delimiter.isascii() or delimiter in '"\r\n\0':
        raise AuditError(
            "The delimiter must be one plain character, or comma, semicolon, tab, pipe or space.",
            setting="delimiter",
        )
    return delimiter


def _head(text: str, delimiter: str, header_row: int | None) -> list[Row]:
    numbered = enumerate(parse_rows(text, delimiter))
    return [row for _, row in takewhile(lambda pair: pair[0] < (header_row or 0) + HEAD_ROWS, numbered)]


def _likeliest_delimiter(text: str, header_row: int | None) -> str:
    heads = {delimiter: _head(text, delimiter, header_row) for delimiter in DELIMITERS if delimiter in text}
    splitting = [delimiter for delimiter, rows in heads.items() if _usual_width(rows) > 1]
    if not splitting:
        raise AuditError(
            "The file does not look like a table: its lines are not divided by commas, semicolons, tabs or "
            "pipes. Set the delimiter if it has another, or export it as CSV.",
            setting="delimiter",
        )
    if len(splitting) == 1:
        return splitting[0]
    return max(splitting, key=lambda delimiter: _fit(heads[delimiter], header_row))


def _fit(rows: Sequence[Row], header_row: int | None) -> tuple[float, ...]:
    """Score a delimiter by several signs, weightiest first. A wrong one may split lists evenly."""
    width = _usual_width(rows)
    limits.check_columns(width)
    try:
        header = find_header(rows, header_row, "line") or Row(0, ())
    except AuditError:
        header = Row(0, ())
    spans_rows = len(header.cells) >= max(width - 1, 2)
    holds_data = any(is_figure(part) for name in header.cells for part in re.split(r"[,;|\t]", name))
    body = [row for row in rows if not row.is_blank and row.number > header.number]
    even_share = sum(len(row.cells) == width for row in body) / max(len(body), 1)
    loose_quotes = sum(cell.count('"') for row in rows for cell in row.cells)
    return spans_rows, not holds_data, even_share, -loose_quotes, -header.number


def _usual_width(rows: Sequence[Row]) -> int:
    """Return the commonest width, leaving out lone titles and notes unless they outnumber the rows."""
    widths = Counter(len(row.cells) for row in rows if not row.is_blank)
    widths[1] //= 3
    return max(widths, key=lambda width: (widths[width], width))


def _widths(header: Row | None, body: Sequence[Row]) -> tuple[int, int]:
    usual = _usual_width(body)
    if header is None:
        return usual, usual
    named = max(position for position, name in enumerate(header.cells, 1) if name.strip())
    if usual == len(header.cells) + 1 and sum(len(row.cells) == len(header.cells) for row in body) == 0:
        return usual, usual
    width = max(named, min(usual, len(header.cells)))
    is_filled = any(len(row.cells) >= width and row.cells[width - 1].strip() for row in body)
    return width, width if is_filled else named
