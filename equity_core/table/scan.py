"""Passes over a table's predictors, a batch at a time."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from equity_core.common.arrays import Flags, Floats, Ints
from equity_core.common.progress import BATCH_ROWS
from equity_core.table import MISSING, Table


@dataclass(frozen=True)
class Rows:
    """Some rows of one batch, and where they stand in the table."""

    batch: pa.RecordBatch
    positions: Ints

    def only(self, chosen: Flags) -> "Rows":
        return self if chosen.all() else Rows(self.batch.filter(chosen), self.positions[chosen])


def joined(parts: Sequence[Rows]) -> Rows:
    table = pa.Table.from_batches([part.batch for part in parts if len(part.positions)]).unify_dictionaries()
    batch = pa.record_batch([column.combine_chunks() for column in table.columns], schema=table.schema)
    return Rows(batch, np.concatenate([part.positions for part in parts]))


def scan(table: Table, columns: Sequence[str], wanted: Flags, batch_rows: int = BATCH_ROWS) -> Iterator[Rows]:
    """Yield the wanted rows, in the table's order. Reading stops where `wanted` ends."""
    start = 0
    for batch in table.batches(columns, batch_rows):
        chosen = wanted[start : start + batch.num_rows]
        if chosen.any():
            yield Rows(batch.slice(0, len(chosen)), np.arange(start, start + len(chosen))).only(chosen)
        start += batch.num_rows
        if start >= len(wanted):
            return


def blank_rows(table: Table, column: str) -> Flags:
    """Return the rows that have no value in a column of any kind."""
    blanks = [batch[column].is_null().to_numpy(zero_copy_only=False) for batch in table.batches([column])]
    return np.concatenate(blanks)


def as_numbers(column: pa.Array) -> Floats:
    numbers: Floats = column.to_numpy(zero_copy_only=False)
    return numbers


def as_codes(column: pa.Array) -> tuple[Ints, list[str]]:
    """Return each row's index into the names, or MISSING."""
    indices, names = _dictionary(column)
    return (indices.fill_null(MISSING) if column.null_count else indices).to_numpy(), names


def present_codes(column: pa.Array) -> tuple[Ints, Ints, list[str]]:
    """Return the rows that have a value, and their indices into the names."""
    indices, names = _dictionary(column)
    if not column.null_count:
        return np.arange(len(column)), indices.to_numpy(), names
    rows = np.flatnonzero(indices.is_valid().to_numpy(zero_copy_only=False))
    return rows, indices.take(rows).to_numpy(), names


def _dictionary(column: pa.Array) -> tuple[pa.Array, list[str]]:
    if not pa.types.is_dictionary(column.type):
        column = column.cast(pa.string()).dictionary_encode()
    return column.indices, column.dictionary.to_numpy(zero_copy_only=False).tolist()
