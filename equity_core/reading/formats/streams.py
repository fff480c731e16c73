"""Rows that can be read only once, from a query or an Arrow stream. They are held compressed in memory."""

import hashlib
import json
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

import pyarrow as pa
import pyarrow.compute as pc

from equity_core.common import memory
from equity_core.common.errors import AuditError, Notice
from equity_core.common.progress import BATCH_ROWS, Progress
from equity_core.reading import limits
from equity_core.reading.cells import (
    FIRST_MOMENT,
    LAST_MOMENT,
    MOMENT,
    Block,
    Cells,
    as_type,
    common_type,
    from_arrow,
    from_objects,
    impossible_dates,
    joined_blocks,
    spelled,
    zones_of,
)
from equity_core.reading.content.digest import Digest
from equity_core.reading.content.read_ahead import mapped_ahead
from equity_core.reading.layout.header import no_rows

BLOCK_CELLS = 1_000_000  # smaller batches are joined, since they compress and scan poorly
_NESTED = (list, tuple, set, dict)


class ArrowStream(Protocol):
    """Anything that exports an Arrow stream, such as a Polars data frame or a DuckDB relation."""

    def __arrow_c_stream__(self, requested_schema: object = None) -> object: ...


@dataclass(frozen=True)
class Stream:
    names: Sequence[str]
    blocks: Iterator[Block]
    zones: Mapping[int, str] = field(default_factory=dict)
    converted: frozenset[int] = frozenset()
    notices: tuple[Notice, ...] = ()


@dataclass(frozen=True)
class Held:
    format_name: str
    cells: Cells
    digest: Digest


def read_arrow_stream(source: ArrowStream, progress: Progress) -> Held:
    try:
        reader = pa.RecordBatchReader.from_stream(_without_128_bit_integers(source))
    except MemoryError:
        raise
    except Exception as error:  # the stream's maker may raise anything
        raise _stream_failed(error) from None
    with reader:
        zones = zones_of(reader.schema.types)
        return hold(Stream(reader.schema.names, _arrow_blocks(reader), zones), "Arrow stream", progress)


def cells_of_objects(values: Sequence[Any]) -> pa.Array:
    """Convert a driver's values to cells. Arrays and records become their JSON."""
    if any(issubclass(kind, _NESTED) for kind in set(map(type, values))):
        values = [
            json.dumps(value, ensure_ascii=False, default=spelled) if isinstance(value, _NESTED) else value
            for value in values
        ]
    return from_objects(values)


def may_be_rounded(cells: pa.Array) -> bool:
    """Detect floats too long to hold every digit. One such value alone is more likely a code for missing."""
    if not pa.types.is_floating(cells.type):
        return False
    is_long = pc.and_(pc.is_finite(cells), pc.greater_equal(pc.abs(cells), 2.0**53))
    return bool(is_long.true_count and len(cells.filter(is_long).unique()) > 1)


def rounded_identifiers(name: str) -> Notice:
    return Notice(
        f"“{name}” came as floating-point numbers of 16 digits or more, whose last digits are lost. If they "
        "are identifiers, different ones may have merged. Read the column as text, or leave it out of the "
        "table or query.",
        serious=True,
    )


