import os
import sqlite3
import threading
from contextlib import closing
from datetime import UTC, datetime
from decimal import Decimal
from pathlib import PureWindowsPath
from types import SimpleNamespace

import pandas as pd
import pyarrow as pa
import pytest

from equity_core.common.errors import AuditError
from equity_core.common.progress import Cancelled, Progress
from equity_core.reading import Database, database_arguments, limits, read_table, without_password
from equity_core.reading.connections import (
    connection_variables,
    offered_connections,
    offered_table,
    offered_tables,
)
from equity_core.reading.databases import dbapi, sqlite
from equity_core.reading.formats import streams

NAMES = ["race", "dose", "zip", "seen"]
# Each column's type changes from row to row, as SQLite allows.
ROWS = [
    ("Black", None, 60601, None),
    ("White", 1, "02134", "2023-04-19"),
    (None, 0.123456789, 60601, "2023-04-19 14:30:05"),
    ("Métis", "NA", None, "2023-04-20"),
]
CSV = "\n".join(",".join("" if cell is None else str(cell) for cell in row) for row in [NAMES, *ROWS])
ENDLESS = "WITH RECURSIVE up(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM up) SELECT max(n) FROM up"


@pytest.fixture
def path(tmp_path):
    path = tmp_path / "ward #1.db"
    with closing(sqlite3.connect(path)) as connection, connection:
        connection.execute(f'CREATE TABLE "ED ""visits""" ({", ".join(NAMES)})')
        connection.executemany('INSERT INTO "ED ""visits""" VALUES (?, ?, ?, ?)', ROWS)
        connection.execute('CREATE VIEW visits AS SELECT * FROM "ED ""visits"""')
    return path


@pytest.mark.parametrize("streamed", [False, True])
def test_sqlite_and_an_open_connection_give_the_table_that_a_file_would(
    path, read, values, monkeypatch, streamed
):
    expected = read(CSV)
    if streamed:
        monkeypatch.setattr(dbapi, "FETCHED_CELLS", 1)
        monkeypatch.setattr(streams, "BLOCK_CELLS", 1)
        monkeypatch.setattr(limits, "STREAM_ABOVE_CELLS", 5)
    with closing(sqlite3.connect(path)) as connection:
        for database in (
            Database(path, table='ED "visits"'),
            Database(f"sqlite:///{path}", table="VISITS"),
            Database(f"sqlite://{path}", query="-- all\nSELECT * FROM visits;"),
            Database(connection, query="SELECT * FROM visits"),
        ):
            table = read_table(database)
            assert (table.columns, values(table)) == (expected.columns, values(expected))
        assert connection.execute("SELECT 1").fetchall() == [(1,)]


def test_a_drivers_decimals_and_times_keep_their_values(values):
    sqlite3.register_converter("exact", lambda stored: Decimal(stored.decode()))
    sqlite3.register_converter("zoned", lambda stored: datetime.fromisoformat(stored.decode()))
    query = """SELECT '1.234' AS "dose [exact]", '123456789012345678.0' AS "person [exact]",
        '1970-01-02 07:00-05:00' AS "seen [zoned]\""""
    with closing(sqlite3.connect(":memory:", detect_types=sqlite3.PARSE_COLNAMES)) as connection:
        table = read_table(Database(connection, query=query))
    assert values(table) == {"dose": [1.234], "person": ["123456789012345678"], "seen": [31 / 24]}


def test_each_refusal_names_its_cause_and_changes_nothing(path, tmp_path):
    before = path.read_bytes()
    (tmp_path / "visits.csv").write_text(CSV)
    (tmp_path / "cut.db").write_bytes(before[:150])
    causes = {
        "Name either a table or a query": lambda: Database(path),
        "one SELECT": lambda: Database(path, query="DROP VIEW visits"),
        "only reads": lambda: Database(path, query='WITH x AS (SELECT 1) DELETE FROM "ED ""visits"""'),
        "no such column: rase": lambda: Database(path, query="SELECT rase FROM visits"),
        "Did you mean “visits”": lambda: Database(path, table="visit"),
        "no SQLite file": lambda: Database(tmp_path / "absent.db", table="visits"),
        "not a SQLite database": lambda: Database(tmp_path / "visits.csv", table="visits"),
        "damaged": lambda: Database(tmp_path / "cut.db", table="visits"),
        "is a SQLite database. Name its table": lambda: path,
        "Name the table or query": lambda: f"sqlite:///{path}",
        "pass an open connection": lambda: Database("mssql://me:secret@127.0.0.1/ehr", table="visits"),
    }
    for cause, source in causes.items():
        with pytest.raises(AuditError, match=cause):
            read_table(source())
    assert (path.read_bytes(), (tmp_path / "absent.db").exists()) == (before, False)


def test_a_failure_partway_gives_no_table_and_no_values(path, monkeypatch):
    monkeypatch.setattr(dbapi, "FETCHED_CELLS", 1)
    query = "SELECT CASE race WHEN 'Métis' THEN json_extract('{}', race) ELSE race END FROM visits"
    with pytest.raises(AuditError, match="did not finish") as caught:
        read_table(Database(path, query=query))
    assert "Métis" not in str(caught.value)


