"""What is asked of the engine that holds a log of scores. Its answers are about as long as the encounters.

1. `ScoreLog.stints`: who each encounter is.
2. `ScoreLog.keep`: what remains of its scores, once the time of its event is known.
3. `KeptScores.alerts`: when those scores alert, once the thresholds are known.

Times are microseconds (see `times`), and scores are turned so that higher is riskier.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol, Self

import numpy as np
import pyarrow as pa

from equity_core.cohort.checkboxes import checkbox_families
from equity_core.common.arrays import Flags, Floats, Ints
from equity_core.common.errors import Notice
from equity_core.settings import Settings
from equity_core.table import Column, Table
from equity_core.timed.times import NEVER, check_same_clock, check_time_column, not_times

_NOT_CARRIED = ("encounter", "time", "event_time", "score")


@dataclass(frozen=True)
class EncounterSegments:
    """The log's rows, merged where they agree in their encounter and in all that describes it.

    Most encounters are one stint. Another begins where, say, the recorded group changes.
    """

    table: Table  # the `described_by` columns; of a date, the earliest
    keys: pa.Array  # of the encounters, sorted
    encounter: Ints  # indexes `keys`, or is MISSING
    in_population: Flags
    rows: Ints
    first_time: Ints
    event_time: Ints  # the earliest, where the rows hold it
    time_column: Column | None
    outside_population: int  # rows. An engine need not give the stints of encounters that have no other.
    notices: tuple[Notice, ...]  # on the population and the codes for missing


@dataclass(frozen=True)
class Windows:
    """Which of each encounter's scores count. Where it has no event, both times are about NEVER."""

    cutoff: Ints  # scores count strictly before this
    horizon_start: Ints  # and from this on, the event follows within the horizon


@dataclass(frozen=True)
class ScoreSummary:
    """One score in each encounter, over the times that count."""

    peak: Floats  # NaN where none counts
    scores: Ints
    in_horizon: Ints
    span: Ints  # from the first to the last

    @classmethod
    def blank(cls, encounters: int) -> Self:
        return cls(np.full(encounters, np.nan), *np.zeros((3, encounters), dtype=np.int64))


@dataclass(frozen=True)
class RowsNotCounted:
    """Rows of the population's encounters, each under the first reason that applies."""

    no_score: int = 0
    no_time: int = 0
    too_late: int = 0
    repeated: int = 0  # of the same encounter and time as another


@dataclass(frozen=True)
class Alerts:
    """One score in each encounter, at that encounter's threshold."""

    first: Ints  # the time of the first flagged score, or NEVER
    alerts: Ints  # the flagged scores that are not silenced
    flagged: Ints
    flagged_in_horizon: Ints

    @classmethod
    def blank(cls, encounters: int) -> Self:
        return cls(np.full(encounters, NEVER), *np.zeros((3, encounters), dtype=np.int64))


class KeptScores(Protocol):
    @property
    def summaries(self) -> tuple[ScoreSummary, ...]:
        """One for each of the settings' scores."""

    @property
    def not_counted(self) -> RowsNotCounted: ...

    def alerts(self, score: int, thresholds: Floats, silence: int) -> Alerts:
        """Follow the alerts of the score at this index. An infinite threshold skips its encounter."""


class ScoreLog(Protocol):
    @property
    def stints(self) -> EncounterSegments: ...

    def keep(self, windows: Windows) -> KeptScores:
        """Keep the population's scores that count. Of several at one time, the riskiest stands."""


def described_by(settings: Settings, table: Table) -> list[str]:
    """Return the columns that describe an encounter, and not one of its scores."""
    others = (settings.encounter_key, event_time_on_rows(settings))
    return [name for name in columns_with_a_role(settings, table, _NOT_CARRIED) if name not in others]


def columns_with_a_role(settings: Settings, table: Table, but: Sequence[str] = ()) -> list[str]:
    """Return the columns that have a role other than these. A tick-box question gives all of its boxes."""
    boxes = checkbox_families(table)
    named = (column for column, role in settings.role_columns if role not in but)
    return list(dict.fromkeys(name for column in named for name in boxes.get(column, [column])))


def event_time_on_rows(settings: Settings) -> str | None:
    return None if settings.events else settings.event_time


def checked_time_column(profile: Callable[[str], Column], settings: Settings) -> Column | None:
    """Return the column of the scores' times, once it and any events' times on its rows prove usable."""
    if settings.time is None:
        return None
    check_time_column(time := profile(settings.time), "time")
    if name := event_time_on_rows(settings):
        check_same_clock(time, event_time := profile(name))
        if event_time.has_misfits and settings.label in ("", name) and name not in settings.reading.kinds:
            raise not_times(name)
    return time
