"""The same rows in a file, in PostgreSQL and in a real Spark. The last test stops Spark for good."""

import gzip
import json
import threading
import time
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from pyarrow import csv, parquet

from equity_core import Database, run_audit
from equity_core.common.errors import AuditError
from equity_core.common.progress import Cancelled, Progress
from equity_core.pipeline.reduction import reduce_table
from equity_core.reading import read_table
from equity_core.reading.connections import offered_table, offered_tables
from equity_core.reading.databases.spark import SparkTable
from equity_core.settings import Settings
from pages.session.draft import Draft
from tests.audits import scored_visits
from tests.pages.test_form import Page
from tests.postgresql import running_server, wait_until
from tests.spark import running_spark
from tests.timed.plain_loop import by_plain_loop, by_reduction, column, reduced, untidy_log
from tests.timed.sepsis import EXPECTED, SEPSIS_ROLES, figures_of
from tests.timed.test_understanding import at_two_sites, rewritten, spreadsheet_days

SECRET = "s3cret-t0ken"
FEW = "SELECT id AS stay, id % 2 AS died, id % 3 AS race, id / 99 AS risk FROM range(99)"
SUPPLIED = Settings(group="race", label="died", score="risk", threshold=0.5)


@pytest.fixture(scope="module")
def spark():
    # Tables this small are over before Java's best compiler or Spark's replanning could pay their way.
    quick = "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC -Xms768m"
    with running_spark(
        {"spark.driver.extraJavaOptions": quick, "spark.sql.adaptive.enabled": False}
    ) as running:
        yield running


@pytest.fixture(scope="module")
def postgresql():
    with running_server() as server:
        yield server


@pytest.fixture
def received(monkeypatch):
    """Watch the batches that really come back from Spark."""
    batches, receive = [], SparkTable.received

    def watched(table, frame):
        for batch in receive(table, frame):
            batches.append(batch)
            yield batch

    monkeypatch.setattr(SparkTable, "received", watched)
    return batches


def test_sepsis_gives_equal_figures_from_a_file_postgresql_and_spark(
    spark, postgresql, shared_file, received, tmp_path
):
    path = shared_file("sepsis_scores.parquet")
    scores = parquet.read_table(path, columns=["stay", "score_time", "score", "sex"])
    events = csv.read_csv(shared_file("sepsis_events.csv"))
    csv.write_csv(scores, tmp_path / "scores.csv")
    postgresql.load("scores", scores)
    postgresql.load("events", events)
    parquet.write_table(events, tmp_path / "events.parquet")
    in_spark = [
        Database(spark.url, table=spark.publish(name, spark.session.read.parquet(str(file))))
        for name, file in (("scores", path), ("events", tmp_path / "events.parquet"))
    ]
    from_file, from_postgresql, from_spark = (
        run_audit(source, Settings(**SEPSIS_ROLES, events=onsets)).to_dict()
        for source, onsets in (
            (tmp_path / "scores.csv", shared_file("sepsis_events.csv")),
            (Database(postgresql.url, table="scores"), Database(postgresql.url, table="events")),
            in_spark,
        )
    )
    assert figures_of(from_spark) == EXPECTED
    assert from_spark["results"] == from_postgresql["results"] == from_file["results"]
    assert from_spark["groups"] == from_postgresql["groups"] == from_file["groups"]
    assert sum(batch.num_rows for batch in received) < 3 * 40_336


def test_diabetes_gives_equal_counts_from_a_file_postgresql_and_spark(
    spark, postgresql, shared_file, received
):
    path = shared_file("diabetes_130.csv.gz")
    used = ["race", "gender", "readmitted", "patient_nbr", "number_inpatient", "time_in_hospital"]
    postgresql.load("diabetes", csv.read_csv(path, convert_options=csv.ConvertOptions(include_columns=used)))
    in_spark = spark.publish("diabetes", spark.session.read.csv(str(path), header=True))  # all as text
    settings = Settings(
        group="race",
        label="readmitted",
        positive="<30",
        patient="patient_nbr",
        score="number_inpatient",
        threshold=1,
        where=["time_in_hospital>=2", "gender=female"],
    )
    sources = (path, Database(postgresql.url, table="diabetes"), Database(spark.url, table=in_spark))
    from_file, from_postgresql, from_spark = (run_audit(one, settings).to_dict() for one in sources)
    for key in ("rows", "groups", "results"):
        assert from_spark[key] == from_postgresql[key] == from_file[key]
    pooled = from_spark["results"][0]["pooled"]
    rows = [batch for batch in received if "race" in batch.schema.names]
    assert sum(map(len, rows)) == sum(pooled[count] for count in ("tp", "fn", "fp", "tn"))
    assert set(rows[0].schema.names) == {"race", "readmitted", "patient_nbr", "number_inpatient"}


