import gzip
import json
import re
import signal
import sys
import threading
import traceback
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from urllib.parse import quote

import pyarrow as pa
import pytest
from pyarrow import csv

from equity_core import Settings, run_audit
from equity_core.common.errors import AuditError
from equity_core.common.progress import Cancelled, Progress
from equity_core.reading import Database, database_arguments, limits, read_table
from equity_core.reading.connections import connection_variables, offered_table, offered_tables
from equity_core.reading.databases import postgresql
from tests.postgresql import PASSWORD, running_server, wait_until

SCORED = Settings(group="race", label="died", score="risk", threshold=0.5)
VISITS = """
    CREATE TABLE visits AS SELECT (ARRAY['Black', 'White'])[n % 2 + 1] AS race, n / 2 % 2 AS died,
        n % 7 / 7.0 AS risk FROM generate_series(1, 400) AS n
"""
# It sends many batches of rows, and then waits.
STALLING = """
    SELECT 'White' AS race, n % 2 AS died, 0.5 AS risk, CASE WHEN n = 5000 THEN pg_sleep(300)::text END
    FROM generate_series(1, 6000) AS n
"""
STALLED = "SELECT count(*) FROM pg_stat_activity WHERE wait_event = 'PgSleep'"


@pytest.fixture(scope="module")
def server():
    with running_server() as running:
        running.execute(VISITS)
        yield running


def refusal_of(source):
    with pytest.raises(AuditError) as caught:
        read_table(source)
    shown = "".join(traceback.format_exception(caught.value))
    assert "Tr0ub" not in shown
    assert "dor" not in str(caught.value)
    return str(caught.value)


def test_diabetes_gives_the_same_audit_from_csv_and_postgresql(server, shared_file):
    path = shared_file("diabetes_130.csv.gz")
    codes = dict.fromkeys(["diag_1", "diag_2", "diag_3"], pa.string())
    rows = csv.read_csv(path, convert_options=csv.ConvertOptions(column_types=codes))
    server.load("diabetes", rows.append_column("line", pa.arange(0, len(rows))))
    assert read_table(Database(server.url, table="diabetes")).columns[:-1] == read_table(path).columns

    chosen = Settings(
        group="race", label="readmitted", positive="<30", patient="patient_nbr", score="number_inpatient"
    )
    # A given threshold uses every row. Choosing one splits the rows, and so needs them in the file's order.
    for database, settings in (
        (Database(server.url, table="diabetes"), replace(chosen, threshold=1)),
        (Database(server.url, query="SELECT * FROM diabetes ORDER BY line"), chosen),
    ):
        from_file, from_database = (counts(run_audit(source, settings)) for source in (path, database))
        assert from_database == from_file
        assert sum(from_file["Caucasian"]) > 15_000


def counts(audit):
    groups = audit.to_dict()["results"][0]["groups"]
    return {group["name"]: [group[count] for count in ("tp", "fn", "fp", "tn")] for group in groups}


def test_each_type_keeps_its_value(server, values):
    server.execute("CREATE TYPE tier AS ENUM ('low', 'high')")
    expected = {
        "1.234::numeric(8, 3)": 1.234,
        "123456789012345678.00": "123456789012345678",
        "0.1::real": 0.1,
        "12.5::money": 12.5,
        "true": "True",
        "'ab'::char(5)": "ab",
        "'high'::tier": "high",
        "'10:00+02'::timetz": "10:00:00+02",
        "'10:00'::time": "10:00:00",
        "ROW('a', 'b')": "(a,b)",
        "'00000000-0000-0000-0000-00000000000a'::uuid": "00000000-0000-0000-0000-00000000000a",
        "'1970-01-03'::date": 2,
        "'1970-01-02 07:00-05'::timestamptz": 1.5,
        "'1 month 36 hours'::interval": 31.5,
        "'infinity'::timestamp": None,
        "'NaN'::numeric": None,
    }
    query = "SELECT " + ", ".join(f'{sql} AS "v{index}"' for index, sql in enumerate(expected)) + "; -- end"
    table = read_table(Database(server.url, query=query))
    assert [column[0] for column in values(table).values()] == list(expected.values())
    assert [("“v14”" in notice.text, notice.rows) for notice in table.source.notices] == [(True, 1)]


def test_every_pass_sees_one_snapshot_in_one_order(server, values, monkeypatch):
    monkeypatch.setattr(limits, "STREAM_ABOVE_CELLS", 100)
    server.execute("CREATE TABLE changing AS SELECT n, -n AS minus FROM generate_series(1, 500) AS n")
    table = read_table(Database(server.url, query="SELECT * FROM changing ORDER BY random();"))
    first = table.numbers("n")
    server.execute("DELETE FROM changing")
    assert sorted(first) == list(range(1, 501))
    assert table.numbers("minus").tolist() == (-first).tolist()


def test_names_are_looked_up_and_quoted(server):
    odd = 'Ward "A"; DROP TABLE visits; --'
    server.execute(
        "CREATE SCHEMA ed",
        """CREATE VIEW ed."Ward ""A""; DROP TABLE visits; --" AS SELECT 1 AS "select", 'x' AS "a""b\"""",
    )
    for name in (f"ed.{odd}", odd):
        assert [column.name for column in read_table(Database(server.url, table=name)).columns] == [
            "select",
            'a"b',
        ]
    assert "no table or view" in refusal_of(Database(server.url, table="visits; DROP TABLE visits"))
    assert "Did you mean “visits”?" in refusal_of(Database(server.url, table="visit"))
    assert read_table(Database(server.url, table="Public.Visits")).rows == 400


