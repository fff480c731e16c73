"""Whole processes, timed from outside, with their peak memory."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

EQUITY_AUDIT = (sys.executable, "-m", "equity_core")


@dataclass(frozen=True)
class Finished:
    seconds: float
    peak_gb: float
    output: str

    @property
    def memory(self) -> str:
        return f"{self.peak_gb:.1f} GB"


def run_process(*command: str | Path, environment: Mapping[str, str] | None = None) -> Finished:
    with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as errors:
        started = time.perf_counter()
        process = subprocess.Popen(command, stdout=output, stderr=errors, env=environment)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - started
        process.returncode = os.waitstatus_to_exitcode(status)
        output.seek(0)
        errors.seek(0)
        if process.returncode:
            raise RuntimeError(f"{' '.join(map(str, command))} failed:\n{errors.read().decode()}")
        peak_bytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1_024)
        return Finished(seconds, peak_bytes / 1e9, output.read().decode())


def run_audit(table: Path, *flags: str | Path) -> Finished:
    """Run the audit command on a table. Its output is the audit's JSON."""
    return run_process(*EQUITY_AUDIT, "run", table, *flags, "--json", "-")
