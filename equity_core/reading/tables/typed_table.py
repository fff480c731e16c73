"""The table that every source becomes, whether it is held in memory or streamed."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from equity_core.arrays import Floats, Ints
from equity_core.data.table import BATCH_ROWS, Column, Levels, Source, Table
from equity_core.errors import AuditError
from equity_core.reading.cells import Block, as_text, is_text
from equity_core.reading.tables.first_pass import Contents
from equity_core.reading.tables.numbering import number_identities, number_levels
from equity_core.reading.values.dates import days_as_moments
from equity_core.reading.values.rules import Rule, convert


class TypedTable(Table):
    def __init__(
        self,
        source: Source,
        contents: Contents,
        rules: Sequence[Rule],
        positions: Mapping[str, int],
        markers: pa.StringArray,
    ) -> None:
        self.source, self.rows, self.profiled_rows = source, contents.rows, len(contents.sample[0])
        self._rules = {rule.name: rule for rule in rules}
        self._positions, self._markers, self._scan = positions, markers, contents.scan
        values = {rule.name: convert(contents.sample[positions[rule.name]], rule, markers) for rule in rules}
        self.columns = tuple(_profile(rule, values[rule.name]) for rule in rules)
        self._held = values if contents.scan is None else {}

    def batches(self, names: Sequence[str], batch_rows: int = BATCH_ROWS) -> Iterator[pa.RecordBatch]:
        for block in self._blocks(names or [self.columns[0].name]):
            batch = (
                pa.record_batch(block, names=list(names))
                if names
                else pa.record_batch(block, [""]).select([])
            )
            for start in range(0, batch.num_rows, batch_rows):
                yield batch.slice(start, batch_rows)

    def levels(self, name: str) -> Levels:
        is_date = self.column(name).kind == "date"
        pieces = (days_as_moments(values) if is_date else values for (values,) in self._blocks([name]))
        return number_levels(map(as_text, pieces), self.rows)

    def numbers(self, name: str) -> Floats:
        column = self.column(name)
        if not self._rules[name].is_numeric:
            remedy = column.unusable or "Choose another column, or set its kind to number."
            raise AuditError(f"“{name}” was not read as numbers. {remedy}", setting="kinds")
        numbers, start = np.empty(self.rows), 0
        for (values,) in self._blocks([name]):
            numbers[start : start + len(values)] = values.to_numpy(zero_copy_only=False)
            start += len(values)
        return numbers

    def identities(self, name: str) -> Ints:
        self.column(name)
        if self._scan is None:
            return number_identities([self._held[name]], self.rows)
        # Stored whole numbers are their own identities, and spelling them out would take most of the time.
        pieces = (
            cells if pa.types.is_integer(cells.type) else convert(cells, self._rules[name], self._markers)
            for (cells,) in self._scan([self._positions[name]])
        )
        return number_identities(pieces, self.rows)

    def _blocks(self, names: Sequence[str]) -> Iterator[Block]:
        rules = {name: self._rules[self.column(name).name] for name in names}
        if self._scan is None:
            yield [self._held[name] for name in names]
            return
        for block in self._scan([self._positions[name] for name in rules]):
            pairs = zip(rules.values(), block, strict=True)
            values = {rule.name: convert(cells, rule, self._markers) for rule, cells in pairs}
            yield [values[name] for name in names]


def _profile(rule: Rule, values: pa.Array) -> Column:
    distinct = pc.count_distinct(values.indices if is_text(values) else values).as_py()
    return Column(rule.name, rule.kind, values.null_count, distinct, rule.unusable)
