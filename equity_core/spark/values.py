"""What a Spark table's columns mean, as expressions that give the values which a file of its rows would.

Stored numbers and times are translated. Text is not: its different values come here, are read by the same
code as a file's, and go back as a small table to join.
"""

import operator
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from decimal import Decimal
from functools import reduce

import numpy as np
import pyarrow as pa

from equity_core.cohort.population import choose_population
from equity_core.cohort.score import score_values
from equity_core.common.errors import AuditError, Notice
from equity_core.common.progress import Progress
from equity_core.reading.cells import LONGEST_EXACT
from equity_core.reading.databases.spark import Expression, Frame, SparkTable
from equity_core.reading.values.dates import parse_moments
from equity_core.reading.values.numerals import parse_numbers
from equity_core.settings import Settings
from equity_core.settings.conditions import Condition
from equity_core.settings.reading import Kind
from equity_core.settings.scores import ScoreSpec
from equity_core.table import Column, Source, Table
from equity_core.table.conditions import COMPARISONS, meets, on_dates, steps_of
from equity_core.table.dates import days_spanned
from equity_core.table.spelling import RARE_VALUE_ROWS, as_float
from equity_core.timed.columns import table_of, whole_column, with_roles
from equity_core.timed.event_types import misspellings
from equity_core.timed.times import DAY, HOUR, MAX_HOURS, NEVER, UNITS, on_clock, tick_of, unit_of

MAX_DIFFERENT_VALUES = 1_000_000
FEW_VALUES = 1_000
MAX_DIGITS = 38  # of Spark's decimals
COUNT = "rows counted in Spark"  # a column that keeps a row of blanks from being taken for an empty line
_KINDS: dict[str, Kind] = {
    **dict.fromkeys(("byte", "short", "integer", "long", "float", "double", "decimal"), "number"),
    **dict.fromkeys(("date", "timestamp", "timestamp_ntz"), "date"),
}


