"""Rows that are not records: empty ones, and the units, totals and repeated headers of a report."""

from collections import Counter
from collections.abc import Iterator
from itertools import chain, pairwise

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from equity_core.common.arrays import Flags
from equity_core.common.errors import Notice
from equity_core.reading.cells import Block, Cells, as_text, is_text
from equity_core.reading.layout.footers import FOOTER_ROWS, find_footers
from equity_core.reading.layout.header import is_figure
from equity_core.reading.values.text import MISSING_MARKERS, PADDING, as_flags, matches

_HEADERS = "Rows that repeat the header are skipped."
_UNITS = "The row under the header holds units or descriptions, not values, and is skipped."
_TOTALS = "The last row holds totals and is skipped."
_NOTES = "Notes below the table, set off from it by an empty row, are skipped."
_FOOTERS = "Notes below the table, such as who ran the report and when, are skipped."
_TOTAL_WORDS = r"(?i)\s*(?:(?:grand )?totals?|sum|summe|gesamt):?\s*"
_ROWS_COMPARED = 200


class StrayRows:
    """Sifts the blocks of one pass, and remembers which rows it kept."""

    def __init__(self, cells: Cells) -> None:
        self._cells = cells
        self._skipped: Counter[str] = Counter()
        self._kept: list[pa.BooleanArray] = []

    @property
    def kept(self) -> pa.ChunkedArray | None:
        return pa.chunked_array(self._kept) if any(part.false_count for part in self._kept) else None

    @property
    def notices(self) -> tuple[Notice, ...]:
        return tuple(Notice(text, rows) for text, rows in self._skipped.items() if rows)

    def sift(self, blocks: Iterator[Block]) -> Iterator[Block]:
        with_rows = (block for block in blocks if len(block[0]))
        for block, following in pairwise(chain(with_rows, [[]])):
            stray = blank_rows(block)
            if self._cells.is_grid:
                self._mark_report_rows(block, stray, is_first=not self._kept, is_last=not following)
            self._kept.append(pa.array(~stray))
            if not stray.all():
                yield [cells.filter(self._kept[-1]) for cells in block] if stray.any() else block

    def _mark_report_rows(self, block: Block, stray: Flags, *, is_first: bool, is_last: bool) -> None:
        def skip(rows: Flags | slice, reason: str) -> None:
            self._skipped[reason] += int((~stray[rows]).sum())
            stray[rows] = True

        if is_last:
            skip(slice(_footers_start(block, stray), None), _FOOTERS)
            skip(slice(_notes_start(block, stray), None), _NOTES)
        skip(_repeated_headers(block, self._cells), _HEADERS)
        rows = np.flatnonzero(~stray)
        if len(rows) > 3 and is_first and _is_units([cells.take(rows[:_ROWS_COMPARED]) for cells in block]):
            skip(slice(rows[0], rows[0] + 1), _UNITS)
        if len(rows) > 2 and is_last and _is_totals(block, rows[-1]):
            skip(slice(rows[-1], None), _TOTALS)


def blank_cells(cells: pa.Array) -> Flags:
    if not is_text(cells):
        return as_flags(cells.is_null())
    blank = pc.equal(pc.utf8_trim(cells.dictionary, PADDING), "")
    if not blank.true_count:
        return as_flags(cells.is_null())
    return as_flags(blank.take(cells.indices).fill_null(True))


def blank_rows(block: Block) -> Flags:
    blank = np.ones(len(block[0]), dtype=bool)
    for cells in block:
        blank &= blank_cells(cells)
        if not blank.any():
            break
    return blank


def _repeated_headers(block: Block, source: Cells) -> Flags:
    named = [
        (name.strip(PADDING), cells) for name, cells in zip(source.names, block, strict=True) if name.strip()
    ]
    repeated = np.full(len(block[0]), len(named) > 1)
    for name, cells in named:
        if not repeated.any():
            break
        text = as_text(cells)
        repeated &= as_flags(pc.equal(pc.utf8_trim(text.dictionary, PADDING), name).take(text.indices))
    return repeated


def _is_units(block: Block) -> bool:
    """Return whether the first row has words above every column of figures, or is a rule of dashes."""
    if any(is_figure((as_text(cells.slice(0, 1))[0].as_py() or "").strip()) for cells in block):
        return False
    columns = [[(value or "").strip() for value in as_text(cells).to_pylist()] for cells in block]
    if all(len(first) > 1 and not first.strip("-") for first, *rest in columns if first or any(rest)):
        return True
    above_figures = [
        first.casefold()
        for first, *rest in columns
        if first not in MISSING_MARKERS
        and any(map(is_figure, rest))
        and all(is_figure(value) or value in MISSING_MARKERS for value in rest)
    ]
    if 1 < len(above_figures) == sum(bool(first) for first, *_ in columns):
        return True
    belongs = any(first not in MISSING_MARKERS and first in rest for first, *rest in columns)
    return len(set(above_figures)) > 1 and not belongs


def _is_totals(block: Block, row: int) -> bool:
    cells = next(cells for cells in block if not blank_cells(cells.slice(row, 1))[0])
    if not is_text(cells):
        return False
    says_total = pa.array(matches(cells.dictionary, _TOTAL_WORDS)).take(cells.indices)
    return bool(says_total[row].as_py() and says_total.true_count == 1)


def _footers_start(block: Block, blank: Flags) -> int:
    rows = np.flatnonzero(~blank)[-FOOTER_ROWS:]
    columns = [as_text(cells.take(rows)).to_pylist() for cells in block]
    footers = find_footers([[cell or "" for cell in row] for row in zip(*columns, strict=True)])
    return int(rows[-footers]) if footers else len(blank)


def _notes_start(block: Block, blank: Flags) -> int:
    """Return where notes in the first column begin, below an empty row, given three or more columns."""
    rows = np.flatnonzero(~blank)[-FOOTER_ROWS:]
    if len(block) < 3 or not is_text(block[0]) or not len(rows):
        return len(blank)
    in_table = rows[~blank_rows([cells.take(rows) for cells in block[1:]])]
    if not len(in_table) or in_table[-1] == rows[-1] or not blank[in_table[-1] + 1]:
        return len(blank)
    start = int(in_table[-1]) + 1
    notes = block[0].take(rows[rows >= start]).to_pylist()
    return start if all(" " in note.strip() for note in notes) else len(blank)
