"""Passes over a table's predictors, a batch at a time."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from equity_core.arrays import Flags, Floats, Ints
from equity_core.data.table import BATCH_ROWS, MISSING, Table


@dataclass(frozen=True)
class Rows:
    """Some rows of one batch, and where they stand in the table."""

    batch: pa.RecordBatch
    positions: Ints


def scan(table: Table, columns: Sequence[str], wanted: Flags, batch_rows: int = BATCH_ROWS) -> Iterator[Rows]:
    """The wanted rows, in the table's order. Reading stops where `wanted` ends."""
    start = 0
    for batch in table.batches(columns, batch_rows):
        chosen = np.flatnonzero(wanted[start : start + batch.num_rows])
        if len(chosen):
            yield Rows(batch if len(chosen) == batch.num_rows else batch.take(chosen), start + chosen)
        start += batch.num_rows
        if start >= len(wanted):
            return


def as_numbers(column: pa.Array) -> Floats:
    numbers: Floats = column.to_numpy(zero_copy_only=False)
    return numbers


def as_codes(column: pa.Array) -> tuple[Ints, list[str]]:
    """Each row's index into the names, or MISSING."""
    if not pa.types.is_dictionary(column.type):
        column = column.cast(pa.string()).dictionary_encode()
    indices = column.indices.fill_null(MISSING) if column.null_count else column.indices
    return indices.to_numpy(), column.dictionary.to_pylist()
