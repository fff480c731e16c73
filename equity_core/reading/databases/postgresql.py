"""PostgreSQL, streamed as Arrow through ADBC in one read-only transaction."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import pyarrow as pa

from equity_core.common.errors import AuditError
from equity_core.reading.cells import Block, from_arrow, from_digits, zones_of
from equity_core.reading.databases.addresses import is_ambiguous
from equity_core.reading.databases.session import Relation, query_failed
from equity_core.reading.extras import import_extra
from equity_core.reading.formats.streams import Stream

SCHEME = re.compile(r"(?i)\s*(?:jdbc:)?postgres(?:ql)?(?:\+\w+)?://")
BATCH_BYTES = 1 << 23
_PARAMETERS = {
    "connect_timeout": "15",
    "keepalives_idle": "30",  # so that a network that goes silent ends in an error
    "keepalives_interval": "10",
    "keepalives_count": "3",
    "fallback_application_name": "equity-audit",
}
_OPENING = (
    "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY",
    "SET LOCAL client_encoding = 'UTF8'",
    # Either would let an unchanged table come back in another order, and so change the split.
    "SET LOCAL synchronize_seqscans = off",
    "SET LOCAL max_parallel_workers_per_gather = 0",
)
_RELATIONS = """
    SELECT n.nspname::text, c.relname::text, NOT pg_catalog.pg_table_is_visible(c.oid),
        pg_catalog.has_table_privilege(c.oid, 'SELECT') AND pg_catalog.has_schema_privilege(n.oid, 'USAGE')
        AND NOT c.relispartition
    FROM pg_catalog.pg_class c JOIN pg_catalog.pg_namespace n ON n.oid = c.relnamespace
    WHERE c.relkind IN ('r', 'p', 'v', 'm', 'f') AND n.nspname !~ '^(pg_|information_schema$)'
