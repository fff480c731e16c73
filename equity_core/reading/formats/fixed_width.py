"""Text in aligned columns under a rule of dashes, as SQL clients save it, with or without boxes."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from equity_core.common.arrays import Flags
from equity_core.common.errors import AuditError
from equity_core.reading import limits
from equity_core.reading.cells import Block, Cells
from equity_core.reading.content.charsets import Charset, detect_charset, utf8_chunks
from equity_core.reading.content.read_ahead import mapped_ahead
from equity_core.reading.content.stored import Stored
from equity_core.reading.formats.delimited import CLIENT_MESSAGES, PADDED_ROWS, Piece, split_pieces
from equity_core.reading.layout.header import Row, header_reading, skipped_above
from equity_core.reading.values.text import matches
from equity_core.settings.reading import ReadOptions

_HEAD_BYTES = 1 << 20
_LINES_SEARCHED = 50
_RULE = re.compile(r" *-+(?: +-+)+ *|\+(?:-+\+){2,} *")
_LINE_END = r"\r\n|\r|\n"


@dataclass(frozen=True)
class _Layout:
    header_line: int  # counted from 1
    header: str
    rule: str

    @property
    def spans(self) -> list[tuple[int, int]]:
        return [dashes.span() for dashes in re.finditer("-+", self.rule)]

    @property
    def is_boxed(self) -> bool:
        return self.rule.startswith("+")


def is_fixed_width(stored: Stored, options: ReadOptions) -> bool:
    """Detect a line of names over a rule of dashes, unless the user has named a delimiter."""
    # Without its zero bytes, UTF-16 shows the rule as any other encoding does.
    head = stored.head(_HEAD_BYTES).replace(b"\0", b"").decode("latin-1")
    if options.delimiter is not None or not any(map(_RULE.fullmatch, _first_lines(head))):
        return False
    return _find_layout(_decoded_lines(stored, detect_charset(stored, options.encoding))) is not None


def read_fixed_width(stored: Stored, options: ReadOptions) -> Cells:
    charset = detect_charset(stored, options.encoding)
    lines = _decoded_lines(stored, charset)
    layout = _find_layout(lines)
    assert layout, "the format was recognised by it"
    if options.header_row not in (None, layout.header_line):
        raise AuditError(
            f"The names are in line {layout.header_line}, above the dashes. Leave the header row unset.",
            setting="header_row",
        )
    limits.check_columns(len(layout.spans))

    def scan(positions: Sequence[int]) -> Iterator[Block]:
        pieces = split_pieces(utf8_chunks(stored, charset))
        return mapped_ahead(lambda piece: _parse(piece, layout, positions, options.pad_short_rows), pieces)

    header = Row(layout.header_line, [layout.header[start:end].strip() for start, end in layout.spans])
    above = [Row(number, [line]) for number, line in enumerate(lines, 1) if line != layout.rule]
    return Cells(
        names=header.cells,
        scan=scan,
        reading=(("Encoding", charset.name), header_reading(header)),
        notices=(
            *charset.notices,
            *skipped_above(above, header, "line"),
            *([PADDED_ROWS] if options.pad_short_rows else []),
        ),
        is_grid=True,
    )


def _decoded_lines(stored: Stored, charset: Charset) -> list[str]:
    return _first_lines(next(split_pieces(utf8_chunks(stored, charset))).content.decode())


def _first_lines(text: str) -> list[str]:
    return re.split(_LINE_END, text, maxsplit=_LINES_SEARCHED)[:_LINES_SEARCHED]


def _find_layout(lines: Sequence[str]) -> _Layout | None:
    for number, (header, rule) in enumerate(pairwise(lines), 1):
        is_top_of_box = rule.startswith("+") and not header.startswith("|")
        if _RULE.fullmatch(rule) and not is_top_of_box:
            layout = _Layout(number, header.expandtabs(), rule)
            named = sum(bool(layout.header[start:end].strip()) for start, end in layout.spans)
            # A title that is underlined word by word is followed by lines that ignore its columns.
            below = pa.array([line.expandtabs() for line in lines[number + 1 : number + 2]], pa.string())
            return layout if named > 1 and not _is_misaligned(below, layout).any() else None
    return None


def _parse(piece: Piece, layout: _Layout, positions: Sequence[int], pad: bool) -> Block:
    text = piece.content.decode()
    lines = pa.array(re.split(_LINE_END, text.expandtabs() if "\t" in text else text), pa.string())
    numbers = np.arange(len(lines)) + piece.first_line
    # SQL*Plus repeats the names and the rule on every page.
    repeated = pa.array([layout.header.strip(), layout.rule.strip(), ""])
    trimmed = pc.utf8_trim_whitespace(lines)
    skipped = pc.is_in(trimmed, repeated).to_numpy(zero_copy_only=False) | matches(trimmed, CLIENT_MESSAGES)
    is_row = ~skipped & (numbers > layout.header_line)
    lines, numbers = lines.filter(is_row), numbers[is_row]
    if (misaligned := _is_misaligned(lines, layout) | matches(lines, _RULE.pattern)).any():
        raise AuditError(
            f"Line {numbers[misaligned][0]:,} does not line up with the dashes under the column names. "
            "A value may hold a line break, or a second result may follow the first. Export it as CSV."
        )
    if not pad and (short := pc.utf8_length(lines).to_numpy() < layout.spans[-1][0]).any():
        raise AuditError(
            f"Line {numbers[short][0]:,} ends before the last column. If it is a note, remove it; if the "
            "file was cut short, export it again; if empty values were left off the ends of rows, choose to "
            "pad short rows.",
            setting="pad_short_rows",
        )
    spans = layout.spans if layout.is_boxed else [*layout.spans[:-1], (layout.spans[-1][0], None)]
    values = (pc.utf8_slice_codeunits(lines, *spans[position]) for position in positions)
    return [pc.utf8_trim_whitespace(column).dictionary_encode() for column in values]


def _is_misaligned(lines: pa.StringArray, layout: _Layout) -> Flags:
    """Return which lines have something other than spaces, or a box's side, between two columns."""
    misaligned = np.zeros(len(lines), dtype=bool)
    spans = [(0, 0), *layout.spans, (None, None)] if layout.is_boxed else layout.spans
    for (_, end), (start, _) in pairwise(spans):
        misaligned |= ~matches(
            pc.utf8_slice_codeunits(lines, end, start), r"\| *" if layout.is_boxed else " *"
        )
    return misaligned
