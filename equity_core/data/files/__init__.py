"""Files, uploads and data frames as typed tables."""

from __future__ import annotations

import hashlib
import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv, parquet

from equity_core.arrays import Floats, Ints
from equity_core.data.files.limits import MAX_UPLOAD_MB
from equity_core.data.table import BATCH_ROWS, MISSING, Column, Kind, Levels, ReadOptions, Source, Table

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["EXTENSIONS", "MAX_UPLOAD_MB", "Upload", "read_table", "sheet_names"]

EXTENSIONS = ("csv", "gz", "parquet")


@dataclass(frozen=True)
class Upload:
    name: str
    content: bytes


class _ArrowTable(Table):
    def __init__(self, cells: pa.Table, source: Source, options: ReadOptions) -> None:
        self.source, self._cells = source, cells
        self.rows = self.profiled_rows = cells.num_rows
        self.columns = tuple(self._describe(name, options) for name in cells.column_names)

    def _describe(self, name: str, options: ReadOptions) -> Column:
        values = self._cells[name]
        numeric = pa.types.is_integer(values.type) or pa.types.is_floating(values.type)
        kind: Kind = "number" if numeric and not name.endswith("_id") else "category"
        distinct = len(self.levels(name).names)
        return Column(name, options.kinds.get(name, kind), values.null_count, distinct)

    def _text(self, name: str) -> pa.DictionaryArray:
        return self._cells[name].cast(pa.string()).combine_chunks().dictionary_encode()

    def batches(self, names: Sequence[str], batch_rows: int = BATCH_ROWS) -> Iterator[pa.RecordBatch]:
        arrays = {
            name: self._cells[name].cast(pa.float64())
            if self.column(name).kind == "number"
            else self._text(name)
            for name in names
        }
        yield from pa.table(arrays).to_batches(batch_rows)

    def levels(self, name: str) -> Levels:
        text = self._text(name)
        return Levels(pc.fill_null(text.indices, MISSING).to_numpy(), tuple(text.dictionary.to_pylist()))

    def numbers(self, name: str) -> Floats:
        return np.asarray(self._cells[name].cast(pa.float64()))

    def identities(self, name: str) -> Ints:
        return self.levels(name).codes


def read_table(
    source: str | os.PathLike[str] | Upload | pd.DataFrame, options: ReadOptions | None = None
) -> Table:
    if isinstance(source, str | os.PathLike):
        source = Upload(Path(source).name, Path(source).read_bytes())
    if not isinstance(source, Upload):
        source = Upload("data frame", source.to_parquet(index=False))
    if source.content.startswith(b"PAR1"):
        cells = parquet.read_table(pa.BufferReader(source.content))
    else:
        stream = pa.input_stream(
            pa.py_buffer(source.content), compression="gzip" if source.name.endswith(".gz") else None
        )
        missing = csv.ConvertOptions(null_values=["", "?", "NA", "NULL", "."], strings_can_be_null=True)
        cells = csv.read_csv(stream, convert_options=missing)
    described = Source(source.name, hashlib.sha256(source.content).hexdigest())
    return _ArrowTable(cells, described, options or ReadOptions())


def sheet_names(source: Path | Upload) -> tuple[str, ...]:
    return ()
