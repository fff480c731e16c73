"""A SQLite file, opened read-only.

Python's own driver is used. ADBC's fixes each column's type from its first rows, fails on a later value of
another type, rounds numbers beside text to seven digits, and cannot cancel a query.
"""

import os
import sqlite3
from pathlib import Path

from equity_core.common.errors import AuditError
from equity_core.reading.content.stored import damaged, on_disk
from equity_core.reading.databases.dbapi import DbApiSession
from equity_core.reading.databases.session import Relation

_RELATIONS = "SELECT name FROM sqlite_master WHERE type IN ('table', 'view') AND name NOT GLOB 'sqlite_*'"


class SqliteSession(DbApiSession):
    format_name = "SQLite"

    def __init__(self, path: Path) -> None:
        # The name is left out, since what was taken for a path may be an address such as user/password@host.
        if not os.path.isfile(path):  # noqa: PTH113 - pathlib raises on an overlong name
            raise AuditError(
                "There is no SQLite file at that path. Check it, or give a URL that begins postgresql://."
            )
        if on_disk(path).head(16) != b"SQLite format 3\0":
            raise AuditError(
                f"“{path.name}” is not a SQLite database, or it is encrypted. If it is a file such as CSV, "
                "leave the table and query unset.",
                setting="table",
            )
        self._name = path.name
        with self._refusals():
            self._opened = sqlite3.connect(f"{path.resolve().as_uri()}?mode=ro", uri=True)
        super().__init__(self._opened)

    def relations(self) -> list[Relation]:
        with self._refusals():
            return [Relation("main", name) for (name,) in self._opened.execute(_RELATIONS)]

    def close(self) -> None:
        self._opened.close()

    def _refusal(self, error: Exception) -> AuditError:
        code = getattr(error, "sqlite_errorname", "")
        if code.startswith(("SQLITE_CORRUPT", "SQLITE_NOTADB")):
            return damaged(self._name, "SQLite")
        if code.startswith(("SQLITE_BUSY", "SQLITE_LOCKED")):
            return AuditError(f"Another program has locked “{self._name}”. Try again when it has finished.")
        return super()._refusal(error)
