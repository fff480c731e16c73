"""The table of timed events. It is the one setting that points at rows, so only its name is ever kept."""

import os
from pathlib import Path
from typing import Any

from equity_core.common.errors import AuditError
from equity_core.settings.values import ValueType

UNNAMED = "events"


class NamedTable(str):
    """A table's name, which is what gets compared, shown and saved. `source` is where its rows are."""

    source: Any

    @staticmethod
    def of(name: str, source: Any) -> "NamedTable":
        named = NamedTable(name)
        named.source = source
        return named


class EventsTable(ValueType):
    in_python = "A path, a data frame or a `Database`. A saved audit holds only its name."

    def clean(self, value: Any) -> NamedTable:
        if isinstance(value, NamedTable):
            return value
        if isinstance(value, str) and "://" in value:  # it may hold a password, which must not be saved
            raise AuditError("give a file, or name a table in the same database as the scores.")
        source = Path(value) if isinstance(value, str | os.PathLike) else value
        name = getattr(source, "name", None)
        return NamedTable.of(name if isinstance(name, str) and name else UNNAMED, source)
