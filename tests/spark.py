"""A real local Spark for tests and benchmarks, with Spark Connect on 127.0.0.1 and no web UI.

with running_spark() as spark:
    spark.publish("visits", spark.session.read.parquet(path))
    run_audit(Database(spark.url, table="global_temp.visits"), settings)
"""

import os
import shutil
import socket
import tempfile
from contextlib import contextmanager
from importlib.util import find_spec
from unittest import mock

from tests.conftest import skip_or_fail_in_ci


class Spark:
    """One Java process, which serves both as a local driver (`session`) and by Spark Connect (`url`)."""

    def __init__(self, folder, settings):
        from pyspark.sql import SparkSession

        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            port = probe.getsockname()[1]
        self.url = f"sc://127.0.0.1:{port}"
        settings = {
            "spark.master": "local[2]",
            "spark.ui.enabled": "false",
            "spark.ui.showConsoleProgress": "false",
            "spark.log.level": "OFF",
            "spark.driver.host": "127.0.0.1",
            "spark.driver.bindAddress": "127.0.0.1",
            "spark.plugins": "org.apache.spark.sql.connect.SparkConnectPlugin",
            "spark.connect.grpc.binding.address": "127.0.0.1",
            "spark.connect.grpc.binding.port": port,
            "spark.local.dir": folder,
            "spark.sql.warehouse.dir": f"{folder}/warehouse",
            "spark.sql.shuffle.partitions": 2,
            "spark.sql.session.timeZone": "America/New_York",  # so that a time moved by the zone would show
            **settings,
        }
        with mock.patch.dict(os.environ, SPARK_LOCAL_IP="127.0.0.1"):
            self.session = SparkSession.builder.config(map=settings).getOrCreate()
        self._process = self.session.sparkContext._gateway.proc

    def publish(self, name, frame):
        """Make a data frame a table that every session sees, and return its full name."""
        frame.createOrReplaceGlobalTempView(name)
        return f"global_temp.{name}"

    def kill(self):
        self._process.kill()
        self._process.wait(60)


@contextmanager
def running_spark(settings=None):
    if not (find_spec("pyspark") and find_spec("grpc_status")):
        skip_or_fail_in_ci('PySpark is not installed: pip install ".[spark]"')
    if not (shutil.which("java") or os.environ.get("JAVA_HOME")):
        skip_or_fail_in_ci("Java is not installed: apt-get install default-jre-headless")
    with tempfile.TemporaryDirectory(prefix="equity-audit-spark-") as folder:
        spark = Spark(folder, settings or {})
        try:
            yield spark
        finally:
            spark.kill()
