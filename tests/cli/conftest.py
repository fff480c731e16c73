import sys
from dataclasses import dataclass

import pytest

from equity_core.cli import main
from tests.audits import scored_visits


@dataclass(frozen=True)
class Finished:
    code: int
    out: str
    err: str


@pytest.fixture
def command(monkeypatch, capsys, tmp_path):
    """Runs the command in this process, in a folder that holds visits.csv."""
    monkeypatch.chdir(tmp_path)
    scored_visits(600).to_csv("visits.csv", index=False)

    def run(*words):
        monkeypatch.setattr(sys, "argv", ["equity-audit", *words])
        monkeypatch.setattr(sys, "excepthook", sys.excepthook)  # Typer sets its own
        with pytest.raises(SystemExit) as stopped:
            main()
        return Finished(stopped.value.code, *capsys.readouterr())

    return run
