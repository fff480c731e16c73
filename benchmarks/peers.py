"""The peers' own environment, and baselines run in it offline."""

import os
import subprocess
import sys
from pathlib import Path

from benchmarks.data import WORK
from benchmarks.processes import Finished, run_process
from benchmarks.section import Skipped

PINS = Path(__file__).with_name("peers.txt")
NO_TELEMETRY = {"DO_NOT_TRACK": "1", "STREAMLIT_BROWSER_GATHER_USAGE_STATS": "false"}


def run_peer(name: str, *arguments: str | Path, pins: Path = PINS) -> Finished:
    return run_baseline(name, *arguments, python=_peers_python(pins))


def run_baseline(name: str, *arguments: str | Path, python: str | Path = sys.executable) -> Finished:
    """Run the module `name` of `benchmarks.baselines` offline, in a process of its own."""
    environment = os.environ | NO_TELEMETRY | {"PYTHONPATH": str(Path(__file__).parents[1])}
    return run_process(
        python, "-m", "benchmarks.baselines.offline", name, *arguments, environment=environment
    )


def _peers_python(pins: Path) -> Path:
    python, installed = WORK / pins.stem / "bin" / "python", WORK / pins.stem / "installed.txt"
    if not installed.exists() or installed.read_text() != pins.read_text():
        print("Installing the peers", file=sys.stderr)
        subprocess.run([sys.executable, "-m", "venv", "--clear", WORK / pins.stem], check=True)
        if subprocess.run([python, "-m", "pip", "install", "-q", "-r", pins], stdout=sys.stderr).returncode:
            raise Skipped("the peers could not be installed")
        installed.write_text(pins.read_text())
    return python
