"""The rows and bytes that leave a local Spark in an audit of timed scores, as the scores grow tenfold."""

import time
from collections.abc import Iterator
from importlib import import_module
from importlib.util import find_spec
from typing import Any
from unittest import mock

import pyarrow as pa

from benchmarks.section import Section, Skipped, duration
from equity_core import Database, Settings, run_audit
from equity_core.reading.databases.spark import SparkTable

ENCOUNTERS = 100_000
SCORES_EACH = (3, 30, 300)
# Every stay lasts ten days and is scored more and more often, by a score that is steady within it.
SCORES = """
    SELECT id DIV {each} AS stay, id % {each} * 240 / {each} AS hour, id DIV {each} % 4 AS race,
        pmod(hash(id DIV {each}), 90) / 100 + pmod(hash(id), 10) / 100 AS risk
    FROM range({rows})
"""
EVENTS = f"SELECT id AS stay, 100 + id % 100 AS onset FROM range(0, {ENCOUNTERS}, 11)"


def measure(url: str, each: int) -> list[str]:
    sizes: list[tuple[int, int]] = []
    receive = SparkTable.received

    def counted(table: SparkTable, frame: Any) -> Iterator[pa.RecordBatch]:
        for batch in receive(table, frame):
            sizes.append((batch.num_rows, batch.nbytes))
            yield batch

    settings = Settings(
        group="race", score="risk", threshold=0.75, encounter="stay", time="hour",
        events=Database(url, query=EVENTS), event_time="onset",
    )  # fmt: skip
    started = time.perf_counter()
    with mock.patch.object(SparkTable, "received", counted):
        run_audit(Database(url, query=SCORES.format(each=each, rows=each * ENCOUNTERS)), settings)
    seconds, (rows, size) = time.perf_counter() - started, map(sum, zip(*sizes, strict=True))
    return [
        f"{each * ENCOUNTERS:,}",
        f"{ENCOUNTERS:,}",
        f"{rows:,}",
        f"{size / 1e6:.1f} MB",
        duration(seconds),
    ]


def section() -> Section:
    if not find_spec("pyspark"):
        raise Skipped("PySpark is not installed")
    settings = {"spark.driver.memory": "4g", "spark.sql.shuffle.partitions": 16}
    with import_module("tests.spark").running_spark(settings) as spark:
        measure(spark.url, 1)  # a first audit, untimed, lets Java compile
        rows = [measure(spark.url, each) for each in SCORES_EACH]
    return Section(
        ("Scores", "Encounters", "Rows that leave Spark", "Bytes", "Time"),
        rows,
        ["Bytes are those of the Arrow batches received. Spark runs on the same machine."],
    )