def test_cancel_stops_a_query_that_would_never_end(path):
    with closing(sqlite3.connect(path)) as connection:
        for opened in (path, connection):
            progress = Progress()
            threading.Timer(0.05, progress.cancelled.set).start()
            with pytest.raises(Cancelled):
                read_table(Database(opened, query=ENDLESS), progress=progress)


@pytest.mark.parametrize(
    ("address", "shown"),
    [
        ("postgresql://me:secret@db:5432/ehr", "postgresql://me@db:5432/ehr"),
        ("postgresql://me@site:se@c/r:e?t#@db/ehr", "postgresql://me@site@db/ehr"),
        (
            "postgresql://db:5432/ehr?password=se@c&ret&sslmode=require",
            "postgresql://db:5432/ehr?sslmode=require",
        ),
        ("postgresql://db/ehr?user=me&sslpassword=secret", "postgresql://db/ehr?user=me"),
        ("postgresql:/me:secret@db", "postgresql:/me@db"),
        ("Server=db;UID=me;PWD={se;cret}", "Server=db;UID=me"),
        ("postgresql://me@db:5432/ehr", "postgresql://me@db:5432/ehr"),
        ("C:/exports/a:b@c.csv", "C:/exports/a:b@c.csv"),
    ],
)
def test_an_address_is_shown_without_its_password(address, shown):
    assert without_password(address) == shown


def test_a_password_within_a_query_is_masked(path):
    source = read_table(Database(path, query="SELECT 'user=me password=secret' AS link, 1 AS age")).source
    assert database_arguments(source) == [
        path.name,
        "--query",
        "SELECT 'user=me password=***' AS link, 1 AS age",
    ]


def test_users_can_open_only_the_connections_that_the_operator_named(path, monkeypatch):
    for variable in connection_variables([f"Ward data=sqlite:///{path}"]).items():
        monkeypatch.setenv(*variable)
    assert (offered_connections(), offered_tables("Ward data")) == (["Ward data"], ['ED "visits"', "visits"])
    assert read_table(offered_table("Ward data", "visits")).rows == len(ROWS)
    with pytest.raises(AuditError, match="no such database"):
        offered_table(str(path), "visits")
    with pytest.raises(AuditError, match="a name and an address") as caught:
        connection_variables(["postgresql://127.0.0.1/ehr?password=secret"])
    assert "secret" not in str(caught.value)


def test_an_arrow_stream_is_read_once_and_scanned_many_times(values, monkeypatch):
    monkeypatch.setattr(streams, "BLOCK_CELLS", 6)
    monkeypatch.setattr(limits, "STREAM_ABOVE_CELLS", 5)
    races = ["Black", None, "White"] * 3
    table = pa.table(
        {
            "race": pa.array(races, pa.string_view()).dictionary_encode(),
            "age": range(9),
            "seen": [datetime(1970, 1, day, tzinfo=UTC) for day in range(1, 10)],
        }
    )
    found = read_table(table.to_reader(max_chunksize=1))
    assert values(found) == values(found) == {"race": races, "age": list(range(9)), "seen": list(range(9))}
    assert read_table(table).source.digest != read_table(table.slice(1)).source.digest


def test_an_arrow_stream_that_fails_or_is_too_large_gives_no_table(monkeypatch):
    batch = pa.record_batch({"race": ["Black"], "age": [61]})

    def failing():
        yield batch
        raise OSError("at the row of Secret")

    with pytest.raises(AuditError, match="could not be read to its end") as caught:
        read_table(pa.RecordBatchReader.from_batches(batch.schema, failing()))
    assert "Secret" not in str(caught.value)
    monkeypatch.setattr(limits, "MAX_HELD_MB", 0)
    with pytest.raises(AuditError, match="even compressed"):
        read_table(batch)


class Driver:
    """A connection that is its own cursor, and notes what it is asked. It aborts as psycopg does."""

    def __init__(self, columns, status=None, type_name=None):
        self.description = [(name, SimpleNamespace(name=type_name)) for name in columns]
        self.info = SimpleNamespace(transaction_status=status)
        self.rows, self.asked, self.fetched = list(zip(*columns.values(), strict=True)), [], []

    def cursor(self):
        return self

    __enter__ = cursor

    def close(self, *_):
        pass

    __exit__ = close

    def execute(self, statement):
        self.asked.append(statement)
        if statement == "SELECT wrong":
            self.info.transaction_status = 3
            raise RuntimeError("it failed")

    def fetchmany(self, size):
        self.fetched.append(size)
        rows, self.rows = self.rows[:size], self.rows[size:]
        return rows

    def rollback(self):
        self.asked.append("rollback")

    def cancel(self):
        self.asked.append("cancel")


def read_from(connection, query="SELECT 1"):
    return read_table(Database(connection, query=query))


