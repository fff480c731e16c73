"""A dashboard server of the tests' own, on 127.0.0.1."""

import os
import socket
import subprocess
import sys
import time
from pathlib import Path
from urllib.request import ProxyHandler, build_opener


class Server:
    """Its home, temporary and working folders are all `folder`, so that whatever it writes can be seen."""

    def __init__(self, folder, *flags, command=(sys.executable, "-m", "equity_core")):
        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            port = probe.getsockname()[1]
        self.url, self.folder = f"http://127.0.0.1:{port}", Path(folder) / "server"
        self.log = Path(folder) / "server.log"
        self.folder.mkdir()
        places = dict.fromkeys(("HOME", "USERPROFILE", "TMPDIR", "TEMP"), str(self.folder))
        with self.log.open("wb") as log:
            self._process = subprocess.Popen(
                [*command, "serve", "--host", "127.0.0.1", "--port", str(port), "--no-browser", *flags],
                cwd=self.folder,
                env=os.environ | places,
                stdout=log,
                stderr=log,
            )

    def __enter__(self):
        while self._process.poll() is None:
            if self.answers("/_stcore/health"):
                return self
            time.sleep(0.1)
        raise RuntimeError(self.log.read_text())

    def __exit__(self, *exception):
        self._process.kill()
        self._process.wait()

    def answers(self, path):
        try:
            with build_opener(ProxyHandler({})).open(self.url + path) as response:
                return response.status == 200
        except OSError:
            return False
