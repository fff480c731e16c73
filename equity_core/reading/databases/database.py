"""What to read from a database."""

from __future__ import annotations

import os
import re
from dataclasses import KW_ONLY, dataclass
from pathlib import Path
from typing import Any, Protocol

from equity_core.common.errors import AuditError
from equity_core.reading.cells import Reading
from equity_core.reading.databases.addresses import hide_passwords, is_connection_url, without_password
from equity_core.table import Source

_ONLY_READS = re.compile(r"(?is)(?:\s|\(|--[^\n]*+|/\*.*?\*/)*+(?:select|with|values|table)\b")
# Quotes and comments are matched whole, so that a semicolon within one is passed over.
_LAST_SEMICOLON = re.compile(
    r"""(?s)('[^']*'|"[^"]*"|`[^`]*`|--[^\n]*|/\*.*?\*/)|;(?:[\s;]|--[^\n]*|/\*.*?\*/)*+\Z"""
)
_UNKNOWN_ADDRESS = "postgresql://USER@HOST/DATABASE"


class OpenConnection(Protocol):
    """A DB-API connection, such as those of mssql-python, oracledb and psycopg."""

    def cursor(self) -> Any: ...


@dataclass(frozen=True, repr=False)
class Database:
    """A table, view or query in a database, to audit in place of a file.

    Args:
        connection: A URL such as `postgresql://auditor@warehouse/ehr` or Spark Connect's `sc://host:15002`,
            the path of a SQLite file, or an open DB-API connection, which is never committed or closed.
        table: The name of a table or view, with its schema if it needs one: `ed.visits`.
        query: One SELECT statement, in place of `table`. An open connection needs one.
        alias: What reports call the connection, in place of its address.

    Example:
        visits = Database("postgresql://auditor@warehouse/ehr", table="ed.visits")
        audit = run_audit(visits, Settings(group="race", label="died", score="risk"))
    """

    connection: str | os.PathLike[str] | OpenConnection
    _: KW_ONLY
    table: str | None = None
    query: str | None = None
    alias: str | None = None

    def __post_init__(self) -> None:
        if self.address is None and not hasattr(self.connection, "cursor"):
            raise AuditError(
                "A database is a URL, the path of a SQLite file or an open DB-API connection, not "
                f"{type(self.connection).__name__}."
            )
        if (self.table is None) == (self.query is None) or not isinstance(self.table or self.query, str):
            raise AuditError("Name either a table or a query to read from the database.", setting="table")
        if self.address is None and self.table:
            raise AuditError(
                "An open connection needs a query, because each database quotes names in its own way.",
                setting="query",
            )
        if self.query and not _ONLY_READS.match(self.query):
            raise AuditError("The query must be one SELECT statement.", setting="query")

    def __repr__(self) -> str:
        return f"Database({', '.join(f'{what.lower()}={how!r}' for what, how in self.reading)})"

    @property
    def name(self) -> str:
        return self.table or "database query"

    @property
    def statement(self) -> str | None:
        """The query without its closing semicolon and any comment after that, so that it can be nested."""
        return self.query and _LAST_SEMICOLON.sub(r"\1", self.query).strip()

    @property
    def address(self) -> str | None:
        """The URL or path as it was given, so with any password; None for an open connection."""
        return os.fspath(self.connection) if isinstance(self.connection, str | os.PathLike) else None

    @property
    def path(self) -> Path | None:
        """The file of a SQLite database."""
        return sqlite_path(self.address) if self.address else None

    @property
    def reading(self) -> Reading:
        """Where the rows come from, for reports. It holds no password."""
        if self.alias or not self.address:
            where = ("Connection", self.alias or type(self.connection).__module__.partition(".")[0])
        else:
            where = ("Database", self.path.name if self.path else without_password(self.address))
        query = hide_passwords(self.query or "")
        return where, ("Table", self.table) if self.table else ("Query", query)


def sqlite_path(address: str) -> Path | None:
    """Return the file that an address names, or None if it is another kind of database."""
    prefix = re.match(r"(?i)sqlite:/{0,3}", address)
    if not prefix and is_connection_url(address):
        return None
    path = os.path.expanduser(address[prefix.end() if prefix else 0 :])  # noqa: PTH111 - pathlib can raise
    # Programs differ on whether sqlite:///data/visits.db starts from the root.
    is_rooted = prefix and not os.path.exists(path) and os.path.exists(f"/{path}")  # noqa: PTH110
    return Path(f"/{path}" if is_rooted else path)


def database_arguments(source: Source) -> list[str] | None:
    """Return the command's arguments that read this source again, or None if it was not a database."""
    reading = dict(source.reading)
    for what, flag in (("Table", "--table"), ("Query", "--query")):
        if what in reading:
            return [reading.get("Database", _UNKNOWN_ADDRESS), flag, reading[what]]
    return None