@pytest.mark.parametrize(
    ("cast", "note"), [("tsquery", "Smith has no HIV"), ("regclass", "Smith"), ("regtype", "Smith has HIV")]
)
def test_an_error_that_sounds_like_one_of_syntax_never_quotes_a_row(server, cast, note):
    server.execute(f"CREATE TABLE for_{cast} AS SELECT '{note}'::text AS note")
    with server.connect() as connection:
        for opened in (server.url, connection):
            said = refusal_of(Database(opened, query=f"SELECT note::{cast}::text FROM for_{cast}"))
            assert not re.search("(?i)smith|has no|hiv", said)


def test_the_connection_only_reads(server):
    server.execute("CREATE FUNCTION wipe() RETURNS int LANGUAGE sql AS 'DELETE FROM visits; SELECT 1'")
    for query in ("SELECT wipe()", "WITH gone AS (DELETE FROM visits RETURNING *) SELECT * FROM gone"):
        assert "only reads" in refusal_of(Database(server.url, query=query))
    for query in ("SELECT 1; COMMIT; DELETE FROM visits", "SELECT 1 INTO copied"):
        assert "one SELECT" in refusal_of(Database(server.url, query=query))
    assert server.value("SELECT count(*) FROM visits") == 400


def test_each_failure_names_its_cause_and_no_password_or_value(server, monkeypatch):
    escaped = quote(PASSWORD, safe="")
    addresses = {
        server.url_with(escaped + "x"): "refused the user name or password",
        server.url_with(escaped, "absent"): "no database of that name",
        server.url_with(PASSWORD): "write @ as %40",
        server.url_with("Tr0ub%dor"): "not valid",
    }
    for url, cause in addresses.items():
        assert cause in refusal_of(Database(url, table="visits"))
    assert 'column "rase" does not exist' in refusal_of(Database(server.url, query="SELECT rase FROM visits"))
    assert "White" not in refusal_of(Database(server.url, query="SELECT race::int FROM visits"))
    assert "no rows" in refusal_of(Database(server.url, query="SELECT * FROM visits WHERE false"))
    monkeypatch.setitem(sys.modules, "adbc_driver_postgresql.dbapi", None)
    assert 'pip install "equity-audit[postgresql]"' in refusal_of(Database(server.url, table="visits"))


def test_no_output_holds_the_password(server, tmp_path):
    database = Database(server.url, table="visits")
    audit = run_audit(database, SCORED)
    audit.write_report(tmp_path / "report.html")
    audit.save(tmp_path / "saved.audit")
    texts = [gzip.decompress((tmp_path / "saved.audit").read_bytes()).decode()]
    texts += [(tmp_path / "report.html").read_text(), json.dumps(audit.to_dict()), repr(database)]
    assert not any("Tr0ub" in text for text in texts)
    address = f"postgresql://auditor@127.0.0.1:{server.port}/postgres"
    assert database_arguments(read_table(database).source) == [address, "--table", "visits"]


def test_a_named_connection_offers_only_what_its_user_may_read(server, monkeypatch):
    server.execute("CREATE USER reader PASSWORD 'plain'", "GRANT SELECT ON visits TO reader")
    server.execute("CREATE TABLE salaries AS SELECT 1 AS amount")
    url = f"postgresql://127.0.0.1:{server.port}/postgres?user=reader&password=plain"
    for variable in connection_variables([f"Warehouse={url}"]).items():
        monkeypatch.setenv(*variable)
    assert offered_tables("Warehouse") == ["visits"]
    assert "127.0.0.1" not in repr(read_table(offered_table("Warehouse", "visits")).source)
    assert "permission denied" in refusal_of(offered_table("Warehouse", "salaries"))


@pytest.mark.parametrize("query", ["SELECT pg_sleep(300)::text", STALLING], ids=["at once", "partway"])
def test_cancel_stops_the_query_on_the_server(server, query):
    progress = Progress()
    with ThreadPoolExecutor(1) as pool:
        reading = pool.submit(read_table, Database(server.url, query=query), None, progress)
        wait_until(lambda: server.value(STALLED))
        progress.cancelled.set()
        assert isinstance(reading.exception(60), Cancelled)
    assert server.value(STALLED) == 0


def test_ctrl_c_stops_the_query_on_the_server(server, request):
    before = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job would ignore it
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, before))

    def interrupt():
        wait_until(lambda: server.value(STALLED))
        signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)

    threading.Thread(target=interrupt).start()
    with pytest.raises(KeyboardInterrupt):
        read_table(Database(server.url, query=STALLING))
    assert server.value(STALLED) == 0


@pytest.mark.parametrize("abruptly", [False, True])
def test_a_server_stopped_partway_gives_no_audit(server, monkeypatch, abruptly):
    monkeypatch.setattr(postgresql, "BATCH_BYTES", 1000)
    with ThreadPoolExecutor(1) as pool:
        auditing = pool.submit(run_audit, Database(server.url, query=STALLING), SCORED)
        wait_until(lambda: server.value(STALLED))
        server.stop(abruptly=abruptly)
        try:
            with pytest.raises(AuditError, match="connection to the database was lost"):
                auditing.result(60)
            assert "could not be reached" in refusal_of(Database(server.url, table="visits"))
        finally:
            server.start()
