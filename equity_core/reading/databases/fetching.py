"""Connecting to a database, and reading one result from it or listing its tables."""

import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import replace
from typing import cast

from equity_core.errors import AuditError
from equity_core.progress import Progress, map_in_threads
from equity_core.reading.databases.database import Database, OpenConnection, sqlite_path
from equity_core.reading.databases.dbapi import DbApiSession
from equity_core.reading.databases.postgresql import SCHEME, PostgreSqlSession
from equity_core.reading.databases.session import Session, find_relation
from equity_core.reading.databases.sqlite import SqliteSession
from equity_core.reading.formats.streams import Held, hold

_WATCH_SECONDS = 0.1


def fetch(database: Database, progress: Progress) -> Held:
    """Run the query once and hold its rows, so that every later pass sees one snapshot in one order."""
    if database.address is None:  # a driver may tie its connections to the thread that opened them
        return _fetch(database, progress)
    # On a thread of its own, so that Ctrl-C is heard while the driver waits for the server.
    (held,) = map_in_threads(lambda wanted: _fetch(wanted, progress), [database], 1, progress)
    return held


def list_relations(address: str) -> list[str]:
    """Return the tables and views that this connection may read."""
    with closing(_connect(address)) as session:
        return sorted(relation.shown for relation in session.relations() if relation.is_offered)


def check_address(address: str) -> None:
    """Refuse a kind of database that has no driver here, without connecting."""
    if not (SCHEME.match(address) or sqlite_path(address)):
        raise AuditError(
            "That is not the address of a database that can be opened here. Give a URL that begins "
            "postgresql:// or sqlite:///. For any other database, pass an open connection in Python."
        )


def _connect(address: str) -> Session:
    check_address(address)
    path = sqlite_path(address)
    return SqliteSession(path) if path else PostgreSqlSession(address)


def _fetch(database: Database, progress: Progress) -> Held:
    address = database.address
    session = (
        DbApiSession(cast("OpenConnection", database.connection)) if address is None else _connect(address)
    )
    with closing(session), _stopped_if_cancelled(session, progress):
        query = database.query or f"SELECT * FROM {find_relation(database.name, session.relations()).quoted}"
        held = hold(session.run(query), session.format_name, progress)
    return replace(held, cells=replace(held.cells, reading=database.reading))


@contextmanager
def _stopped_if_cancelled(session: Session, progress: Progress) -> Iterator[None]:
    finished = threading.Event()

    def watch() -> None:
        # A request that arrives between two statements stops neither, so it is repeated.
        while not finished.wait(_WATCH_SECONDS):
            if progress.cancelled.is_set():
                with suppress(Exception):  # the read stops at its next block in any case
                    session.cancel()

    watcher = threading.Thread(target=watch, name="query-watcher", daemon=True)
    watcher.start()
    try:
        yield
    except BaseException as error:
        with suppress(Exception):  # or the server would go on producing rows that no one reads
            session.cancel()
        if isinstance(error, AuditError):
            progress.checkpoint()  # the driver reports a cancelled query as a failed one
        raise
    finally:
        finished.set()
        watcher.join()
