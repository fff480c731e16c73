"""Where the command's rows come from: a file, a folder or a database."""

import sys
from pathlib import Path

from equity_core.common.errors import AuditError
from equity_core.reading import Database, is_connection_url
from equity_core.reading.databases.addresses import hide_passwords


def source_of(file: str, table: str | None, query: str | None) -> Path | Database:
    if is_connection_url(file) or table is not None or query is not None:
        return Database(file, table=table, query=query)
    return Path(file)


def events_in(file: str, source: Path | Database, table: str, *, has_events_file: bool) -> Database:
    """Return a table of events in the same database as the scores."""
    if has_events_file:
        raise AuditError("The events are given as both a file and a table. Choose one.", setting="events")
    if not isinstance(source, Database):
        raise AuditError(
            "A table of events is read from the scores' database, and the scores are in a file. Give the "
            "events as a file too.",
            setting="events",
        )
    return Database(file, table=table)


def without_typed_passwords(message: str) -> str:
    """Mask the password of any address on the command line, even one that was taken for a path."""
    for word in sys.argv:
        if "://" in word:
            message = hide_passwords(message, word)
    return hide_passwords(message)
