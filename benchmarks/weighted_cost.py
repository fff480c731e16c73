"""The processor time of an audit with weights or follow-up, over that of the same audit without."""

import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit

from benchmarks.section import Section, duration
from equity_core import Settings, run_audit

ROWS, TRAINED_ROWS, REPEATS = 1_000_000, 100_000, 3
SCORE = {"score": "risk", "threshold": 0.2, "trait": "sex"}
WEIGHTS = {"weight": "stands_for"}
DESIGN = WEIGHTS | {"stratum": "area", "cluster": "practice"}
TRAINED = {"models": ["logistic"], "trait": "sex"}
ROLES = ("stands_for", "area", "practice", "days", "risk")


def table(rows: int) -> pd.DataFrame:
    rng = np.random.default_rng(0)
    race, age = rng.integers(4, size=rows), rng.normal(size=rows)
    risk = expit(-1.5 - 0.3 * race + age)
    died = rng.random(rows) < risk
    columns = {
        "race": np.array(list("ABCD"))[race],
        "sex": rng.choice(["F", "M"], rows),
        "age": (60 + 10 * age).round(1),
        "risk": risk.round(5),
        "died": died.astype(int),
        "stands_for": rng.lognormal(5, 0.7, rows).round(1),
        "area": rng.integers(50, size=rows),
        "practice": rng.integers(10, size=rows),
        "days": rng.integers(1, np.where(died, 365, 730)),
    }
    return pd.DataFrame(columns)


def seconds(path: Path, choices: dict[str, Any]) -> float:
    unused = [column for column in ROLES if column not in choices.values()]
    started = time.process_time()
    run_audit(path, Settings(group="race", label="died", exclude=unused, **choices))
    return time.process_time() - started


def section() -> Section:
    audits: list[tuple[str, int, dict[str, Any], dict[str, Any]]] = [
        ("A score, with weights", ROWS, SCORE, WEIGHTS),
        ("A score, with weights, strata and clusters", ROWS, SCORE, DESIGN),
        ("A score, with follow-up", ROWS, SCORE, {"follow_up": "days", "within": 365}),
        ("Logistic regression, with weights, strata and clusters", TRAINED_ROWS, TRAINED, DESIGN),
    ]
    lines = []
    with tempfile.TemporaryDirectory() as folder:
        for title, rows, plain, more in audits:
            if not (path := Path(folder, f"{rows}.csv")).exists():
                table(rows).to_csv(path, index=False)
            runs = [[seconds(path, choices) for choices in (plain, plain | more)] for _ in range(REPEATS)]
            without, weighted = np.min(runs, axis=0)
            lines.append(
                [title, f"{rows:,}", duration(without), duration(weighted), f"{weighted / without:.2f}"]
            )
    note = f"The least of {REPEATS} runs, from a CSV file."
    return Section(["Audit", "Rows", "Without", "With", "Ratio"], lines, [note])
