"""The command with every row tested, beside each release in the same run."""

import io
import json
import os
import subprocess
import sys
import tarfile
from collections.abc import Sequence
from compileall import compile_dir
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any

from benchmarks.data import BRFSS_ROLES, COHORT_ROLES, SAMPLE, brfss, kept
from benchmarks.processes import run_process
from benchmarks.section import Section, Skipped, duration

RELEASES = ("145bd1a", "c35acbc")
CHECKOUT = Path(__file__).parents[1]
RUNS = 3
RANGES = ("sensitivity_range", "specificity_range")


@dataclass(frozen=True)
class Run:
    seconds: float
    cpu_seconds: float
    results: list[dict[str, Any]]


def section() -> Section:
    codes = [CHECKOUT, *(kept(f"release-{commit}", partial(_unpack, commit)) for commit in RELEASES)]
    audits: dict[str, tuple[str | Path, ...]] = {
        "Synthetic sample, logistic": (SAMPLE, *COHORT_ROLES, "--models", "logistic"),
        "BRFSS, logistic": (brfss(), *BRFSS_ROLES, "--models", "logistic"),
        "BRFSS, four models": (brfss(), *BRFSS_ROLES),
    }
    rows = []
    for title, arguments in audits.items():
        today, *earlier = zip(*([_run(code, arguments) for code in codes] for _ in range(RUNS)), strict=True)
        rows += [[title, name, *_compare(today, then)] for name, then in zip(RELEASES, earlier, strict=True)]
    return Section(
        ["Audit", "Release", "Today", "Then", "Times as fast", "CPU time", "Same counts", "Change in range"],
        rows,
        [f"Each time is the median of {RUNS} runs, taken in turns, and includes starting Python."],
    )


def _unpack(commit: str, folder: Path) -> None:
    archive = subprocess.run(["git", "archive", commit, "equity_core"], cwd=CHECKOUT, capture_output=True)
    if archive.returncode:
        raise Skipped(f"this is not a git checkout that holds {commit}")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
    compile_dir(folder, quiet=1)


def _compare(today: Sequence[Run], then: Sequence[Run]) -> list[str]:
    seconds = [median(run.seconds for run in runs) for runs in (today, then)]
    cpu_seconds = [median(run.cpu_seconds for run in runs) for runs in (today, then)]
    pairs = list(zip(today[0].results, then[0].results, strict=True))
    same = sum(_counts(new) == _counts(old) for new, old in pairs)
    change = max(abs(new[name]["value"] - old[name]["value"]) for new, old in pairs for name in RANGES)
    return [
        *map(duration, seconds),
        f"{seconds[1] / seconds[0]:.2f}",
        " against ".join(map(duration, cpu_seconds)),
        f"{same} of {len(pairs)} results",
        f"{change:.3f}",
    ]


def _run(code: Path, arguments: tuple[str | Path, ...]) -> Run:
    before = _children_cpu_seconds()
    # -P keeps the working folder off the path, so that `code` alone supplies the package.
    command = (sys.executable, "-P", "-m", "equity_core", "run", *arguments, "--cross-fit", "--json", "-")
    finished = run_process(*command, environment=os.environ | {"PYTHONPATH": str(code)})
    return Run(finished.seconds, _children_cpu_seconds() - before, json.loads(finished.output)["results"])


def _children_cpu_seconds() -> float:
    times = os.times()
    return times.children_user + times.children_system


def _counts(result: dict[str, Any]) -> list[int]:
    return [group[count] for group in result["groups"] for count in ("tp", "fn", "fp", "tn")]
