"""Small tables with a score, and audits of them, for the tests of the pipeline and its outputs."""

import numpy as np
import pandas as pd
from scipy.special import expit

from equity_core.common.progress import Progress
from equity_core.pipeline.audit import audit_source
from equity_core.settings import Settings

ODD_NAMES = [
    ">65",
    "$5-$10",
    "=1+1",
    'O\'Neil "Jr"',
    "[bold]x[/red]",
    "<b>tag</b>",
    "Коренные 原住民",
    "--dash",
    "a,b=c",
    "bell\x1b[31mred",
]


def scored_visits(rows=2_000, seed=0):
    """Three groups with very different outcome rates. `risk` is each row's true risk."""
    rng = np.random.default_rng(seed)
    group, age = rng.choice(3, rows, p=[0.5, 0.3, 0.2]), rng.normal(size=rows)
    risk = expit(np.array([0, -1.2, -2.2])[group] + age)
    return pd.DataFrame(
        {
            "race": np.array(["A", "B", "C"])[group],
            "died": (rng.random(rows) < risk).astype(int),
            "age": np.round(60 + 10 * age, 1),
            "ward": rng.choice(["main", "east", "west"], rows),
            "risk": np.round(risk, 4),
        }
    )


def settings_for(**choices):
    """Logistic regression, unless there is a score."""
    trained = {} if "score" in choices else {"models": ["logistic"]}
    return Settings(**{"group": "race", "label": "died", "cell_size": 500} | trained | choices)


def audit_of(source, *, explained=False, **choices):
    return audit_source(source, settings_for(**choices), Progress(), explained=explained)


def audit_of_flags(**groups):
    """From each group's cases found and cases, and optionally its false alerts and non-cases."""
    frames = []
    for name, (found, cases, *others) in groups.items():
        for died, (flagged, rows) in enumerate([others or (cases // 2, cases), (found, cases)]):
            frames.append(pd.DataFrame({"race": name, "died": died, "flag": np.arange(rows) < flagged}))
    return audit_of(pd.concat(frames).astype({"flag": int}), score="flag")


def counts_of(result):
    return {group.name: (group.tp, group.fn, group.fp, group.tn) for group in result.groups}


def all_counts(record):
    return {(model.model, r.arm): counts_of(r) for model in record.models for r in model.results}


def count_by_hand(frame, column, result, *, lower_is_riskier=False):
    """From the thresholds as the result gives them."""
    thresholds = frame["race"].map({group.name: group.threshold for group in result.groups})
    flagged = frame[column] <= thresholds if lower_is_riskier else frame[column] >= thresholds
    died = frame["died"] == 1
    outcomes = (flagged & died, ~flagged & died, flagged & ~died, ~flagged & ~died)
    return {
        group.name: tuple(int((rows & (frame["race"] == group.name)).sum()) for rows in outcomes)
        for group in result.groups
    }
