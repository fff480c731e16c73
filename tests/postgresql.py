"""A real PostgreSQL server for tests, on 127.0.0.1, with its data in a folder of its own.

with running_server() as server:
    server.load("visits", arrow_table)
    read_table(Database(server.url, table="visits"))
"""

import os
import shutil
import signal
import socket
import subprocess
import tempfile
import time
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path
from urllib.parse import quote

from tests.conftest import skip_or_fail_in_ci

USER = "auditor"
PASSWORD = "Tr0ub@dor/3"  # it needs escaping in a URL, as real ones do


class Server:
    def __init__(self, programs, folder):
        self._programs, self._folder, self._process = programs, folder, None
        # PostgreSQL refuses to run as root.
        self._as_user = {"user": "postgres", "group": "postgres"} if os.geteuid() == 0 else {}
        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            self.port = probe.getsockname()[1]
        self.url = self.url_with(quote(PASSWORD, safe=""))
        (folder / "password").write_text(PASSWORD)
        if self._as_user:
            shutil.chown(folder, "postgres")
        options = ["-U", USER, "--pwfile=password", "-A", "scram-sha-256", "-E", "UTF8", "--locale=C", "-N"]
        self._run("initdb", "-D", "data", *options).check_returncode()

    def url_with(self, password, database="postgres"):
        return f"postgresql://{USER}:{password}@127.0.0.1:{self.port}/{database}"

    def start(self):
        settings = ["-h", "127.0.0.1", "-p", str(self.port), "-k", "", "-F", "-c", "shared_buffers=16MB"]
        self._process = subprocess.Popen(
            [self._programs / "postgres", "-D", "data", *settings],
            cwd=self._folder,
            stderr=subprocess.DEVNULL,
            **self._as_user,
        )
        wait_until(lambda: self._run("pg_isready", "-h", "127.0.0.1", "-p", str(self.port)).returncode == 0)

    def stop(self, *, abruptly=False):
        """End every connection. Stopped abruptly, the server does not tell its clients why."""
        self._process.send_signal(signal.SIGQUIT if abruptly else signal.SIGINT)
        self._process.wait(60)

    def connect(self):
        from adbc_driver_postgresql import dbapi

        return dbapi.connect(self.url, autocommit=True)

    def execute(self, *statements):
        with self.connect() as connection, connection.cursor() as cursor:
            for statement in statements:
                cursor.executescript(statement)

    def value(self, query):
        with self.connect() as connection, connection.cursor() as cursor:
            cursor.execute(query)
            return cursor.fetchone()[0]

    def load(self, name, table):
        with self.connect() as connection, connection.cursor() as cursor:
            cursor.adbc_ingest(name, table, mode="replace")

    def _run(self, program, *arguments):
        command = [self._programs / program, *arguments]
        return subprocess.run(command, cwd=self._folder, capture_output=True, check=False, **self._as_user)


@contextmanager
def running_server():
    installed = [*Path("/usr/lib/postgresql").glob("*/bin/initdb"), *filter(None, [shutil.which("initdb")])]
    if not installed or os.name != "posix":
        skip_or_fail_in_ci("PostgreSQL is not installed: apt-get install postgresql")
    if not find_spec("adbc_driver_postgresql"):
        skip_or_fail_in_ci('the PostgreSQL driver is not installed: pip install ".[postgresql]"')
    with tempfile.TemporaryDirectory(prefix="equity-audit-postgresql-") as folder:
        server = Server(Path(installed[0]).resolve().parent, Path(folder))
        try:
            server.start()
            yield server
        finally:
            server.stop(abruptly=True)


def wait_until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "the server did not get there in time"
        time.sleep(0.05)
