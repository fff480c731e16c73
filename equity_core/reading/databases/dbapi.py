"""A DB-API connection that the caller has opened, with any driver."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any

from equity_core.common.errors import AuditError, Notice
from equity_core.reading.cells import Block
from equity_core.reading.databases.database import OpenConnection
from equity_core.reading.databases.session import Relation, query_failed
from equity_core.reading.formats.streams import Stream, cells_of_objects

FETCHED_CELLS = 500_000  # each is a Python object until its block is converted
ROWS_A_FETCH = 1_000  # mssql-python allocates every column's declared width for each row that is asked for
_CANCELS = ("cancel", "adbc_cancel", "interrupt")  # DB-API leaves this to each driver
_IDLE, _IN_TRANSACTION, _ABORTED = 0, 2, 3  # libpq's numbers, which psycopg and psycopg2 both give
_SAVEPOINT = "SAVEPOINT equity_audit"
_ZONE_IS_DROPPED = (
    "The Oracle driver drops the time zones of “{name}”, so each time is read as its own clock showed it. "
    "To compare times across zones or a change of clocks, select SYS_EXTRACT_UTC of every time column."
)


class DbApiSession:
    format_name = "Database"

    def __init__(self, connection: OpenConnection) -> None:
        self._connection, self._query, self._is_waiting = connection, "", False
        with self._refusals():
            self._found_in = self._transaction_status()
            self._cursor = connection.cursor()

    def relations(self) -> list[Relation]:
        return []  # DB-API has no way to list them

    def run(self, query: str) -> Stream:
        self._query = query
        with self._refusals():
            if self._found_in == _IN_TRANSACTION:
                self._execute(_SAVEPOINT)
            self._cursor.execute(query)
            described = [(str(column[0] or ""), column[1]) for column in self._cursor.description or ()]
        notices = tuple(
            Notice(_ZONE_IS_DROPPED.format(name=name))
            for name, kind in described
            if getattr(kind, "name", None) == "DB_TYPE_TIMESTAMP_TZ"
        )
        return Stream([name for name, _ in described], self._blocks(len(described)), notices=notices)

    def cancel(self) -> None:
        stops = (
            getattr(owner, name, None) for owner in (self._cursor, self._connection) for name in _CANCELS
        )
        # Sent between two calls, oracledb's request would stay pending and break the caller's next query.
        if self._is_waiting and (stop := next(filter(None, stops), None)):
            stop()

    def close(self) -> None:
        with suppress(Exception):  # a lost connection has already been reported
            self._cursor.close()
        with suppress(Exception):
            self._restore_transaction()

    def _restore_transaction(self) -> None:
        """Undo the abort that follows a failed query in PostgreSQL, and keep the caller's earlier work."""
        is_aborted = self._transaction_status() == _ABORTED
        if self._found_in == _IN_TRANSACTION:
            if is_aborted:
                self._execute(f"ROLLBACK TO {_SAVEPOINT}")
            self._execute(f"RELEASE {_SAVEPOINT}")
        elif self._found_in == _IDLE and is_aborted:
            self._connection.rollback()  # type: ignore[attr-defined]

    def _transaction_status(self) -> int | None:
        return getattr(getattr(self._connection, "info", None), "transaction_status", None)

    def _execute(self, statement: str) -> None:
        with self._connection.cursor() as cursor:
            cursor.execute(statement)

    def _blocks(self, width: int) -> Iterator[Block]:
        while rows := self._fetch(FETCHED_CELLS // width + 1):
            values = (row.values() for row in rows) if isinstance(rows[0], Mapping) else rows
            yield list(map(cells_of_objects, zip(*values, strict=True)))

    def _fetch(self, wanted: int) -> list[Any]:
        rows: list[Any] = []
        with self._refusals():
            while len(rows) < wanted and (more := self._cursor.fetchmany(min(wanted, ROWS_A_FETCH))):
                rows += more
        return rows

    @contextmanager
    def _refusals(self) -> Iterator[None]:
        """Call the driver. After Ctrl-C the server may still be working, so that alone leaves it waiting."""
        self._is_waiting = True
        try:
            yield
        except Exception as error:  # each driver has its own classes of error
            self._is_waiting = False
            if isinstance(error, MemoryError):
                raise
            raise self._refusal(error) from None
        self._is_waiting = False

    def _refusal(self, error: Exception) -> AuditError:
        if undecoded := re.match(r"Could not decode to UTF-8 column '(.*?)' with text", str(error)):
            return AuditError(
                f"“{undecoded[1]}” holds text that is not UTF-8, such as an accent saved as Latin-1. Load it "
                "again as UTF-8, or select it with CAST(… AS BLOB) to have those bytes spelled out."
            )
        return query_failed(str(error), type(error).__name__, self._query)
