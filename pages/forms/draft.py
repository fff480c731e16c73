"""A table that is being set up for an audit, with the answers already worked out from it."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

from equity_core.data.table import Table
from equity_core.plan import Plan, prepare
from equity_core.reading import Upload, read_table
from equity_core.settings import Settings
from equity_core.settings.reading import ReadOptions

Value = TypeVar("Value")


@dataclass
class Draft:
    """A table that is being set up for an audit."""

    source: Upload | Path
    suggested: Settings | None = None  # a sample brings its own
    table: Table | None = None
    settings: Settings | None = None  # None while the choices make no valid whole
    revealed: set[str] = field(default_factory=set)  # settings asked for, which the form then always offers
    wanted: str | None = None  # the setting to bring into view when the form is next drawn
    _reading: ReadOptions | None = None
    _remembered: dict[str, tuple[Hashable, Any]] = field(default_factory=dict)

    def read(self, reading: ReadOptions) -> Table:
        if self.table is None or reading != self._reading:
            self.table, self._reading = read_table(self.source, reading), reading
            self._remembered.clear()
        return self.table

    def plan(self, table: Table, settings: Settings) -> Plan:
        self.settings = settings
        return self.remember("plan", repr(settings), lambda: prepare(table, settings))

    def reveal(self, setting: str) -> None:
        """Have the form offer a setting's control, open its section and scroll to it."""
        self.revealed.add(setting)
        self.wanted = setting

    def remember(self, what: str, inputs: Hashable, work_out: Callable[[], Value]) -> Value:
        """The last answer of each kind is kept, since a page runs again on every click."""
        if what not in self._remembered or self._remembered[what][0] != inputs:
            self._remembered[what] = inputs, work_out()
        answer: Value = self._remembered[what][1]
        return answer
