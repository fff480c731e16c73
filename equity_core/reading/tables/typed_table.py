"""The table that every source becomes, whether it is held in memory or streamed."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa

from equity_core.common.arrays import Floats, Ints
from equity_core.common.errors import AuditError
from equity_core.common.progress import BATCH_ROWS
from equity_core.reading.cells import Block, Scan, as_text
from equity_core.reading.tables.numbering import number_identities, number_levels
from equity_core.reading.tables.typed_column import TypedColumn
from equity_core.reading.values.dates import days_as_moments
from equity_core.reading.values.rules import as_written, convert, convert_exactly
from equity_core.table import Levels, Source, Table, Writing


class TypedTable(Table):
    def __init__(
        self,
        source: Source,
        rows: int,
        columns: Iterable[TypedColumn],
        scan: Scan | None,
        explain_absent: Callable[[str], AuditError | None],
    ) -> None:
        """Without a `scan`, the columns hold every row."""
        self.source, self.rows, self._scan, self._explain_absent = source, rows, scan, explain_absent
        self._typed = {column.rule.name: column for column in columns}
        self.columns = tuple(column.profile for column in self._typed.values())
        self.profiled_rows = len(next(iter(self._typed.values())).cells)

    def explain_absent(self, name: str) -> AuditError | None:
        return self._explain_absent(name)

    def writing(self, name: str) -> Writing:
        return self._column(name).writing()

    def with_missing(self, codes: Mapping[str, Sequence[str]]) -> Table:
        return self._with([self._column(name).with_missing(given) for name, given in codes.items()])

    def with_numbers(self, name: str) -> Table | None:
        if self.column(name).kind == "number":
            return self
        column = self._column(name).with_numbers()
        return self._with([column]) if column else None

    def with_dates(self, name: str) -> Table | None:
        if self.column(name).kind == "date":
            return self
        column = self._column(name).with_dates()
        return self._with([column]) if column else None

    def with_spelling(self, names: Iterable[str]) -> Table:
        changed = [new for old in map(self._column, names) if (new := old.with_spelling()) is not old]
        return self._with(changed) if changed else self

    def batches(
        self, names: Sequence[str], batch_rows: int = BATCH_ROWS, *, exact: Collection[str] = ()
    ) -> Iterator[pa.RecordBatch]:
        for block in self._blocks(names or [self.columns[0].name], exact):
            batch = (
                pa.record_batch(block, names=list(names))
                if names
                else pa.record_batch(block, [""]).select([])
            )
            for start in range(0, batch.num_rows, batch_rows):
                yield batch.slice(start, batch_rows)

    def levels(self, name: str) -> Levels:
        column = self._column(name)
        if column.rule.limits:
            pieces = (as_written(cells, column.rule, column.markers) for (cells,) in self._cells([column]))
        elif column.rule.kind == "date":
            pieces = (as_text(days_as_moments(days)) for (days,) in self._blocks([name]))
        else:
            pieces = (as_text(values) for (values,) in self._blocks([name]))
        return number_levels(pieces, self.rows)

    def numbers(self, name: str) -> Floats:
        rule = self._column(name).rule
        if not rule.is_numeric:
            remedy = rule.unusable or "Choose another column, or set its kind to number."
            raise AuditError(f"“{name}” was not read as numbers. {remedy}", setting="kinds")
        numbers, start = np.empty(self.rows), 0
        for (values,) in self._blocks([name]):
            numbers[start : start + len(values)] = values.to_numpy(zero_copy_only=False)
            start += len(values)
        return numbers

    def identities(self, name: str) -> Ints:
        # Stored whole numbers are their own identities, and spelling them out would take most of the time.
        exact = () if self.column(name).kind == "date" else (name,)
        return number_identities((values for (values,) in self._blocks([name], exact)), self.rows)

    def _column(self, name: str) -> TypedColumn:
        return self._typed[self.column(name).name]

    def _with(self, changed: Sequence[TypedColumn]) -> Table:
        notices = list(self.source.notices)
        for column in changed:
            outdated = self._typed[column.rule.name].rule.notices
            notices = [*(notice for notice in notices if notice not in outdated), *column.rule.notices]
        columns = self._typed | {column.rule.name: column for column in changed}
        source = replace(self.source, notices=tuple(notices))
        return TypedTable(source, self.rows, columns.values(), self._scan, self._explain_absent)

    def _cells(self, columns: Sequence[TypedColumn]) -> Iterator[Block]:
        if self._scan is None:
            return iter([[column.cells for column in columns]])
        return self._scan([column.position for column in columns])

    def _blocks(self, names: Sequence[str], exact: Collection[str] = ()) -> Iterator[Block]:
        def values_of(column: TypedColumn, cells: pa.Array) -> pa.Array:
            if column.rule.name in exact:
                return convert_exactly(cells, column.rule, column.markers)
            return column.values if self._scan is None else convert(cells, column.rule, column.markers)

        columns = {name: self._column(name) for name in names}
        for block in self._cells(list(columns.values())):
            values = dict(zip(columns, map(values_of, columns.values(), block), strict=True))
            yield [values[name] for name in names]
