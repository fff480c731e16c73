"""Rows of one scan, kept compressed in memory so that the table need not be decoded again."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from equity_core.common import memory
from equity_core.common.arrays import Ints
from equity_core.table.scan import Rows

MOST_BYTES = 1_500_000_000


class PackedRows:
    """Keeps every batch that is added, or none: it lets go once they are too large, or memory is short."""

    def __init__(self) -> None:
        self._batches: list[tuple[pa.Buffer, Ints]] = []
        self._bytes, self.is_whole = 0, True

    def add(self, rows: Rows) -> None:
        if not (self.is_whole and len(rows.positions)):
            return
        sink, options = pa.BufferOutputStream(), pa.ipc.IpcWriteOptions(compression="lz4", use_threads=False)
        with pa.ipc.new_stream(sink, rows.batch.schema, options=options) as writer:
            writer.write_batch(rows.batch)
        self._batches.append((packed := sink.getvalue(), rows.positions.astype(np.int32)))
        self._bytes += packed.size
        if self._bytes > MOST_BYTES or memory.is_half_used():
            self._batches, self.is_whole = [], False

    def __iter__(self) -> Iterator[Rows]:
        options = pa.ipc.IpcReadOptions(use_threads=False)
        for packed, positions in self._batches:
            yield Rows(pa.ipc.open_stream(packed, options=options).read_next_batch(), positions)