def hold(stream: Stream, format_name: str, progress: Progress) -> Held:
    """Read a stream to its end, and return cells that can be scanned any number of times."""
    if not stream.names:
        raise no_rows()
    limits.check_columns(len(stream.names))
    packed: list[list[pa.Buffer]] = []
    types: list[set[pa.DataType]] = [set() for _ in stream.names]
    impossible: Counter[str] = Counter()
    rounded: dict[str, Notice] = {}
    digest, size = hashlib.sha256(repr(list(stream.names)).encode()), 0
    for block in _regrouped(stream.blocks, progress):
        packed.append([])
        for name, seen, given in zip(stream.names, types, block, strict=True):
            cells = _possible_dates(given) if given.type == MOMENT else given
            impossible[name] += cells.null_count - given.null_count
            if may_be_rounded(cells):
                rounded[name] = rounded_identifiers(name)
            if cells.null_count < len(cells):
                seen.add(cells.type)
            packed[-1].append(_pack(cells))
            digest.update(packed[-1][-1])
        size += sum(column.size for column in packed[-1])
        limits.check_held(size)
        memory.require(sum(cells.nbytes for cells in block))
    if not packed:
        raise no_rows()
    kinds = [common_type(seen or {_unpack(packed[0][position]).type}) for position, seen in enumerate(types)]

    def scan(positions: Sequence[int]) -> Iterator[Block]:
        return mapped_ahead(lambda block: [as_type(_unpack(block[p]), kinds[p]) for p in positions], packed)

    notices = tuple(notice for name, rows in impossible.items() for notice in impossible_dates(name, rows))
    cells = Cells(
        names=stream.names,
        scan=scan,
        notices=(*stream.notices, *rounded.values(), *notices),
        zones=stream.zones,
        converted=stream.converted,
    )
    return Held(format_name, cells, Digest(digest.hexdigest(), "SHA-256 of the names and values"))


def _without_128_bit_integers(source: Any) -> ArrowStream:
    """Have Polars write them as text, since it would export a type that Arrow does not have."""
    is_polars = type(source).__module__.partition(".")[0] == "polars" and hasattr(source, "collect_schema")
    schema = source.collect_schema() if is_polars else {}
    wide = [name for name, kind in schema.items() if str(kind) in ("Int128", "UInt128")]
    stream: ArrowStream = source.cast(dict.fromkeys(wide, str)) if wide else source
    return stream


def _arrow_blocks(reader: pa.RecordBatchReader) -> Iterator[Block]:
    while True:
        try:
            batch = next(reader, None)
        except MemoryError:
            raise
        except Exception as error:
            raise _stream_failed(error) from None
        if batch is None:
            return
        for start in range(0, batch.num_rows, BATCH_ROWS):
            yield [
                cells_of_objects(values.to_pylist())
                if pa.types.is_nested(values.type)
                else from_arrow(values)
                for values in batch.slice(start, BATCH_ROWS).columns
            ]


def _stream_failed(error: Exception) -> AuditError:
    return AuditError(
        f"The Arrow stream could not be read to its end ({type(error).__name__}), so nothing was audited. "
        "Check that it is a table, that it has not been read before, and that its connection is still open."
    )


def _regrouped(blocks: Iterator[Block], progress: Progress) -> Iterator[Block]:
    waiting: list[Block] = []
    rows = 0
    for block in blocks:
        progress.checkpoint()
        waiting.append(block)
        rows += len(block[0])
        if rows * len(block) >= BLOCK_CELLS or rows >= BATCH_ROWS:
            yield joined_blocks(waiting)
            waiting, rows = [], 0
    if rows:
        yield joined_blocks(waiting)


def _possible_dates(moments: pa.Array) -> pa.Array:
    microseconds = moments.cast(pa.int64())
    beyond = pc.or_(pc.less(microseconds, FIRST_MOMENT), pc.greater(microseconds, LAST_MOMENT))
    return pc.if_else(beyond, None, moments) if beyond.true_count else moments


def _pack(cells: pa.Array) -> pa.Buffer:
    batch, sink = pa.record_batch([cells], names=[""]), pa.BufferOutputStream()
    options = pa.ipc.IpcWriteOptions(compression="zstd", use_threads=False)
    with pa.ipc.new_stream(sink, batch.schema, options=options) as writer:
        writer.write_batch(batch)
    return pa.py_buffer(sink.getvalue().to_pybytes())  # a copy, without the sink's spare capacity


def _unpack(packed: pa.Buffer) -> pa.Array:
    return pa.ipc.open_stream(packed).read_next_batch().column(0)
