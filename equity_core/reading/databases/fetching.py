"""Connecting to a database, and reading one result from it or listing its tables."""

from contextlib import closing
from dataclasses import replace
from typing import cast

from equity_core.common.errors import AuditError
from equity_core.common.progress import Progress, map_in_threads
from equity_core.reading.databases.database import Database, OpenConnection, sqlite_path
from equity_core.reading.databases.dbapi import DbApiSession
from equity_core.reading.databases.postgresql import SCHEME, PostgreSqlSession
from equity_core.reading.databases.session import Session, find_relation, stopped_if_cancelled
from equity_core.reading.databases.spark import is_spark_url, spark_tables
from equity_core.reading.databases.sqlite import SqliteSession
from equity_core.reading.formats.streams import Held, hold


def fetch(database: Database, progress: Progress) -> Held:
    """Run the query once and hold its rows, so that every later pass sees one snapshot in one order."""
    if database.address is None:  # a driver may tie its connections to the thread that opened them
        return _fetch(database, progress)
    # On a thread of its own, so that Ctrl-C is heard while the driver waits for the server.
    (held,) = map_in_threads(lambda wanted: _fetch(wanted, progress), [database], 1, progress)
    return held


def list_relations(address: str) -> list[str]:
    """Return the tables and views that this connection may read."""
    if is_spark_url(address):
        return spark_tables(address)
    with closing(_connect(address)) as session:
        return sorted(relation.shown for relation in session.relations() if relation.is_offered)


def check_address(address: str) -> None:
    """Refuse a kind of database that has no driver here, without connecting."""
    if not (SCHEME.match(address) or is_spark_url(address) or sqlite_path(address)):
        raise AuditError(
            "That is not the address of a database that can be opened here. Give a URL that begins "
            "postgresql://, sqlite:/// or sc://. For any other, pass an open connection in Python."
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
    with closing(session), stopped_if_cancelled(session.cancel, progress):
        query = (
            database.statement or f"SELECT * FROM {find_relation(database.name, session.relations()).quoted}"
        )
        held = hold(session.run(query), session.format_name, progress)
    return replace(held, cells=replace(held.cells, reading=database.reading))
