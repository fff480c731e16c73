"""Whole columns taken out of one table, and made into another."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import pyarrow as pa
import pyarrow.compute as pc

from equity_core.common.errors import Notice
from equity_core.reading.cells import MOMENT, as_text, is_text, joined
from equity_core.reading.tables.typed_column import TypedColumn
from equity_core.reading.tables.typed_table import TypedTable
from equity_core.reading.values.kinds import Hints, decide
from equity_core.reading.values.rules import Rule
from equity_core.reading.values.text import renamed, tally
from equity_core.settings import Settings
from equity_core.settings.reading import Kind
from equity_core.table import Column, Limit, Source, Table
from equity_core.table.missing_codes import declare_missing

_NO_MARKERS = pa.array([], pa.string())


def whole_column(table: Table, name: str) -> pa.Array:
    """Return a column with its exact times and whole numbers."""
    return joined([batch.column(0) for batch in table.batches([name], exact=[name])])


def table_of(values: Mapping[str, pa.Array], like: Sequence[Column], source: Source) -> Table:
    """Return a table of values that have been read once already, and must not be interpreted again."""
    earlier = {column.name: column for column in like}
    columns = [_typed(name, at, values[name], earlier.get(name)) for at, name in enumerate(values)]
    return TypedTable(source, len(columns[0].cells), columns, None, lambda name: None)


def _typed(name: str, position: int, cells: pa.Array, earlier: Column | None) -> TypedColumn:
    kind: Kind = "date" if cells.type == MOMENT else "category" if is_text(cells) else "number"
    rule, hints = Rule(name, kind), Hints(mark=".")
    if earlier:
        rule = replace(rule, unusable=earlier.unusable, is_half_swapped=earlier.is_half_swapped)
    if earlier and earlier.limits and cells.null_count < len(cells):
        cells = _with_limits(cells, earlier.limits)
        rule = decide(name, tally(cells), replace(hints, kind="number"))
    return TypedColumn(rule, position, cells, _NO_MARKERS, hints).compact()


def _with_limits(numbers: pa.Array, limits: Sequence[Limit]) -> pa.DictionaryArray:
    """Write a value such as 90+ as the limit that it was, so that bands and groups still know of it."""
    text, written = as_text(numbers), pa.array([limit.written for limit in limits])
    which = pc.index_in(text.dictionary.cast(pa.float64()), pa.array([limit.value for limit in limits]))
    return renamed(text, pc.coalesce(written.take(which), text.dictionary))


def with_roles(table: Table, settings: Settings) -> tuple[Table, list[Notice]]:
    """Read the columns that this table has for their roles: codes for missing, spellings and times."""
    present = {column.name for column in table.columns}
    codes = {name: given for name, given in settings.missing.items() if name in present}
    table, notices = declare_missing(table, replace(settings, missing=codes))
    table = table.with_spelling(settings.naming_columns & present)
    for name in (settings.time, settings.event_time, settings.date):
        if name and name in present and table.column(name).distinct:
            table = table.with_dates(name) or table
    return table, notices
