"""A dashboard server on 127.0.0.1, for tests and benchmarks."""

import os
import socket
import subprocess
import sys
import time
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Self
from urllib.request import ProxyHandler, build_opener

HOST = "127.0.0.1"
EQUITY_AUDIT = (sys.executable, "-m", "equity_core")


class Server:
    """Run `equity-audit serve` with these flags for the length of a `with` block.

    Its home, temporary and working folders are all `folder`, so that whatever it writes can be seen.
    """

    def __init__(self, *flags: str | Path, command: Sequence[str | Path] = EQUITY_AUDIT) -> None:
        with socket.socket() as probe:
            probe.bind((HOST, 0))
            self.port: int = probe.getsockname()[1]
        self.url = f"http://{HOST}:{self.port}"
        self.command = [*command, "serve", "--host", HOST, "--port", str(self.port), "--no-browser", *flags]

    def __enter__(self) -> Self:
        self._scratch = TemporaryDirectory()
        self.folder, self.log = Path(self._scratch.name, "server"), Path(self._scratch.name, "server.log")
        self.folder.mkdir()
        places = dict.fromkeys(("HOME", "USERPROFILE", "TMPDIR", "TEMP"), str(self.folder))
        with self.log.open("wb") as log:
            self.process = subprocess.Popen(
                self.command, cwd=self.folder, env=os.environ | places, stdout=log, stderr=log
            )
        while self.process.poll() is None:
            if self.answers("/_stcore/health"):
                return self
            time.sleep(0.1)
        raise RuntimeError(self.log.read_text())

    def __exit__(self, *exception: object) -> None:
        self.process.kill()
        self.process.wait()
        self._scratch.cleanup()

    def answers(self, path: str) -> bool:
        try:
            with build_opener(ProxyHandler({})).open(self.url + path) as response:
                return bool(response.status == 200)
        except OSError:
            return False
