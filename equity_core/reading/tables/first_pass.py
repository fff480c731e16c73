"""The pass that opens a table: it keeps a small one whole, and takes stock of a large one."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np
import pyarrow as pa

from equity_core.common import memory
from equity_core.common.errors import Notice
from equity_core.reading import limits
from equity_core.reading.cells import Block, Cells, Scan, as_text, is_text, joined_blocks
from equity_core.reading.layout.header import no_rows
from equity_core.reading.layout.stray_rows import StrayRows, blank_cells
from equity_core.reading.values.codes import is_named_as_code
from equity_core.reading.values.kinds import Evidence, Hints, decide, evidence_of
from equity_core.reading.values.numerals import BOUNDED, PLAIN
from equity_core.reading.values.text import Tally, cleaned, matches, merged, tally

TALLIED_VALUES = 100_000
WORKING_BYTES_A_CELL = 20  # what joining and typing the held blocks will take


@dataclass(frozen=True)
class Contents:
    rows: int
    sample: Block  # every row, unless there is a scan
    evidence: list[Evidence]
    partly_seen: frozenset[int]  # the columns whose evidence leaves rows out
    scan: Scan | None
    notices: tuple[Notice, ...]


def first_pass(cells: Cells, markers: pa.StringArray) -> Contents:
    if not cells.names:
        raise no_rows()
    if cells.excerpt is not None:
        return _from_excerpt(cells, cells.excerpt, markers)
    strays = StrayRows(cells)
    blocks = strays.sift(cells.scan(range(len(cells.names))))
    held: list[Block] = []
    size = 0
    for block in blocks:
        held.append(block)
        size += len(block) * len(block[0])
        memory.require(size * WORKING_BYTES_A_CELL)
        if size > limits.STREAM_ABOVE_CELLS and not cells.in_memory:
            return _from_stream(cells, held, blocks, strays, markers)
    if not held:
        raise no_rows()
    whole = joined_blocks(held)
    evidence = [evidence_of(column, markers) for column in whole]
    return Contents(len(whole[0]), whole, evidence, frozenset(), None, strays.notices)


class _RunningTally:
    """A whole column's values in bounded memory: past a point, plain numbers are only counted."""

    def __init__(self, markers: pa.StringArray) -> None:
        self._markers = markers
        self._total = Tally(pa.array([], pa.string()), np.zeros(0, dtype=np.int64))
        self._plain_rows = 0
        self.is_complete = True

    def add(self, cells: pa.Array) -> None:
        part = tally(cleaned(as_text(cells), self._markers))
        if len(self._total.values) > TALLIED_VALUES:
            plain = matches(part.values, PLAIN)
            self._plain_rows += part.rows_where(plain)
            part = part.only(~plain)
        if not part.rows:
            return
        if len(self._total.values) > 4 * TALLIED_VALUES:
            self.is_complete = False
        else:
            self._total = merged([self._total, part])

    def result(self) -> Tally:
        counts = self._total.counts.copy()
        counts[np.flatnonzero(matches(self._total.values, PLAIN))[:1]] += self._plain_rows
        return Tally(self._total.values, counts)


def _watch(names: Sequence[str], sample: Block, markers: pa.StringArray) -> dict[int, _RunningTally]:
    """Start a tally of each column whose kind a late value could change: empty, or maybe numbers or dates."""

    def may_change(name: str, cells: pa.Array) -> bool:
        if is_named_as_code(name):
            return False
        evidence = evidence_of(cells, markers)
        if not isinstance(evidence, Tally):
            return bool(cells.null_count == len(cells) and not pa.types.is_null(cells.type))
        rule = decide(name, evidence, Hints())
        has_figures = matches(evidence.values, rf"{PLAIN}|{BOUNDED}").any()
        return bool(
            not evidence.rows or rule.is_numeric or rule.unusable or (has_figures and not rule.is_code)
        )

    return {p: _RunningTally(markers) for p, cells in enumerate(sample) if may_change(names[p], cells)}


def _from_stream(
    cells: Cells, held: list[Block], rest: Iterator[Block], strays: StrayRows, markers: pa.StringArray
) -> Contents:
    watched = _watch(cells.names, joined_blocks(held), markers)
    budget = limits.profile_rows(len(cells.names))
    runs: list[Block] = []
    rows, stride = 0, 1
    for index, block in enumerate(chain(_drained(held), rest)):
        rows += len(block[0])
        for position, running in watched.items():
            running.add(block[position])
        # Runs of rows from all over the file, thinned out as it proves longer.
        if index % stride == 0:
            runs.append([_compact(column.slice(0, budget // 16 + 1)) for column in block])
            if sum(len(run[0]) for run in runs) > budget and len(runs) > 1:
                runs, stride = runs[::2], 2 * stride
    return _streamed(cells, rows, joined_blocks(runs), watched, strays, markers)


def _from_excerpt(cells: Cells, excerpt: Block, markers: pa.StringArray) -> Contents:
    sample = next(StrayRows(cells).sift(iter([excerpt])), excerpt)
    watched = _watch(cells.names, sample, markers)
    # One column without blanks proves that no row is empty, and spares a scan of the others.
    witness = min(range(len(sample)), key=lambda position: blank_cells(sample[position]).sum())
    rows, has_blanks = 0, False
    for block in cells.scan([witness]):
        rows += len(block[0])
        has_blanks = has_blanks or bool(blank_cells(block[0]).any())
    strays = StrayRows(cells)
    if has_blanks:
        rows = sum(len(block[0]) for block in strays.sift(cells.scan(range(len(sample)))))
    if not rows:
        raise no_rows()
    for block in cells.scan(list(watched)) if watched else ():
        for running, column in zip(watched.values(), block, strict=True):
            running.add(column)
    return _streamed(cells, rows, sample, watched, strays, markers)


def _streamed(
    cells: Cells,
    rows: int,
    sample: Block,
    watched: dict[int, _RunningTally],
    strays: StrayRows,
    markers: pa.StringArray,
) -> Contents:
    evidence = [
        watched[position].result() if position in watched else evidence_of(column, markers)
        for position, column in enumerate(sample)
    ]
    complete = {position for position, running in watched.items() if running.is_complete}
    kept = strays.kept

    def scan(positions: Sequence[int]) -> Iterator[Block]:
        return cells.scan(positions) if kept is None else _only(cells.scan(positions), kept)

    return Contents(rows, sample, evidence, frozenset(range(len(sample))) - complete, scan, strays.notices)


def _only(blocks: Iterable[Block], kept: pa.ChunkedArray) -> Iterator[Block]:
    start = 0
    for block in blocks:
        wanted = kept.slice(start, len(block[0])).combine_chunks()
        start += len(wanted)
        yield [cells.filter(wanted) for cells in block] if wanted.false_count else block


def _drained(blocks: list[Block]) -> Iterator[Block]:
    while blocks:
        yield blocks.pop(0)


def _compact(cells: pa.Array) -> pa.Array:
    """Return a copy that does not keep its whole block alive."""
    return cells.dictionary_decode().dictionary_encode() if is_text(cells) else pa.concat_arrays([cells])
