"""The engine for a table on this machine. One pass keeps each row's encounter, time and scores."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from equity_core.cohort.population import choose_population
from equity_core.cohort.score import score_values
from equity_core.common import memory
from equity_core.common.arrays import Flags, Floats, Ints
from equity_core.common.progress import Progress, map_in_threads
from equity_core.reading.cells import Block, is_text, joined, joined_blocks
from equity_core.reading.values.dates import days_as_moments
from equity_core.settings import Settings
from equity_core.table import MISSING, Table
from equity_core.table.identifiers import floated_identifiers
from equity_core.table.scan import as_numbers
from equity_core.timed.columns import table_of, with_roles
from equity_core.timed.keys import joined_key, number_keys
from equity_core.timed.log import (
    EncounterSegments,
    Windows,
    checked_time_column,
    described_by,
    event_time_on_rows,
)
from equity_core.timed.series import THREADS, ScoreRows, Series, arrange, drained, run_starts
from equity_core.timed.times import NEVER, on_clock

MERGE_ABOVE_STINTS = 4_000_000


@dataclass(frozen=True)
class _Piece:
    """One batch's rows, whose `encounter` indexes the batch's own keys until all keys are known."""

    keys: pa.Array
    rows: ScoreRows


class ScannedLog:
    """A `ScoreLog` that is read from a file, a data frame or a database's rows."""

    def __init__(self, table: Table, settings: Settings, progress: Progress) -> None:
        table, code_notices = with_roles(table, settings)
        self._table, self._settings, self._progress = table, settings, progress
        self._key, self._event_time = settings.encounter_key, event_time_on_rows(settings)
        time_column = checked_time_column(table.column, settings)
        described = described_by(settings, table)
        self._dates = [
            name for name in described if name == settings.date and table.column(name).kind == "date"
        ]
        self._shared = [self._key, *(name for name in described if name not in self._dates)]
        # Exact times are in UTC, and a date is the local one.
        is_zoned = any(table.column(name).zoned != "none" for name in self._dates)
        self._local_days = table.numbers(self._dates[0]) if is_zoned else None
        memory.require(2 * table.rows * (12 + 8 * len(settings.scores)))
        population = choose_population(table, settings)
        self._in_population = population.kept
        self._scores_in_words = {
            spec.column: score_values(table, spec)
            for spec in settings.scores
            if spec.levels or table.column(spec.column).kind != "number"
        }

        self._pieces: list[_Piece] = []
        *values, in_population, rows, first_time, event_time = self._scan()
        keys = number_keys(joined([values[0], *(piece.keys for piece in self._pieces)]))
        ends = np.cumsum([len(rows), *(len(piece.keys) for piece in self._pieces)])
        encounter, *self._numbers = np.split(keys.codes, ends[:-1])
        columns = dict(zip([*self._shared[1:], *self._dates], values[1:], strict=True))
        self.stints = EncounterSegments(
            table=table_of(columns, table.columns, table.source),
            keys=keys.distinct,
            encounter=encounter,
            in_population=np.asarray(in_population).astype(bool),
            rows=np.asarray(rows),
            first_time=np.asarray(first_time),
            event_time=np.asarray(event_time),
            time_column=time_column,
            outside_population=table.rows - population.table.rows,
            notices=(
                *code_notices,
                *population.notices,
                *floated_identifiers(values[0], self._key, "encounter"),
            ),
        )

    def keep(self, windows: Windows) -> Series:
        def numbered() -> Iterator[ScoreRows]:
            for piece, numbers in zip(drained(self._pieces), self._numbers, strict=True):
                rows = ScoreRows(numbers[piece.rows.encounter], piece.rows.times, piece.rows.scores)
                yield rows.only(rows.encounter != MISSING) if piece.keys.null_count else rows

        timed = self._settings.time is not None
        blocks, not_counted = arrange(numbered(), self._table.rows, windows, self._progress, timed=timed)
        return Series(blocks, len(self._settings.scores), windows, not_counted)

    def _scan(self) -> Block:
        """Keep every batch's scores, and return the stints."""
        stints: list[Block] = []
        waiting, merge_above, done = 0, MERGE_ABOVE_STINTS, 0
        for piece, found, rows in map_in_threads(self._read, self._batches(), THREADS, self._progress):
            self._pieces.append(piece)
            stints.append(found)
            waiting, done = waiting + len(found[0]), done + rows
            if waiting > merge_above:  # in a shuffled log, nearly every row of a batch is a stint of its own
                stints = [self._merged(joined_blocks(stints))]
                waiting = len(stints[0][0])
                merge_above = max(merge_above, 4 * waiting)
            self._progress.report(done / self._table.rows, "Gathering each encounter's scores")
        return self._merged(joined_blocks(stints))

    def _batches(self) -> Iterator[tuple[pa.RecordBatch, slice]]:
        settings = self._settings
        times = [name for name in (settings.time, self._event_time) if name]
        scores = [spec.column for spec in settings.scores if spec.column not in self._scores_in_words]
        parts = settings.encounter_columns
        names = list(dict.fromkeys([*parts, *self._shared[1:], *self._dates, *times, *scores]))
        dates = [name for name in names if self._table.column(name).kind == "date"]
        start = 0
        for batch in self._table.batches(names, exact={*parts, settings.patient or parts[0], *dates}):
            if batch.num_rows:
                yield batch, slice(start, start + batch.num_rows)
            start += batch.num_rows

    def _read(self, placed: tuple[pa.RecordBatch, slice]) -> tuple[_Piece, Block, int]:
        batch, place = placed
        count, time = batch.num_rows, self._settings.time
        if len(parts := self._settings.encounter_columns) > 1:
            batch = batch.append_column(self._key, joined_key([batch[name] for name in parts]))
        inside = np.ones(count, dtype=bool) if self._in_population is None else self._in_population[place]
        times = self._on_clock(batch[time], time) if time else np.zeros(count, dtype=np.int64)
        # Runs of alike rows are found first, because that is far cheaper than grouping the rows.
        changing = [*self._shared, *([self._event_time] if self._event_time else [])]
        starts = run_starts(inside, *(part for name in changing for part in _comparable(batch[name])))
        lengths = np.diff(starts, append=count)
        runs = batch.select(changing).take(starts) if len(starts) < count else batch
        first_time = np.minimum.reduceat(times, starts)
        event_time = np.full(len(starts), NEVER)
        if self._event_time:
            event_time = self._on_clock(runs[self._event_time], self._event_time)
        stints = self._merged(
            [
                *(runs[name] for name in self._shared),
                *(self._earliest(batch, place, name, starts) for name in self._dates),
                *map(pa.array, (inside[starts].view(np.int8), lengths, first_time, event_time)),
            ]
        )
        keys, key_of_run = _distinct(runs[self._key])
        rows = ScoreRows(np.repeat(key_of_run, lengths), times, self._scores(batch, place))
        return _Piece(keys, rows.only(inside)), stints, count

    def _on_clock(self, values: pa.Array, name: str) -> Ints:
        return on_clock(values, self._table.column(name), self._settings)

    def _earliest(self, batch: pa.RecordBatch, place: slice, name: str, starts: Ints) -> pa.Array:
        """Return the earliest local date of each run of rows."""
        dates = batch[name]
        if self._local_days is not None:
            dates = days_as_moments(pa.array(self._local_days[place], from_pandas=True))
        first = np.minimum.reduceat(self._on_clock(dates, name), starts)
        return pa.array(first, pa.timestamp("us"), mask=first == NEVER)

    def _scores(self, batch: pa.RecordBatch, place: slice) -> tuple[Floats, ...]:
        scores = []
        for spec in self._settings.scores:
            whole = self._scores_in_words.get(spec.column)
            values = as_numbers(batch[spec.column]) if whole is None else whole[place]
            scores.append(-values if spec.lower_is_riskier else values)
        return tuple(scores)

    def _merged(self, stints: Sequence[pa.Array]) -> Block:
        """Merge alike stints. After the columns come: in the population, rows, first time and event time."""
        names = list(map(str, range(len(stints))))
        dates = names[len(self._shared) : -4]
        how = {**dict.fromkeys(dates, "min"), names[-3]: "sum", names[-2]: "min", names[-1]: "min"}
        grouped = pa.table(list(stints), names).group_by(
            [n for n in names if n not in how], use_threads=False
        )
        merged = grouped.aggregate(list(how.items()))
        return [_compact(merged[f"{n}_{how[n]}" if n in how else n].combine_chunks()) for n in names]


def _comparable(values: pa.Array) -> list[Ints | Flags]:
    """Return arrays that are equal in two rows only where the values are, blanks included."""
    plain = values.indices if is_text(values) else values
    if pa.types.is_timestamp(plain.type):
        plain = plain.cast(pa.int64())
    if not plain.null_count:
        return [np.asarray(plain)]
    return [np.asarray(plain.fill_null(0)), np.asarray(plain.is_valid())]


def _distinct(keys: pa.Array) -> tuple[pa.Array, Ints]:
    """Return a batch's different keys, a blank included, and each row's index into them."""
    encoded = (keys.indices if is_text(keys) else keys).dictionary_encode(null_encoding="encode")
    if not is_text(keys):
        return encoded.dictionary, np.asarray(encoded.indices)
    return keys.dictionary.take(encoded.dictionary).dictionary_encode(), np.asarray(encoded.indices)


def _compact(values: pa.Array) -> pa.Array:
    """Drop the names that no row has. A batch may carry those of its whole file."""
    if not is_text(values) or len(values.dictionary) <= len(values):
        return values
    return values.dictionary_decode().dictionary_encode()
