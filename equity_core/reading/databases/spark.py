"""A table in Spark: connecting to it, running work there, and receiving the results in batches."""

import logging
import re
import uuid
import weakref
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from importlib import import_module
from typing import Any

import pyarrow as pa

from equity_core.common.arrays import Floats, Ints
from equity_core.common.errors import AuditError, Notice
from equity_core.common.progress import BATCH_ROWS, Progress
from equity_core.reading.cells import Reading, from_arrow
from equity_core.reading.databases.addresses import hide_passwords
from equity_core.reading.databases.database import Database
from equity_core.reading.databases.session import stopped_if_cancelled
from equity_core.reading.extras import import_extra
from equity_core.reading.formats.streams import Stream, hold
from equity_core.reading.layout.names import column_name
from equity_core.reading.tables.building import build_table
from equity_core.settings.reading import ReadOptions
from equity_core.table import Column, Levels, Source, Table

# PySpark has one class of each for Spark Connect and another for a local driver, and may not be installed.
Frame = Any
Expression = Any

PREVIEW_ROWS = 20_000
RETRIES = 4  # about five seconds. By default, Spark Connect waits ten minutes for a server that is gone.
_ABOUT_THE_QUERY = re.compile(r"PARSE_|UNRESOLVED_|AMBIGUOUS_|INSUFFICIENT_PERMISSIONS|MISSING_AGGREGATION")
_UNREACHABLE = re.compile(r"RETRIES_EXCEEDED|UNAVAILABLE|INVALID_HANDLE|Py4JNetworkError|Connection\w*Error")
_LOGGERS_THAT_QUOTE_ROWS = ("SQLQueryContextLogger", "DataFrameQueryContextLogger")


def is_spark_url(address: str | None) -> bool:
    return bool(address and address.startswith("sc://"))


def is_spark_frame(source: object) -> bool:
    """Detect a Spark data frame, without the cost of importing PySpark."""
    return any(
        (kind.__module__, kind.__name__) == ("pyspark.sql.dataframe", "DataFrame")
        for kind in type(source).__mro__
    )


