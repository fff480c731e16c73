"""A DB-API connection that the caller has opened, with any driver."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any

from equity_core.common.errors import AuditError
from equity_core.reading.cells import Block, from_objects
from equity_core.reading.databases.database import OpenConnection
from equity_core.reading.databases.session import Relation, query_failed
from equity_core.reading.formats.streams import Stream

FETCHED_CELLS = 500_000  # each is a Python object until its block is converted
_CANCELS = ("cancel", "adbc_cancel", "interrupt")  # DB-API leaves this to each driver


class DbApiSession:
    format_name = "Database"

    def __init__(self, connection: OpenConnection) -> None:
        self._connection = connection
        with self._refusals():
            self._cursor = connection.cursor()

    def relations(self) -> list[Relation]:
        return []  # DB-API has no way to list them

    def run(self, query: str) -> Stream:
        with self._refusals():
            self._cursor.execute(query.strip().rstrip(";"))
            names = [str(column[0] or "") for column in self._cursor.description or ()]
        return Stream(names, self._blocks(len(names)))

    def cancel(self) -> None:
        stops = (
            getattr(owner, name, None) for owner in (self._cursor, self._connection) for name in _CANCELS
        )
        if stop := next(filter(None, stops), None):
            stop()

    def close(self) -> None:
        with suppress(Exception):  # a lost connection has already been reported
            self._cursor.close()

    def _blocks(self, width: int) -> Iterator[Block]:
        while True:
            with self._refusals():
                rows: list[Any] = self._cursor.fetchmany(FETCHED_CELLS // width + 1)
            if not rows:
                return
            values = (row.values() for row in rows) if isinstance(rows[0], Mapping) else rows
            yield [from_objects(column) for column in zip(*values, strict=True)]

    @contextmanager
    def _refusals(self) -> Iterator[None]:
        try:
            yield
        except MemoryError:
            raise
        except Exception as error:  # each driver has its own classes of error
            raise self._refusal(error) from None

    def _refusal(self, error: Exception) -> AuditError:
        return query_failed(str(error), type(error).__name__)
