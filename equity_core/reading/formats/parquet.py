"""A Parquet file, or a folder of them as one table."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from urllib.parse import unquote

import numpy as np
import pyarrow as pa
from pyarrow import parquet

from equity_core.data.table import BATCH_ROWS
from equity_core.errors import AuditError
from equity_core.reading import limits
from equity_core.reading.cells import Block, Cells, from_arrow, joined_blocks
from equity_core.reading.content.read_ahead import mapped_ahead
from equity_core.reading.content.stored import Stored, damaged, on_disk
from equity_core.settings.reading import ReadOptions

EXTENSIONS = ("parquet", "pq", "parq")
_EXCERPT_PLACES = 8
_WHOLE_GROUP_CELLS = 24_000_000  # larger row groups are decoded a batch at a time
_PANDAS_INDEX = re.compile(r"__index_level_\d+__")


@dataclass(frozen=True)
class _Part:
    stored: Stored
    source: Path | bytes
    metadata: parquet.FileMetaData
    schema: pa.Schema
    from_folders: dict[str, str]  # such as site=North in the file's path

    @property
    def names(self) -> list[str]:
        return [
            *(name for name in self.schema.names if not _PANDAS_INDEX.fullmatch(name)),
            *self.from_folders,
        ]


def parquet_files(folder: Path) -> dict[str, Stored]:
    """By path within the folder, with part-2 before part-10."""
    found = {
        path.relative_to(folder).as_posix(): path
        for path in folder.rglob("*")
        if path.suffix[1:].lower() in EXTENSIONS
        and path.is_file()
        and not any(part.startswith(("_", ".")) for part in path.relative_to(folder).parts)
    }
    if not found:
        raise AuditError(
            f"The folder “{folder.name}” holds no Parquet files. Choose a file, or a folder of them."
        )
    if any(not path.resolve().is_relative_to(folder) for path in found.values()):
        raise AuditError(f"The folder “{folder.name}” links to files outside it. Copy them into it.")
    in_order = sorted(found, key=lambda name: re.sub(r"\d+", lambda digits: digits[0].zfill(20), name))
    return {name: on_disk(found[name]) for name in in_order}


def read_parquet(stored: Stored, options: ReadOptions) -> Cells:
    return read_parquet_parts({"": stored})


def read_parquet_parts(files: Mapping[str, Stored]) -> Cells:
    parts = [_part(place, stored) for place, stored in files.items()]
    names = parts[0].names
    limits.check_columns(len(names))
    _check_names(parts)
    groups = [
        (part, group)
        for part in parts
        for group in range(part.metadata.num_row_groups)
        if part.metadata.row_group(group).num_rows
    ]

    def scan(positions: Sequence[int]) -> Iterator[Block]:
        wanted = [names[position] for position in positions]
        largest = max((part.metadata.row_group(group).num_rows for part, group in groups), default=0)
        if largest * len(wanted) > _WHOLE_GROUP_CELLS:
            rows = min(BATCH_ROWS, _WHOLE_GROUP_CELLS // len(wanted))
            for part, group in groups:
                yield from _blocks(part, group, wanted, rows, use_threads=True)
        else:
            for blocks in mapped_ahead(
                lambda place: list(_blocks(place[0], place[1], wanted, BATCH_ROWS)), groups
            ):
                yield from blocks

    is_large = sum(part.metadata.num_rows for part in parts) * len(names) > limits.STREAM_ABOVE_CELLS
    return Cells(
        names=names,
        scan=scan,
        reading=(("Files", f"{len(parts):,}"),) if len(parts) > 1 else (),
        excerpt=_excerpt(groups, names) if is_large else None,
    )


def _part(place: str, stored: Stored) -> _Part:
    source = stored.path or stored.content()
    with _open(stored, source) as file:
        metadata = parquet.read_metadata(file)
        schema = metadata.schema.to_arrow_schema()
    if stored.uploaded:
        groups = map(metadata.row_group, range(metadata.num_row_groups))
        limits.check_unpacked(sum(group.total_byte_size for group in groups))
    pairs = (unquote(folder).partition("=") for folder in PurePosixPath(place).parent.parts)
    from_folders = {
        name: "" if value == "__HIVE_DEFAULT_PARTITION__" else value
        for name, equals, value in pairs
        if equals and name not in schema.names
    }
    return _Part(stored, source, metadata, schema, from_folders)


def _check_names(parts: Sequence[_Part]) -> None:
    first = parts[0]
    for part in parts:
        if len(set(part.names)) < len(part.names):
            raise AuditError(
                f"“{part.stored.name}” has two columns of one name. Rename one, and save it again."
            )
        if differing := set(part.names) ^ set(first.names):
            raise AuditError(
                f"“{first.stored.name}” and “{part.stored.name}” do not have the same columns: only one has "
                f"“{min(differing)}”. Keep only the files of one table in the folder."
            )


@contextmanager
def _open(stored: Stored, source: Path | bytes) -> Iterator[pa.NativeFile]:
    stored.head(0)  # refuses a file that has changed since it was opened
    try:
        with pa.BufferReader(source) if isinstance(source, bytes) else pa.OSFile(str(source)) as file:
            yield file
    except MemoryError:
        raise
    except (pa.ArrowException, OSError, UnicodeError):
        raise damaged(stored.name, "Parquet") from None


def _blocks(
    part: _Part, group: int, names: list[str], rows: int, *, use_threads: bool = False
) -> Iterator[Block]:
    inside = [name for name in names if name not in part.from_folders]
    strings = [name for name in inside if _holds_strings(part.schema.field(name).type)]
    with _open(part.stored, part.source) as file:
        reader = parquet.ParquetFile(file, metadata=part.metadata, read_dictionary=strings, pre_buffer=False)
        for batch in reader.iter_batches(rows, [group], inside, use_threads):
            yield [
                _constant(part.from_folders[name], batch.num_rows)
                if name in part.from_folders
                else from_arrow(batch.column(name))
                for name in names
            ]


def _holds_strings(kind: pa.DataType) -> bool:
    return (kind.value_type if pa.types.is_dictionary(kind) else kind) in (pa.string(), pa.large_string())


def _constant(value: str, rows: int) -> pa.DictionaryArray:
    return pa.DictionaryArray.from_arrays(np.zeros(rows, dtype=np.int32), pa.array([value]))


def _excerpt(groups: Sequence[tuple[_Part, int]], names: list[str]) -> Block:
    """Runs of rows from all over the table, because files are often sorted by year or site."""
    rows = limits.profile_rows(len(names))
    usual = np.median([part.metadata.row_group(group).num_rows for part, group in groups])
    places = min(len(groups), max(_EXCERPT_PLACES, int(rows // usual)))
    chosen = [groups[round(index)] for index in np.linspace(0, len(groups) - 1, places)]
    runs = mapped_ahead(lambda place: next(_blocks(place[0], place[1], names, rows // places + 1)), chosen)
    return joined_blocks(list(runs))
