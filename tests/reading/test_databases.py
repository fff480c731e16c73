import sqlite3
import threading
from contextlib import closing
from datetime import UTC, datetime
from decimal import Decimal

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
from equity_core.reading.databases import dbapi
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
    assert values(table) == {"dose": [1.234], "person": ["123456789012345678"], "seen": [1.5]}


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
