"""A table that is being set up for an audit, with the answers already worked out from it."""

from collections import Counter
from collections.abc import Callable, Collection, Hashable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeVar

from equity_core.common.errors import Notice
from equity_core.pipeline.plan import Plan, prepare
from equity_core.reading import Database, Upload, read_table
from equity_core.record.earlier import Earlier
from equity_core.settings import Settings
from equity_core.settings.reading import ReadOptions
from equity_core.table import Table

Value = TypeVar("Value")
Source = Upload | Path | Database
Reader = Callable[[Source, ReadOptions], Table]


@dataclass(eq=False)
class Draft:
    """A table that is being set up for an audit."""

    source: Source
    suggested: Settings | None = None  # where the form starts: a sample's settings, or a saved audit's
    events: Source | None = None
    notices: Sequence[Notice] = ()  # about what `suggested` could not carry over
    earlier: Earlier | None = None  # the review that gave `suggested`, to compare the audit with
    table: Table | None = None
    settings: Settings | None = None  # None while the choices make no valid whole
    latest_plan: Plan | None = None
    revealed: set[str] = field(default_factory=set)  # settings asked for, which the form then always offers
    wanted: str | None = None  # the setting to bring into view when the form is next drawn
    resolved: dict[str, Any] = field(default_factory=dict)  # values that a warning's button has given
    times_resolved: Counter[str] = field(default_factory=Counter)  # each time, the control starts afresh
    condition_rows: int = 0
    events_taken: int = 0
    _reading: ReadOptions | None = None
    _remembered: dict[str, tuple[Hashable, Any]] = field(default_factory=dict)

    def read(self, reading: ReadOptions, reader: Reader = read_table) -> Table:
        if self.table is None or reading != self._reading:
            self.table, self._reading = reader(self.source, reading), reading
            self._remembered.clear()
        return self.table

    def plan(self, table: Table, settings: Settings) -> Plan:
        self.settings = settings
        self.latest_plan = self.remember("plan", repr(settings), lambda: prepare(table, settings))
        return self.latest_plan

    def starting_from(
        self, settings: Settings, notices: Sequence[Notice], earlier: Earlier | None = None
    ) -> "Draft":
        """Return a draft of the same tables, whose form starts from a saved audit's settings."""
        sheet = settings.reading.sheet or (self._reading and self._reading.sheet)
        return replace(
            self,
            suggested=settings,
            notices=notices,
            earlier=earlier,
            revealed=set(),
            resolved={"sheet": sheet},
            condition_rows=0,
        )

    def take_events(self, events: Source | None) -> None:
        self.events = events
        self.events_taken += 1
        self._remembered.clear()

    def reveal(self, setting: str) -> None:
        """Have the form offer a setting's control, open its section and scroll to it."""
        self.revealed.add(setting)
        self.wanted = setting

    def resolve(self, setting: str, value: Any) -> None:
        """Give a setting's control a new value."""
        self.resolved[setting] = value
        self.times_resolved[setting] += 1

    def follow(self, settings: Settings, changed: Collection[str]) -> None:
        """Have the form take these settings' new values, and keep its other choices."""
        for name in changed:
            self.resolve(name, getattr(settings, name))
        if "threshold" in changed:  # it decides whether the form asks about a cross-fit
            self.resolve("threshold", {score.column: score.threshold for score in settings.scores})
            self.resolve("cross_fit", settings.cross_fit)

    def remember(self, what: str, inputs: Hashable, work_out: Callable[[], Value]) -> Value:
        """Return an answer, reusing the last of its kind, since a page runs again on every click."""
        if what not in self._remembered or self._remembered[what][0] != inputs:
            self._remembered[what] = inputs, work_out()
        answer: Value = self._remembered[what][1]
        return answer

    def forget(self, what: str) -> None:
        self._remembered.pop(what, None)
