"""Some rows of a table, as a table of their own."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from equity_core.common.arrays import Flags, Floats, Ints
from equity_core.common.errors import AuditError
from equity_core.common.progress import BATCH_ROWS
from equity_core.table import MISSING, Levels, Table, Writing
from equity_core.table.spelling import recode, without_empty

Counts = Mapping[str, tuple[int, int]]  # each column's missing and distinct values


class Subset(Table):
    """The kept rows of a table. An audit of it equals an audit of a file that holds only those rows."""

    def __init__(self, whole: Table, kept: Flags, counts: Counts | None = None) -> None:
        self.whole, self.kept, self.source = whole, kept, whole.source
        self.rows = int(np.count_nonzero(kept))
        self.profiled_rows = min(self.rows, whole.profiled_rows)
        self._counts = counts or self._count_values()
        self.columns = tuple(
            replace(column, missing=self._counts[column.name][0], distinct=self._counts[column.name][1])
            for column in whole.columns
        )

    def explain_absent(self, name: str) -> AuditError | None:
        return self.whole.explain_absent(name)

    def writing(self, name: str) -> Writing:
        return self.whole.writing(name)

    def with_missing(self, codes: Mapping[str, Sequence[str]]) -> Table:
        return Subset(self.whole.with_missing(codes), self.kept)

    def with_numbers(self, name: str) -> Table | None:
        numeric = self.whole.with_numbers(name)
        return None if numeric is None else Subset(numeric, self.kept, self._counts)

    def with_dates(self, name: str) -> Table | None:
        dated = self.whole.with_dates(name)
        return None if dated is None else Subset(dated, self.kept, self._counts)

    def with_spelling(self, names: Iterable[str]) -> Table:
        spelled = self.whole.with_spelling(names)
        return self if spelled is self.whole else Subset(spelled, self.kept, self._counts)

    def batches(
        self, names: Sequence[str], batch_rows: int = BATCH_ROWS, *, exact: Collection[str] = ()
    ) -> Iterator[pa.RecordBatch]:
        start = 0
        for batch in self.whole.batches(names, batch_rows, exact=exact):
            kept = self.kept[start : start + batch.num_rows]
            start += batch.num_rows
            if kept.any():
                yield batch.filter(kept) if names else batch.slice(0, int(kept.sum()))

    def levels(self, name: str) -> Levels:
        return self.narrow(self.whole.levels(name))

    def numbers(self, name: str) -> Floats:
        return self.whole.numbers(name)[self.kept]

    def identities(self, name: str) -> Ints:
        codes = self.whole.identities(name)[self.kept]
        in_order = pc.unique(pa.array(codes[codes != MISSING])).to_numpy()
        renumbered = np.zeros(in_order.max(initial=0) + 1, dtype=np.int32)
        renumbered[in_order] = np.arange(len(in_order))
        return recode(codes, renumbered, MISSING)

    def narrow(self, levels: Levels) -> Levels:
        """Return the kept rows' part of a column of the whole table."""
        return without_empty(Levels(levels.codes[self.kept], levels.names))

    def _count_values(self) -> Counts:
        names = [column.name for column in self.whole.columns]
        missing = dict.fromkeys(names, 0)
        seen: dict[str, list[pa.Array]] = {name: [] for name in names}
        wanted = self.profiled_rows
        for batch in self.batches(names):
            for name, values in zip(names, batch.slice(0, wanted).columns, strict=True):
                missing[name] += values.null_count
                distinct = values.unique()
                is_coded = pa.types.is_dictionary(distinct.type)
                seen[name].append(distinct.dictionary_decode() if is_coded else distinct)
            if (wanted := wanted - batch.num_rows) <= 0:
                break
        return {
            name: (missing[name], pc.count_distinct(pa.chunked_array(seen[name])).as_py()) for name in names
        }