"""
# The driver's own words may quote the address, so they are only matched, never shown.
_CONNECTION_FAULTS = {
    r"password authentication failed|authentication failed for|role .* does not exist|not permitted to log": (
        "The database refused the user name or password. Check both."
    ),
    r"no password supplied": "The database needs a password. Set PGPASSWORD, or add it to ~/.pgpass.",
    r"database .* does not exist": "The server has no database of that name. Check the end of the address.",
    r"pg_hba|permission denied for database": (
        "The server does not let this user connect to that database from here. Ask its administrator."
    ),
    r"too many|connection slots|starting up|shutting down": "The server is not ready. Try again shortly.",
    r"\bURI\b|percent-encoded|invalid .*(value|option|port)": (
        "The database’s address is not valid. It should look like postgresql://user@host:5432/database, "
        "with any % in the password written as %25."
    ),
    r"SSL|certificate": "A secure connection could not be made. Check sslmode and the certificates.",
}
_UNREACHED = "The database server could not be reached. Check its host and port, and that it is running."
_LOST = (
    r"(?i)server closed|terminating connection|no connection|connection not open|not receive data|SSL SYSCALL"
)


class PostgreSqlSession:
    format_name = "PostgreSQL"

    def __init__(self, url: str) -> None:
        if is_ambiguous(url):
            raise AuditError(
                "The database’s address is unclear. In a user name or password, write @ as %40 and / as %2F, "
                "or leave the password out and set PGPASSWORD."
            )
        driver = import_extra("adbc_driver_postgresql.dbapi", "postgresql", "This is a PostgreSQL database")
        from adbc_driver_manager import Error

        self._query = ""
        self._url, self._errors = url, (Error, OSError, pa.ArrowException, UnicodeError)
        try:
            self._connection = driver.connect(_with_parameters(url), autocommit=True)
        except self._errors as error:
            causes = (cause for said, cause in _CONNECTION_FAULTS.items() if re.search(said, str(error)))
            raise AuditError(next(causes, _UNREACHED)) from None
        self._cursor = self._connection.cursor(
            adbc_stmt_kwargs={"adbc.postgresql.batch_size_hint_bytes": str(BATCH_BYTES)}
        )
        try:
            with self._refusals():
                for statement in _OPENING:
                    self._cursor.executescript(statement)
        except AuditError:
            self.close()
            raise

    def relations(self) -> list[Relation]:
        with self._refusals():
            self._cursor.execute(_RELATIONS)
            return [Relation(*row) for row in self._cursor.fetchall()]

    def run(self, query: str) -> Stream:
        self._query = query
        with self._refusals():
            schema = self._cursor.adbc_execute_schema(query)
            if not schema:
                raise AuditError(
                    "The query gives no columns. It must be one SELECT statement.", setting="query"
                )
            # Columns go by position here, so their names need no quoting and may repeat.
            aliases = [f"c{position}" for position in range(len(schema))]
            selected = ", ".join(map(_selected, aliases, schema))
            self._cursor.execute(f"SELECT {selected} FROM ({query}\n) AS audited ({', '.join(aliases)})")
            reader = self._cursor.fetch_record_batch()
        money = frozenset(position for position, column in enumerate(schema) if _is_money(column))
        return Stream(schema.names, self._blocks(reader), zones_of(schema.types), converted=money)

    def cancel(self) -> None:
        self._connection.adbc_cancel()

    def close(self) -> None:
        for opened in (self._cursor, self._connection):
            with suppress(*self._errors):  # a lost connection has already been reported
                opened.close()

    def _blocks(self, reader: pa.RecordBatchReader) -> Iterator[Block]:
        is_decimal = [_is_decimal(column) for column in reader.schema]
        while True:
            with self._refusals():
                batch = next(reader, None)
            if batch is None:
                return
            yield [
                from_digits(values.storage) if digits else from_arrow(values)
                for values, digits in zip(batch.columns, is_decimal, strict=True)
            ]

    @contextmanager
    def _refusals(self) -> Iterator[None]:
        try:
            yield
        except MemoryError:
            raise
        except self._errors as error:
            raise self._refusal(error) from None

    def _refusal(self, error: Exception) -> AuditError:
        message = str(error)
        if re.search(_LOST, message):
            return AuditError(
                "The connection to the database was lost before all the rows had come, so nothing was "
                "audited. Check that the server is running, and try again."
            )
        if "multiple commands" in message:
            return AuditError("The query must be one SELECT statement.", setting="query")
        if "statement timeout" in message:
            return AuditError(
                "The database stopped the query at its time limit, so nothing was audited. Read fewer rows, "
                "or ask its administrator for a longer statement_timeout."
            )
        code = getattr(error, "sqlstate", None)
        kind = f"SQLSTATE {code}" if code else "an error partway through"
        return query_failed(message.partition("ERROR:")[2], kind, self._query, self._url)


def _with_parameters(url: str) -> str:
    """Return the URL as libpq spells it, with time limits where the user has set none."""
    url = SCHEME.sub("postgresql://", url.strip(), count=1)
    added = "&".join(
        f"{name}={value}"
        for name, value in _PARAMETERS.items()
        if f"{name}=" not in url and f"PG{name.upper()}" not in os.environ
    )
    has_parameters = "?" in re.sub("^postgresql://[^/@]*@", "", url)
    return f"{url}{'&' if has_parameters else '?'}{added}" if added else url


def _is_decimal(column: pa.Field) -> bool:
    """Detect NUMERIC, which the driver delivers as its digits."""
    return getattr(column.type, "type_name", None) == "numeric"


def _is_money(column: pa.Field) -> bool:
    return (column.metadata or {}).get(b"POSTGRESQL:type") == b"money"


def _selected(alias: str, column: pa.Field) -> str:
    """Return the SQL that gives a column in a type that the driver delivers truly."""
    kind = column.type
    if pa.types.is_timestamp(kind) or pa.types.is_date(kind):
        # Infinity would overflow in the driver. As the year 10001, it is counted among the impossible dates.
        is_far = f"{alias} NOT BETWEEN '0001-01-01 BC' AND '10001-01-01'"
        return f"CASE WHEN {is_far} THEN '10001-01-01' ELSE {alias} END"
    if _is_money(column):  # it would come as whole cents
        return f"{alias}::numeric"
    is_opaque = isinstance(kind, pa.OpaqueType) and not _is_decimal(column)
    return f"{alias}::text" if is_opaque or pa.types.is_nested(kind) or pa.types.is_time(kind) else alias