class Values:
    """Expressions for one table under one audit's settings. Use them on `frame`, after asking for them."""

    def __init__(self, table: SparkTable, settings: Settings, progress: Progress) -> None:
        self.frame, self.notices = table.frame, list[Notice]()
        self._table, self._settings, self._progress, self._f = table, settings, progress, table.functions
        self._different: dict[str, tuple[pa.Array, Table]] = {}
        self._joins = 0
        self._packed: dict[str, bool] = {}

    def profile(self, name: str) -> Column:
        """Return a column's kind, and whether its times have a zone. Its counts are not known."""
        if kind := self._stored_kind(name):
            return Column(
                name, kind, 0, 0, zoned="all" if self._table.stored_type(name) == "timestamp" else "none"
            )
        return self._different_values(name)[1].column(name)

    def score(self, spec: ScoreSpec) -> Expression:
        """Return a score, turned so that higher is riskier."""
        if self._stored_kind(spec.column) == "number" and not spec.levels:
            values = self._numbers(spec.column)
        else:
            values = self._looked_up(
                spec.column, lambda known: pa.array(score_values(known, spec), from_pandas=True)
            )
        return -values if spec.lower_is_riskier else values

    def time(self, name: str) -> Expression:
        """Return a time as `on_clock` does. Too large a number becomes -NEVER, for the caller to refuse."""
        f, kind, column, settings = self._f, self._stored_kind(name), self.profile(name), self._settings
        if kind == "number":
            numbers, unit, tick = (
                self._numbers(name),
                UNITS[unit_of(column, settings)],
                tick_of(column, settings),
            )
            is_too_large = f.abs(numbers) > MAX_HOURS * HOUR / unit
            times = f.when(is_too_large, -NEVER).otherwise(f.floor(numbers * (unit / tick) + 0.5) * tick)
        elif kind == "date":
            times = self._moments(name)
        else:
            times = self._looked_up(
                name, lambda known: pa.array(on_clock(whole_column(known, name), column, settings))
            )
        return f.coalesce(times, f.lit(NEVER))

    def in_population(self) -> Expression:
        """Return whether a row meets `where`, with the refusals and notices that a file's text would get."""
        conditions = self._settings.conditions
        for name in dict.fromkeys(one.column for one in conditions if not self._stored_kind(one.column)):
            its_own = [str(one) for one in conditions if one.column == name]
            known = self._different_values(name)[1]
            population = choose_population(known, replace(self._settings, where=its_own))
            self.notices += without_counts(population.notices)
        return self.meeting(conditions)

    def meeting(self, conditions: Sequence[Condition]) -> Expression:
        """Return whether a row meets the conditions, as `matching_rows` does."""
        steps = [reduce(operator.or_, map(self._meets, step)) for step in steps_of(conditions)]
        return reduce(operator.and_, steps, self._f.lit(True))

    def blank(self, name: str) -> Expression:
        return self._meets(Condition(name, "=", ""))

    def misspelt(self, name: str, chosen: Sequence[object]) -> list[Condition]:
        """Return a condition for each of a column's texts that is spelt almost as a chosen one."""
        written = () if self._stored_kind(name) else self._different_values(name)[1].levels(name).names
        return [Condition(name, "=", value) for value in misspellings(written, chosen)]

    def _meets(self, condition: Condition) -> Expression:
        name, kind, number = condition.column, self._stored_kind(condition.column), as_float(condition.value)
        if kind is None or (kind == "number" and condition.value and number is None):
            return self._looked_up(name, lambda known: pa.array(meets(known, condition)))
        values = self._numbers(name) if kind == "number" else self._moments(name) / float(DAY)
        if not condition.value:
            met = values.isNull()
        elif kind == "date":
            met = on_dates(values, condition)
        else:
            met = self._compared(values, condition)
        met = self._f.coalesce(met, self._f.lit(False))
        return ~met if condition.operator == "!=" else met

    def _compared(self, numbers: Expression, condition: Condition) -> Expression:
        """Compare with a number. A long one keeps its digits, since two identifiers can be one double."""
        compare, wanted = COMPARISONS.get(condition.operator, operator.eq), Decimal(condition.value)
        is_exact = self._table.stored_type(condition.column) in ("long", "decimal")
        if is_exact and LONGEST_EXACT <= abs(wanted) < 10**MAX_DIGITS:
            stored = self._f.when(numbers.isNotNull(), self._table.stored(condition.column))
            return compare(stored, self._f.expr(f"{wanted:f}BD"))
        return compare(numbers, self._f.lit(float(wanted)))

    def _stored_kind(self, name: str) -> Kind | None:
        """Return the kind of a column of stored numbers or times, unless the user has chosen another."""
        kind = _KINDS.get(self._table.stored_type(name))
        if kind == "number" and self._holds_packed_dates(name):
            return None
        return kind if self._settings.reading.kinds.get(name, kind) == kind else None

    def _holds_packed_dates(self, name: str) -> bool:
        """Tell whether numbers that are used as times begin as 20240131 does. They are then read as text."""
        settings = self._settings
        dated = [one.column for one in settings.conditions if days_spanned(one.value)]
        if name not in self._packed and name in (settings.time, settings.event_time, *dated):
            stored = self._table.stored(name)
            first = self._table.frame.select(stored).where(self._numbers(name).isNotNull()).limit(100)
            digits = [f"{row[0]:.0f}" for row in first.collect()]
            self._packed[name] = bool(digits) and all(
                len(one) >= 6 and days_spanned(one[:8]) for one in digits
            )
        return self._packed.get(name, False)

    def _numbers(self, name: str) -> Expression:
        stored = self._table.stored(name)
        # By way of its digits, or a single-precision 0.1 would become 0.10000000149.
        values = (stored.cast("string") if self._table.stored_type(name) == "float" else stored).cast(
            "double"
        )
        codes = [*parse_numbers(self._codes(name), ".").tolist(), np.nan, np.inf, -np.inf]
        return self._f.when(~values.isin(codes), values)

    def _moments(self, name: str) -> Expression:
        f, stored = self._f, self._table.stored(name)
        if self._table.stored_type(name) == "timestamp":
            moments = f.unix_micros(stored)
        else:  # a cast to timestamp would apply the session's zone, and move the hour that clocks skip
            since_1970 = stored.cast("timestamp_ntz") - f.expr("TIMESTAMP_NTZ '1970-01-01 00:00:00'")
            moments = (since_1970.cast("decimal(18, 6)") * 1_000_000).cast("long")
        order = self._settings.reading.date_order or "month-first"
        codes = parse_moments(self._codes(name), order).drop_null().cast(pa.int64()).to_pylist()
        is_code = moments.isin(codes) | (moments - f.pmod(moments, f.lit(DAY))).isin(codes)
        return f.when(~is_code, moments) if codes else moments

    def _codes(self, name: str) -> pa.StringArray:
        return pa.array(map(str, self._settings.missing.get(name, ())), pa.string())

    def _looked_up(self, name: str, meaning_of: Callable[[Table], pa.Array]) -> Expression:
        """Join what each of a column's different values means, and return that."""
        written, known = self._different_values(name)
        self._joins += 1
        key, meaning = f"written in join {self._joins}", f"meaning in join {self._joins}"
        pairs = pa.table({key: written, meaning: meaning_of(known)}).group_by([key, meaning]).aggregate([])
        lookup = self._f.broadcast(self.frame.sparkSession.createDataFrame(pairs))
        self.frame = self.frame.join(lookup, self._table.stored(name).eqNullSafe(self._f.col(key)), "left")
        return self._f.col(meaning)

    def _different_values(self, name: str) -> tuple[pa.Array, Table]:
        """Return a column's different values, as they are stored and as a table reads them."""
        if name not in self._different:
            counted = (
                self._table.frame.groupBy(self._table.stored(name)).count().limit(MAX_DIFFERENT_VALUES + 1)
            )
            values = collected(self._table, counted)
            if values.num_rows > MAX_DIFFERENT_VALUES:
                raise AuditError(
                    f"“{name}” is stored as text with over {MAX_DIFFERENT_VALUES:,} different values, too "
                    "many to read outside Spark. In a view or query, cast it to a number or a timestamp, or "
                    "filter on it."
                )
            if values.num_rows <= FEW_VALUES:  # messages name only the values that several rows share
                copies = np.minimum(values.column(1), RARE_VALUE_ROWS + 1)
                values = values.take(np.repeat(np.arange(values.num_rows), copies))
            known, _ = with_roles(
                self._table.typed([name, COUNT], values.to_batches(), self._progress), self._settings
            )
            self.notices += without_counts(known.source.notices)
            self._different[name] = values.column(0).combine_chunks(), known
        return self._different[name]


def without_counts(notices: Iterable[Notice]) -> tuple[Notice, ...]:
    """Drop the counts from notices about rows that Spark has merged, since they would be too low."""
    return tuple(replace(notice, rows=None, out_of=None) for notice in notices)


def collected(table: SparkTable, frame: Frame) -> pa.Table:
    """Return a whole result, which must have rows."""
    batches = list(table.received(frame))
    if not batches:
        raise AuditError(f"“{table.name}” has no rows to audit. Check the table, and any conditions on it.")
    return pa.Table.from_batches(batches)


def outline(table: SparkTable) -> Table:
    """Return a table with the same names of columns, for which no row need leave Spark."""
    return table_of(dict.fromkeys(table.fields, pa.array([0.0])), (), Source(table.name, ""))
