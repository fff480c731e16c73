"""Small seeded audits of many shapes, for checks that must hold of every audit."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit

from equity_core.common.progress import Progress
from equity_core.pipeline.audit import audit_source
from equity_core.record import Record
from equity_core.settings import Settings

GROUPS = ["Ash", "Birch", "Cedar", "Elm", "Fir", "Oak"]


def random_audit(seed: int, most_rows: int = 4_000) -> Record:
    """Audit a score whose groups may differ in size, outcome rate and bias, overall, by age or by site."""
    rng = np.random.default_rng(seed)
    rows, groups = int(np.exp(rng.uniform(np.log(300), np.log(most_rows)))), int(rng.integers(2, 7))
    shares = rng.dirichlet(np.full(groups, rng.choice([1.0, 8.0]))) + 0.02
    group = rng.choice(groups, rows, p=shares / shares.sum())
    is_old, signal = rng.random(rows) < rng.uniform(0.1, 0.6), rng.normal(0, 1.3, rows)
    site = (rng.random(rows) < np.where(group == 0, rng.choice([0.5, 0.85]), 0.4)).astype(int)

    def effect(codes: np.ndarray, chance: float) -> np.ndarray:
        sizes = rng.normal(0, rng.choice([0.3, 1.0]), groups) * (rng.random() < chance)
        shifts: np.ndarray = sizes[codes.astype(int)]
        return shifts

    log_odds = rng.uniform(-2.5, -0.3) + signal + effect(group, 0.4) + effect(is_old, 0.4)
    score = log_odds + effect(group, 0.4) + effect(site, 0.5) + effect(is_old, 0.2)
    frame = pd.DataFrame(
        {
            "race": np.array(GROUPS)[group],
            "died": (rng.random(rows) < expit(log_odds)).astype(int),
            "risk": expit(score).round(4),
            "successor": expit(score + effect(group, 0.7) + rng.normal(0, 0.4, rows)).round(4),
            "age_band": np.where(is_old, "Old", "Young"),
            "sex": rng.choice(["Female", "Male"], rows),
            "hospital": np.array(["North", "South"])[site],
            "illnesses": rng.poisson(np.exp(0.5 + 0.2 * signal + effect(group, 0.4) / 2)),
            "day": pd.Timestamp("2023-01-01") + pd.to_timedelta(rng.integers(0, 365, rows), "D"),
        }
    )
    threshold = round(float(np.quantile(frame["risk"], rng.choice([0.3, 0.6, 0.8, 0.95]))), 4)
    further = {"trait": ["age_band", "sex"], "site": "hospital", "need": "illnesses", "date": "day"}
    choices: dict[str, Any] = {name: value for name, value in further.items() if rng.random() < 0.4}
    if rng.random() < 0.15:
        frame = frame.drop(columns=["successor", "illnesses"])
        choices = {"models": ["logistic"], "cell_size": 200, "trait": choices.get("trait", [])}
    elif rng.random() < 0.25:
        choices |= {"score": ["risk", "successor"], "threshold": [threshold, threshold]}
    else:
        choices |= {"score": "risk", "threshold": threshold}
    settings = Settings(group="race", label="died", tolerance=float(rng.choice([0.05, 0.1, 0.2])), **choices)
    return audit_source(frame, settings, Progress(), explained=False)