def test_a_data_frame_agrees_with_the_plain_loop_and_gets_a_files_notices(spark):
    scores, onsets = untidy_log(0)
    rules = {"min_lead": 1.5, "silence": 3.5, "horizon": 4}
    frame = spark.session.createDataFrame(pa.table(scores))
    in_spark, in_memory = (reduced(source, onsets, **rules) for source in (frame, scores))
    assert by_reduction(in_spark, 0.5) == by_plain_loop(scores, onsets, 0.5, **rules)
    assert (column(in_spark, "race"), in_spark.notices) == (column(in_memory, "race"), in_memory.notices)


def test_untidy_text_codes_and_conditions_mean_in_spark_what_they_do_in_a_file(spark, tmp_path):
    scores, _ = untidy_log(1)
    random, hours = np.random.default_rng(1), pd.to_timedelta(scores.hour, "h")
    start = pd.Timestamp("2024-03-09 20:00:00.000001")  # New York's clocks skip an hour that night
    rows = pa.table(
        {
            "stay": [f"{' ' * (at % 2)}S{stay}" if at % 50 else "NA" for at, stay in enumerate(scores.stay)],
            "hour": pa.array(start + hours, pa.timestamp("us")),
            "end": (start + pd.to_timedelta(scores.stay.where(scores.stay % 2 == 1) / 2, "h")).astype(str),
            "risk": scores.risk.fillna(-1).astype("float32"),
            "tier": random.choice(["low", "High", "?", "Medium "], len(scores)),
            "race": scores.race.fillna("Refused"),
            "ward `a`.b": random.choice(["ICU", "icu ", "ED", "NULL"], len(scores)),
            "age": pa.array(scores.stay, mask=scores.stay.to_numpy() == 7),
        }
    )
    given = {
        "event_time": "end",
        "score": ["risk", "tier"],
        "score_levels": [[], ["Low", "Medium", "High"]],
        "missing": {"risk": [-1], "race": ["Refused"]},
        "where": ["ward `a`.b!=ed", "age>3", "age!=12", "hour<=2024-03-10T14:00"],
        "date": "hour",
    }
    parquet.write_table(rows, path := str(tmp_path / "untidy.parquet"))
    table = Database(spark.url, table=spark.publish("untidy", spark.session.read.parquet(path)))
    in_spark, in_memory = (reduced(source, **given) for source in (table, rows))
    assert by_reduction(in_spark, 0.7) == by_reduction(in_memory, 0.7)
    for name in ("tier", "race", "hour"):
        assert column(in_spark, name) == column(in_memory, name)
    assert [notice for notice in in_spark.notices if notice.rows] == list(in_memory.notices)


@pytest.mark.parametrize("unit", [None, "days"])
def test_units_packed_times_and_keys_of_two_columns_mean_in_spark_what_they_do_in_a_file(spark, unit):
    def packed(times, hours):
        return times.dt.strftime("%Y%m%d%H%M%S").astype(int)

    scores, onsets = map(at_two_sites, rewritten(spreadsheet_days if unit else packed))
    scores["day"] = np.where(scores.stay < 4, 20231231, 20240101)
    onsets = onsets.assign(kind=np.where(onsets.stay == 8, "Sepsis.", "Sepsis")).rename(
        columns={"stay": "STAY"}
    )
    given = {"encounter": ["stay", "site"], "site": "site", "time": "at", "time_unit": unit}
    given |= {"where": "day>=2024", "event_type": {"kind": "Sepsis"}}
    frames = (spark.session.createDataFrame(pa.table(rows)) for rows in (scores, onsets))
    in_spark, in_memory = reduced(*frames, **given), reduced(scores, onsets, **given)
    assert in_spark.table.rows == 72
    for name in ("stay + site", "event", "risk"):
        assert column(in_spark, name) == column(in_memory, name)
    assert in_spark.encounters.event_time.tolist() == in_memory.encounters.event_time.tolist()
    assert [one.rows for one in in_spark.notices if one.serious] == [2]


def test_the_dashboard_lists_tables_and_has_spark_count_only_on_request(spark, monkeypatch):
    spark.session.sql(f"CREATE VIEW few AS {FEW}")
    monkeypatch.setenv("EQUITY_AUDIT_DATABASE_Lake", spark.url)
    monkeypatch.setattr("equity_core.reading.databases.spark.PREVIEW_ROWS", 30)
    assert offered_tables("Lake") == ["default.few"]
    page = Page(Draft(offered_table("Lake", "default.few"), SUPPLIED))
    page.session.job.future.result()
    page.app.run()
    assert (page.session.draft.table.rows, "Run the audit" in page.labels("button")) == (30, False)
    page.click("Count the groups in Spark")
    page.session.job.future.result()
    page.app.run()
    page.click("Run the audit")
    page.session.job.future.result()
    assert (page.session.record.overview.flow.used, page.session.stale) == (99, False)


