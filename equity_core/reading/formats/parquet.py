"""Parquet: one file, or several as the parts of one table."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa

from equity_core.common.errors import AuditError, Notice
from equity_core.common.progress import BATCH_ROWS
from equity_core.reading import limits
from equity_core.reading.cells import (
    Block,
    Cells,
    as_type,
    common_type,
    from_arrow,
    joined_blocks,
    zones_of,
)
from equity_core.reading.content.read_ahead import mapped_ahead
from equity_core.reading.content.stored import Stored, damaged, has_password, unsupported
from equity_core.reading.formats.streams import may_be_rounded, rounded_identifiers
from equity_core.settings.reading import ReadOptions

if TYPE_CHECKING:  # imported on use, since it loads the clients of every remote file system
    from pyarrow import parquet

EXTENSIONS = ("parquet", "pq", "parq")
_EXCERPT_PLACES = 8
_WHOLE_GROUP_CELLS = 24_000_000  # larger row groups are decoded a batch at a time
_PANDAS_INDEX = re.compile(r"__index_level_\d+__")


@dataclass(frozen=True)
class Part:
    stored: Stored
    source: Path | bytes = field(repr=False)
    metadata: "parquet.FileMetaData"
    fields: Mapping[str, pa.Field]  # the file's field for each of the table's columns that it holds
    constants: Mapping[str, str] = field(default_factory=dict)  # such as site=North in the file's path
    kept: pa.BooleanArray | None = None  # for each row of the file, where some are marked as deleted

    @property
    def names(self) -> list[str]:
        return [*self.fields, *self.constants]

    def cell_type(self, name: str) -> pa.DataType | None:
        """Return the type of a column's cells in this part, or None if it stores no values for it."""
        if name in self.constants:
            return _constant("", 0).type
        stored = self.fields.get(name)
        return from_arrow(pa.nulls(0, stored.type)).type if stored and stored.type != pa.null() else None


Group = tuple[Part, int]  # a row group


def open_part(stored: Stored) -> Part:
    from pyarrow import parquet

    source = stored.path or stored.content()
    with _open(stored, source) as file:
        metadata = parquet.read_metadata(file)
        schema = metadata.schema.to_arrow_schema()
    if stored.uploaded:
        groups = map(metadata.row_group, range(metadata.num_row_groups))
        limits.check_unpacked(sum(group.total_byte_size for group in groups))
    if len(set(schema.names)) < len(schema.names):
        raise AuditError(f"“{stored.name}” has two columns of one name. Rename one, and save it again.")
    fields = {column.name: column for column in schema if not _PANDAS_INDEX.fullmatch(column.name)}
    return Part(stored, source, metadata, fields)


def read_parquet(stored: Stored, options: ReadOptions) -> Cells:
    part = open_part(stored)
    return read_parts([part], part.names)


