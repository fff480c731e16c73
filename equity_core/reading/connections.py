"""The databases that a server offers. Its users choose among them, and never give an address or SQL."""

import os
import re
from collections.abc import Sequence

from equity_core.common.errors import AuditError
from equity_core.reading.databases.database import Database, sqlite_path
from equity_core.reading.databases.fetching import check_address, list_relations

CONNECTION_PREFIX = "EQUITY_AUDIT_DATABASE_"


def connection_variables(values: Sequence[str]) -> dict[str, str]:
    """Turn each NAME=URL into the environment variable that offers that connection."""
    variables = {}
    for value in values:
        name, _, address = value.partition("=")
        if not (address and re.fullmatch(r"\w[\w -]*", name)):
            raise AuditError(
                "Give each database as a name and an address: warehouse=postgresql://user@host/database."
            )
        if CONNECTION_PREFIX + name in variables:
            raise AuditError(f"Two databases are named “{name}”. Give each a name of its own.")
        check_address(address)
        # The server may start in another folder than the command did.
        path = sqlite_path(address)
        variables[CONNECTION_PREFIX + name] = str(path.absolute()) if path else address
    return variables


def offered_connections() -> list[str]:
    """Return the names of the connections that whoever started the server has set."""
    named = (variable for variable, address in os.environ.items() if address)
    return sorted(
        name.removeprefix(CONNECTION_PREFIX) for name in named if name.startswith(CONNECTION_PREFIX)
    )


def offered_tables(connection: str) -> list[str]:
    """Return the tables and views that a connection may read."""
    return list_relations(_address(connection))


def offered_table(connection: str, table: str) -> Database:
    """Return a source for one of a connection's tables. Reports name the connection, not its address."""
    return Database(_address(connection), table=table, alias=connection)


def _address(connection: str) -> str:
    if connection not in offered_connections():
        raise AuditError("The server offers no such database. Choose one from the list.")
    return os.environ[CONNECTION_PREFIX + connection]