def test_a_model_trained_on_a_spark_table_is_that_of_a_file(spark):
    visits = scored_visits(600).assign(notes="never leaves")
    settings = Settings(
        group="race", label="died", models=["logistic"], cell_size=100, exclude=["notes"], where=["age>40"]
    )
    frame = spark.session.createDataFrame(pa.table(visits))
    in_spark, in_memory = (run_audit(source, settings).to_dict()["results"] for source in (frame, visits))
    assert in_spark == in_memory


def test_long_integers_collations_and_intervals_are_read_as_they_are(spark):
    query = """SELECT id % 2 AS died, 0.5 AS risk, 1234567890123456780 + id % 4 AS clinic,
        collate(IF(id % 3 = 0, 'Black', 'white'), 'UTF8_LCASE') AS race, array(id % 2, 7) AS codes,
        make_ym_interval(1, 2) AS waited FROM range(120); -- every visit"""
    table = read_table(Database(spark.url, query=query))
    assert (table.numbers("waited")[0], set(table.levels("codes").names)) == (425.25, {"[0,7]", "[1,7]"})
    where = ["clinic>1234567890123456780", "clinic!=1234567890123456783", "race=Black"]
    assert reduce_table(table, replace(SUPPLIED, where=where), Progress()).table.rows == 20


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ({"table": "absent"}, "no such table"),
        ({"query": "SELECT nothing FROM range(1)"}, "refused the query.*nothing"),
        ({"query": "WITH a AS (SELECT 1) INSERT INTO few SELECT * FROM a"}, "refused the query"),
        ({"query": FEW.replace("AS race", "AS rase")}, "no column named “race”. Did you mean “rase”"),
        ({"query": FEW.replace("id % 2", "int(concat('Smi', 'th', id))")}, r"\(CAST_INVALID_INPUT\)"),
    ],
)
def test_a_failure_gives_its_cause_and_never_a_row(spark, source, message, caplog):
    with pytest.raises(AuditError, match=message) as refusal:
        run_audit(Database(spark.url, **source), SUPPLIED)
    assert "Smith" not in f"{refusal.value}{caplog.text}"


def test_a_token_reaches_no_message_or_record(spark, tmp_path):
    audit = run_audit(Database(f"{spark.url}/;x-api-key={SECRET}", query=FEW), SUPPLIED)
    audit.save(tmp_path / "saved.audit")
    audit.write_report(tmp_path / "report.html")
    saved = gzip.decompress((tmp_path / "saved.audit").read_bytes()).decode()
    with pytest.raises(AuditError, match="not a Spark Connect address") as refusal:
        run_audit(Database(f"{spark.url}/;token={SECRET}==", query=FEW), SUPPLIED)
    report = (tmp_path / "report.html").read_text()
    assert spark.url in report
    assert SECRET not in "".join([saved, report, json.dumps(audit.to_dict()), str(refusal.value)])


def test_cancel_stops_the_job_in_spark(spark):
    endless = Database(
        spark.url, query=FEW.replace("range(99)", f"range({10**14}) WHERE hash(id) = id * 1e9")
    )
    table, progress, tracker = read_table(endless), Progress(), spark.session.sparkContext.statusTracker()

    def cancel_once_running():
        while not tracker.getActiveJobsIds():
            time.sleep(0.05)
        progress.cancelled.set()

    threading.Thread(target=cancel_once_running, daemon=True).start()
    with pytest.raises(Cancelled):
        reduce_table(table, SUPPLIED, progress)
    wait_until(lambda: not tracker.getActiveJobsIds())


def test_a_server_stopped_mid_read_gives_a_clear_error_and_no_audit(spark, monkeypatch):
    receive = SparkTable.received

    def interrupted(table, frame):
        for batch in receive(table, frame):
            spark.kill()
            yield batch

    monkeypatch.setattr(SparkTable, "received", interrupted)
    many = Database(
        f"{spark.url}/;x-api-key={SECRET}", query=FEW.replace("range(99)", "range(0, 8000000, 1, 80)")
    )
    with pytest.raises(AuditError, match="connection to it was lost, so nothing was audited") as refusal:
        run_audit(many, SUPPLIED)
    assert SECRET not in str(refusal.value)