def read_parts(parts: Sequence[Part], names: Sequence[str]) -> Cells:
    """Read the parts in order as one table. A column that a part lacks is missing in its rows."""
    limits.check_columns(len(names))
    # Parts written at different times may store a column differently, such as whole numbers and then text.
    alike = {(tuple(part.fields.items()), tuple(part.constants)): part for part in parts}.values()
    types = {name: common_type({part.cell_type(name) for part in alike} - {None}) for name in names}
    groups = [
        (part, index)
        for part in parts
        for index in range(part.metadata.num_row_groups)
        if part.metadata.row_group(index).num_rows
    ]

    def scan(positions: Sequence[int]) -> Iterator[Block]:
        wanted = [(names[position], types[names[position]]) for position in positions]
        if max(map(_rows, groups), default=0) * len(wanted) > _WHOLE_GROUP_CELLS:
            rows = min(BATCH_ROWS, _WHOLE_GROUP_CELLS // len(wanted))
            for group in groups:
                yield from _blocks(group, wanted, rows, use_threads=True)
        else:
            for blocks in mapped_ahead(lambda group: list(_blocks(group, wanted, BATCH_ROWS)), groups):
                yield from blocks

    is_large = sum(map(_rows, groups)) * len(names) > limits.STREAM_ABOVE_CELLS
    stored = [(name, column.type) for part in alike for name, column in part.fields.items()]
    zones = {names.index(stored[at][0]): zone for at, zone in zones_of(kind for _, kind in stored).items()}
    return Cells(
        names=names,
        scan=scan,
        reading=(("Files", f"{len(parts):,}"),) if len(parts) > 1 else (),
        excerpt=_excerpt(groups, list(types.items())) if is_large else None,
        zones=zones,
        notices=tuple(
            dict.fromkeys(notice for group in groups[:1] + groups[-1:] for notice in _rounded(group))
        ),
    )


def _rounded(group: Group) -> Iterator[Notice]:
    """Warn of floats too long to hold every digit, by the least and greatest that the file records."""
    row_group = group[0].metadata.row_group(group[1])
    names = {stored.name: name for name, stored in group[0].fields.items() if stored.type == pa.float64()}
    for chunk in map(row_group.column, range(row_group.num_columns)):
        ends = chunk.statistics if chunk.path_in_schema in names else None
        if ends and ends.has_min_max and may_be_rounded(pa.array([ends.min, ends.max])):
            yield rounded_identifiers(names[chunk.path_in_schema])


@contextmanager
def _open(stored: Stored, source: Path | bytes) -> Iterator[pa.NativeFile]:
    stored.head(0)  # refuses a file that has changed since it was opened
    try:
        with pa.BufferReader(source) if isinstance(source, bytes) else pa.OSFile(str(source)) as file:
            yield file
    except MemoryError:
        raise
    except (pa.ArrowException, OSError, UnicodeError) as error:
        if re.search("(?i)[ed][ne]crypt", str(error)):
            raise has_password(stored.name) from None
        if isinstance(error, NotImplementedError) or re.search("(?i)not (yet )?implemented", str(error)):
            raise unsupported(stored.name, "a compression or column type of Parquet") from None
        raise damaged(stored.name, "Parquet") from None


def _rows(group: Group) -> int:
    part, index = group
    return int(part.metadata.row_group(index).num_rows)


def _blocks(
    group: Group, wanted: Sequence[tuple[str, pa.DataType]], rows: int, *, use_threads: bool = False
) -> Iterator[Block]:
    from pyarrow import parquet

    part, index = group
    fields = [part.fields[name] for name, _ in wanted if name in part.fields]
    start = sum(_rows((part, earlier)) for earlier in range(index)) if part.kept else 0
    with _open(part.stored, part.source) as file:
        reader = parquet.ParquetFile(
            file,
            metadata=part.metadata,
            read_dictionary=_read_as_dictionaries(group, fields),
            pre_buffer=False,
            coerce_int96_timestamp_unit="us",  # nanoseconds would wrap the year 9999 round to 1816
        )
        for batch in reader.iter_batches(rows, [index], [stored.name for stored in fields], use_threads):
            block = [as_type(_column(part, batch, name), kind) for name, kind in wanted]
            if part.kept:
                block = [cells.filter(part.kept.slice(start, batch.num_rows)) for cells in block]
                start += batch.num_rows
            yield block


def _column(part: Part, batch: pa.RecordBatch, name: str) -> pa.Array:
    if name in part.constants:
        return _constant(part.constants[name], batch.num_rows)
    return (
        from_arrow(batch.column(part.fields[name].name)) if name in part.fields else pa.nulls(batch.num_rows)
    )


def _read_as_dictionaries(group: Group, fields: Sequence[pa.Field]) -> list[str]:
    """Return the text columns that Arrow can decode straight to dictionaries: all but the delta-encoded."""
    strings = {stored.name for stored in fields if _holds_strings(stored.type)}
    row_group = group[0].metadata.row_group(group[1])
    chunks = map(row_group.column, range(row_group.num_columns) if strings else ())
    return [
        chunk.path_in_schema
        for chunk in chunks
        if chunk.path_in_schema in strings and not any("DELTA" in encoding for encoding in chunk.encodings)
    ]


def _holds_strings(kind: pa.DataType) -> bool:
    return (kind.value_type if pa.types.is_dictionary(kind) else kind) in (pa.string(), pa.large_string())


def _constant(value: str, rows: int) -> pa.DictionaryArray:
    return pa.DictionaryArray.from_arrays(np.zeros(rows, dtype=np.int32), pa.array([value]))


def _excerpt(groups: Sequence[Group], wanted: Sequence[tuple[str, pa.DataType]]) -> Block:
    """Return runs of rows from all over the table, because files are often sorted by year or site."""
    rows = limits.profile_rows(len(wanted))
    usual = np.median([_rows(group) for group in groups])
    places = min(len(groups), max(_EXCERPT_PLACES, int(rows // usual)))
    chosen = [groups[round(index)] for index in np.linspace(0, len(groups) - 1, places)]
    return joined_blocks(list(mapped_ahead(lambda g: next(_blocks(g, wanted, rows // places + 1)), chosen)))