def test_binary_identifiers_arrays_and_json_keep_their_values(values):
    hashes = [memoryview(bytes([200, patient])) for patient in (65, 66, 65)]
    table = read_from(Driver({"mrn": hashes, "codes": [["é", 1], None, []], "note": [{"a": 1}, "b", 2]}))
    assert values(table) == {
        "mrn": ["\\xc8A", "\\xc8B", "\\xc8A"],
        "codes": ['["é", 1]', None, "[]"],
        "note": ['{"a": 1}', "b", "2"],
    }
    assert values(read_table(pa.table({"codes": [["a"], ["a", "b"]]}))) == {"codes": ['["a"]', '["a", "b"]']}
    (notice,) = read_table(pd.DataFrame({"codes": [["a"], None], "age": [1, 2]})).source.notices
    assert "“codes” holds lists" in notice.text


@pytest.mark.parametrize("source", [pa.table, pd.DataFrame])
def test_identifiers_that_came_as_doubles_get_a_serious_warning(source):
    columns = {
        "mrn": [float(2**53 + n) for n in range(4)],
        "short": [float(2**53 - n) for n in range(1, 5)],
        "dose": [1.5, 1e30, 1e30, float("inf")],
    }
    warned = [notice.text for notice in read_table(source(columns)).source.notices if notice.serious]
    assert [text.split()[0] for text in warned] == ["“mrn”"]


@pytest.mark.parametrize(
    ("status", "asked"),
    [
        (None, ["SELECT wrong"]),
        (0, ["SELECT wrong", "rollback"]),
        (2, ["SAVEPOINT {}", "SELECT wrong", "ROLLBACK TO SAVEPOINT {}", "RELEASE SAVEPOINT {}"]),
        (3, ["SELECT wrong"]),
    ],
    ids=["another driver", "idle", "in a transaction", "already aborted"],
)
def test_a_failed_query_leaves_the_connection_as_it_was_found_with_no_cancel_pending(status, asked):
    driver = Driver({"age": [61]}, status)
    with pytest.raises(AuditError, match="did not finish"):
        read_from(driver, "SELECT wrong")
    assert driver.asked == [statement.format("equity_audit") for statement in asked]


def test_a_driver_is_asked_for_few_rows_at_a_time():
    driver = Driver({"age": range(2_500)})
    assert read_from(driver).numbers("age").tolist() == list(range(2_500))
    assert max(driver.fetched) == 1_000


def test_a_zone_that_oracles_driver_drops_is_reported():
    driver = Driver({"seen": [datetime.fromisoformat("2024-01-31 19:00")]}, type_name="DB_TYPE_TIMESTAMP_TZ")
    (notice,) = read_from(driver).source.notices
    assert "drops the time zones of “seen”" in notice.text


def test_polars_is_asked_for_its_128_bit_integers_as_text(values):
    class Frame:
        __module__ = "polars.dataframe.frame"

        def __arrow_c_stream__(self, requested_schema=None):
            raise ValueError("Invalid or unsupported format string: '_pli128'")

        def collect_schema(self):
            return {"mrn": "Int128", "age": "Int64"}

        def cast(self, kinds):
            assert kinds == {"mrn": str}
            return pa.table({"mrn": [str(2**100)], "age": [61]})

    assert values(read_table(Frame())) == {"mrn": [str(2**100)], "age": [61]}


@pytest.mark.parametrize(
    ("query", "statement"),
    [
        ("SELECT 1; -- it's all", "SELECT 1"),
        ("SELECT 1 /* a; */ ;\n/* b */ ; \n", "SELECT 1 /* a; */"),
        ("SELECT '; -- a'", "SELECT '; -- a'"),
        ("SELECT 1; -- a\nSELECT 2", "SELECT 1; -- a\nSELECT 2"),
    ],
)
def test_only_the_closing_semicolon_is_taken_off_a_query(path, query, statement):
    assert Database(path, query=query).statement == statement


def test_a_file_in_wal_mode_is_read_whole_and_nothing_is_left_beside_it(path):
    with closing(sqlite3.connect(path, isolation_level=None)) as writer:
        writer.execute("PRAGMA journal_mode = WAL")
        writer.execute("CREATE TABLE logged AS SELECT 1 AS age")
        assert read_table(Database(path, table="logged")).rows == 1
    assert read_table(Database(path, table="logged")).rows == 1
    assert list(path.parent.iterdir()) == [path]
    with closing(sqlite.SqliteSession(path)) as session:
        stream = session.run("SELECT * FROM logged")
        os.utime(path, (0, 0))
        with pytest.raises(AuditError, match="Another program changed"):
            list(stream.blocks)


def test_text_that_is_not_utf8_is_refused_by_its_column_and_can_be_spelled_out(path, values):
    latin = "CAST(X'4DE9746973' AS TEXT)"
    with pytest.raises(AuditError, match="“race” holds text that is not UTF-8") as caught:
        read_from(path, f"SELECT {latin} AS race")
    assert "tis" not in str(caught.value)
    assert values(read_from(path, f"SELECT CAST({latin} AS BLOB) AS race")) == {"race": ["M\\xe9tis"]}


def test_a_windows_network_path_makes_a_uri_with_no_host():
    assert sqlite.file_uri(PureWindowsPath(r"\\ward\share\a #1.db")) == "file:////ward/share/a%20%231.db"
    assert sqlite.file_uri(PureWindowsPath(r"C:\a.db")) == "file:///C:/a.db"