class SparkTable(Table):
    """A table that stays in Spark until an audit says which rows and columns it needs (see `reduction`).

    As a `Table`, it is only its first rows, for choosing columns. They are fetched when first asked for.
    """

    def __init__(self, frame: Frame, name: str, reading: Reading, options: ReadOptions) -> None:
        self.frame, self.name, self._reading, self.options = frame, name, reading, options
        self._is_connect = ".connect." in type(frame).__module__
        package = "pyspark.sql.connect" if self._is_connect else "pyspark.sql"
        self.functions: Any = import_module(f"{package}.functions")
        with self.working(Progress()):
            given = frame.schema.fields
            if len({column_name(field.name) for field in given}) < len(given):
                raise AuditError(f"“{name}” has two columns of one name. Rename one of them.")
            if casts := {field.name: cast for field in given if (cast := self._cast(field)) is not None}:
                self.frame = frame.withColumns(casts)
            self.fields = {column_name(field.name): field for field in self.frame.schema.fields}

    def _cast(self, field: Any) -> Expression | None:
        """Return a column in a type that Arrow carries and that compares as a file's does, if it is not."""
        f, kind = self.functions, field.dataType
        column = f.col(_quoted(field.name))
        if kind.typeName() in ("array", "map", "struct"):
            return f.to_json(column)
        if getattr(kind, "collation", "UTF8_BINARY") != "UTF8_BINARY":
            return f.collate(column, "UTF8_BINARY")
        if type(kind).__name__ == "YearMonthIntervalType":  # in days, as PostgreSQL's intervals are
            months = column.cast("interval month").cast("int")
            return (months - months % 12) / 12 * 365.25 + months % 12 * 30
        return None

    def stored(self, name: str) -> Expression:
        """Return a column as Spark holds it, whatever characters are in its name."""
        return self.functions.col(_quoted(self.fields[name].name))

    @contextmanager
    def working(self, progress: Progress) -> Iterator[None]:
        """Run the block's Spark jobs so that they can be cancelled, and fail with a safe message."""
        session, tag = self.frame.sparkSession, f"equity-audit-{uuid.uuid4()}"
        with _safely():
            session.addTag(tag)
            try:
                with stopped_if_cancelled(lambda: session.interruptTag(tag), progress), _safely():
                    yield
            finally:
                session.removeTag(tag)

    def snapshot(self, frame: Frame) -> Frame:
        """Keep a result in the cluster, so that later passes see the same rows though the table may grow."""
        if not self._is_connect:
            return frame.localCheckpoint()
        # Spark Connect gives the result to the thread's active session, which may be none or the caller's.
        thread = type(frame.sparkSession)._active_session
        earlier, thread.session = getattr(thread, "session", None), frame.sparkSession
        try:
            return frame.localCheckpoint()
        finally:
            thread.session = earlier

    def received(self, frame: Frame) -> Iterator[pa.RecordBatch]:
        """Yield a result's rows. Over Spark Connect, only a batch is held at a time."""
        if self._is_connect:
            client = frame.sparkSession.client
            parts = client.to_table_as_iterator(frame._plan.to_proto(client), {})  # as toLocalIterator does
        else:
            parts = [frame.toArrow()]
        for part in parts:
            if isinstance(part, pa.Table):
                yield from (batch for batch in part.to_batches(BATCH_ROWS) if batch.num_rows)

    def typed(self, names: Sequence[str], batches: Iterable[pa.RecordBatch], progress: Progress) -> Table:
        """Read columns that have come from Spark as those of a file would be read."""
        zones = {at: "UTC" for at, name in enumerate(names) if self.stored_type(name) == "timestamp"}
        blocks = ([from_arrow(values) for values in batch.columns] for batch in batches)
        held = hold(Stream(names, blocks, zones), "Spark", progress)
        kinds = {name: kind for name, kind in self.options.kinds.items() if name in names}
        digest = replace(held.digest, covers="SHA-256 of the rows that left Spark")
        cells = replace(held.cells, reading=self._reading)
        return build_table(cells, self.name, held.format_name, digest, replace(self.options, kinds=kinds))

    def stored_type(self, name: str) -> str:
        return str(self.fields[name].dataType.typeName()) if name in self.fields else ""

    @cached_property
    def _preview(self) -> Table:
        with self.working(progress := Progress()):
            table = self.typed(list(self.fields), self.received(self.frame.limit(PREVIEW_ROWS)), progress)
        if table.rows == PREVIEW_ROWS:
            notice = Notice(
                f"These are the first {PREVIEW_ROWS:,} rows. An audit uses all of them, in Spark."
            )
            table.source = replace(table.source, notices=(notice, *table.source.notices))
        return table

    @cached_property
    def source(self) -> Source:  # type: ignore[override]
        return self._preview.source

    @cached_property
    def rows(self) -> int:  # type: ignore[override]
        return self._preview.rows

    @cached_property
    def columns(self) -> tuple[Column, ...]:  # type: ignore[override]
        return self._preview.columns

    @cached_property
    def profiled_rows(self) -> int:  # type: ignore[override]
        return self._preview.profiled_rows

    def with_missing(self, codes: Mapping[str, Sequence[str]]) -> Table:
        return self._preview.with_missing(codes)

    def with_numbers(self, name: str) -> Table | None:
        return self._preview.with_numbers(name)

    def with_dates(self, name: str) -> Table | None:
        return self._preview.with_dates(name)

    def with_spelling(self, names: Iterable[str]) -> Table:
        return self._preview.with_spelling(names)

    def batches(
        self, names: Sequence[str], batch_rows: int = BATCH_ROWS, *, exact: Collection[str] = ()
    ) -> Iterator[pa.RecordBatch]:
        return self._preview.batches(names, batch_rows, exact=exact)

    def levels(self, name: str) -> Levels:
        return self._preview.levels(name)

    def numbers(self, name: str) -> Floats:
        return self._preview.numbers(name)

    def identities(self, name: str) -> Ints:
        return self._preview.identities(name)


