"""Ctrl-C at several moments of a large audit: how soon the command ends, and what it leaves."""

import os
import signal
import subprocess
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.data import COHORT_ROLES, PAPER_CELL_SIZE, PAPER_ROWS, cohort_parquet
from benchmarks.processes import EQUITY_AUDIT
from benchmarks.section import Section, duration

# The paper's M on a tenth of its rows: the fits are as long as at full size, and are reached sooner.
MOMENTS = (("logistic", 2), ("logistic", 8), ("logistic", 14), ("xgboost", 25), ("random-forest", 25))


def section() -> Section:
    table = cohort_parquet(PAPER_ROWS // 10)
    return Section(
        ["Model", "Ctrl-C after", "Ends in", "Exit code", "Files left"],
        [[model, f"{seconds} s", *_interrupt(table, model, seconds)] for model, seconds in MOMENTS],
    )


def _interrupt(table: Path, model: str, after_seconds: float) -> list[str]:
    flags = (*COHORT_ROLES, "--models", model, "--cell-size", str(PAPER_CELL_SIZE))
    with TemporaryDirectory() as folder:
        process = subprocess.Popen(
            [*EQUITY_AUDIT, "run", table, *flags, "--save", "saved.audit", "--report", "report.html"],
            cwd=folder,
            env=os.environ | {"TMPDIR": folder, "HOME": folder},
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            # A shell starts background jobs with Ctrl-C ignored, and their children would inherit that.
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )
        time.sleep(after_seconds)
        if process.poll() is not None:
            return ["had already ended", str(process.returncode), ""]
        started = time.perf_counter()
        process.send_signal(signal.SIGINT)
        code = process.wait()
        return [duration(time.perf_counter() - started), str(code), str(len(list(Path(folder).rglob("*"))))]
