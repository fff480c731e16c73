"""A SQLite file, opened read-only.

Python's own driver is used. ADBC's fixes each column's type from its first rows, fails on a later value of
another type, rounds numbers beside text to seven digits, and cannot cancel a query.
"""

import os
import sqlite3
from collections.abc import Iterator
from pathlib import Path, PurePath

from equity_core.common.errors import AuditError
from equity_core.reading.cells import Block
from equity_core.reading.content.stored import damaged, on_disk
from equity_core.reading.databases.dbapi import DbApiSession
from equity_core.reading.databases.session import Relation

_RELATIONS = "SELECT name FROM sqlite_master WHERE type IN ('table', 'view') AND name NOT GLOB 'sqlite_*'"
_WAL_MODE = b"\2\2"


class SqliteSession(DbApiSession):
    format_name = "SQLite"

    def __init__(self, path: Path) -> None:
        # The name is left out, since what was taken for a path may be an address such as user/password@host.
        if not os.path.isfile(path):  # noqa: PTH113 - pathlib raises on an overlong name
            raise AuditError(
                "There is no SQLite file at that path. Check it, or give a URL that begins postgresql://."
            )
        header = on_disk(path).head(20)
        if not header.startswith(b"SQLite format 3\0"):
            raise AuditError(
                f"“{path.name}” is not a SQLite database, or it is encrypted. If it is a file such as CSV, "
                "leave the table and query unset.",
                setting="table",
            )
        self._name, self._path, self._query = path.name, path.resolve(), ""
        # To read a file in WAL mode, SQLite makes two more beside it, and leaves them. With no log there,
        # no program has it open and the file is whole, so it is read without locks and checked afterwards.
        is_at_rest = header[18:] == _WAL_MODE and not Path(f"{self._path}-wal").exists()
        self._unlocked_at = self._path.stat().st_mtime_ns if is_at_rest else None
        with self._refusals():
            self._opened = sqlite3.connect(
                f"{file_uri(self._path)}?mode=ro&immutable={is_at_rest:d}", uri=True
            )
        super().__init__(self._opened)

    def relations(self) -> list[Relation]:
        with self._refusals():
            return [Relation("main", name) for (name,) in self._opened.execute(_RELATIONS)]

    def close(self) -> None:
        self._opened.close()

    def _blocks(self, width: int) -> Iterator[Block]:
        yield from super()._blocks(width)
        if self._unlocked_at not in (None, self._path.stat().st_mtime_ns):
            raise AuditError(f"Another program changed “{self._name}” while it was read. Try again.")

    def _refusal(self, error: Exception) -> AuditError:
        code = getattr(error, "sqlite_errorname", "")
        if code.startswith(("SQLITE_CORRUPT", "SQLITE_NOTADB")):
            return damaged(self._name, "SQLite")
        if code.startswith(("SQLITE_BUSY", "SQLITE_LOCKED")):
            return AuditError(f"Another program has locked “{self._name}”. Try again when it has finished.")
        if code.startswith(("SQLITE_CANTOPEN", "SQLITE_READONLY_")):
            return AuditError(
                f"“{self._name}” has changes in a -wal or -journal file, which SQLite cannot read in this "
                "folder. Close the program that writes it, or copy both files to a folder that you can write."
            )
        return super()._refusal(error)


def file_uri(path: PurePath) -> str:
    """Return a path as SQLite's kind of URI, in which a network server's name is part of the path."""
    uri = path.as_uri()
    return uri if uri.startswith("file:///") else uri.replace("file://", "file:////", 1)