def open_in_spark(database: Database, options: ReadOptions) -> SparkTable:
    """Open a table or query by Spark Connect, in a session that ends when the table is let go."""
    session = _connect(str(database.address))
    try:
        with _safely():
            if database.query:  # inside another SELECT, WITH … INSERT cannot write
                frame = session.sql(f"SELECT * FROM (\n{database.statement}\n)")
            else:
                frame = session.table(database.table)
        table = SparkTable(frame, database.name, database.reading, options)
    except BaseException:
        session.stop()
        raise
    weakref.finalize(table, session.stop)
    return table


def spark_tables(address: str) -> list[str]:
    """Return the tables and views of the session's current catalog, each with its schema."""
    session = _connect(address)
    try:
        with _safely():
            schemas = [row[0] for row in session.sql("SHOW NAMESPACES").collect()]
            rows = (row for name in schemas for row in session.sql(f"SHOW TABLES IN {name}").collect())
            return sorted(f"{_plain(row[0])}.{_plain(row[1])}" for row in rows if row[0])
    finally:
        session.stop()


def _connect(address: str) -> Any:
    import_extra("grpc_status", "spark", "That is a Spark Connect address")
    connect = import_extra("pyspark.sql.connect.session", "spark", "That is a Spark Connect address")
    try:
        session = connect.SparkSession(address)  # unlike the builder, this leaves the caller's own session be
    except Exception:
        raise AuditError(
            "That is not a Spark Connect address. Give one such as sc://host:15002, with any options after "
            "a slash: sc://host:443/;use_ssl=true."
        ) from None
    session.client.set_retry_policies(
        [import_module("pyspark.sql.connect.client.retries").DefaultPolicy(RETRIES)]
    )
    return session


@contextmanager
def _safely() -> Iterator[None]:
    """Turn Spark's errors into refusals. Its own messages may quote a patient's row or a token."""

    def silent(record: logging.LogRecord) -> bool:
        return False

    loggers = [
        import_module("pyspark.logger").PySparkLogger.getLogger(name) for name in _LOGGERS_THAT_QUOTE_ROWS
    ]
    for logger in loggers:
        logger.addFilter(silent)
    try:
        yield
    except Exception as error:
        from_spark = type(error).__module__.partition(".")[0] in ("pyspark", "py4j", "grpc")
        if not (from_spark or isinstance(error, ConnectionError)):
            raise
        raise _refusal(error) from None
    finally:
        for logger in loggers:
            logger.removeFilter(silent)


def _refusal(error: Exception) -> AuditError:
    condition = (error.getCondition() if hasattr(error, "getCondition") else None) or type(error).__name__
    if condition == "TABLE_OR_VIEW_NOT_FOUND":
        return AuditError("Spark has no such table or view. Check its name and schema.", setting="table")
    is_before_any_row = any(kind.__name__ == "AnalysisException" for kind in type(error).__mro__)
    if is_before_any_row and _ABOUT_THE_QUERY.match(condition):
        said = hide_passwords(str(error).strip().partition("\n")[0].partition(" SQLSTATE")[0])
        return AuditError(f"Spark refused the query: {said}", setting="query")
    if re.search("UNAUTHENTICATED|PERMISSION_DENIED", str(error)):
        return AuditError("Spark did not accept the token. Check that it is current and may read this table.")
    if _UNREACHABLE.search(f"{condition} {error}"):
        return AuditError(
            "Spark could not be reached, or the connection to it was lost, so nothing was audited. Check the "
            "address and that the server is running, and try again."
        )
    return AuditError(
        f"Spark did not finish the work ({condition}), so nothing was audited. Its message is left out, as "
        "it may quote a patient’s row. The cluster's own log has it."
    )


def _quoted(name: str) -> str:
    return f"`{name.replace('`', '``')}`"


def _plain(name: str) -> str:
    return name if re.fullmatch(r"[\w.`]+", name) else _quoted(name)
