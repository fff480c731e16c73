"""Small tables and training tasks for the tests of the methods."""

import numpy as np
import pandas as pd
from scipy.special import expit

from equity_core.cohort.missingness import preview_columns
from equity_core.cohort.predictors import other_columns, select_predictors
from equity_core.cohort.rows import build_cohort
from equity_core.cohort.split import assign_folds, split_for_fold
from equity_core.common.progress import Progress, Resources
from equity_core.reading import read_table
from equity_core.settings import Settings
from equity_core.training.models.contract import Task
from equity_core.training.trainer import Trainer


def visits(rows=3_000, seed=0):
    """Three groups with very different outcome rates, and one predictor of each kind."""
    rng = np.random.default_rng(seed)
    group = rng.choice(3, rows, p=[0.6, 0.25, 0.15])
    age, smoker = rng.normal(size=rows), rng.integers(2, size=rows)
    ward = rng.choice(3, rows, p=[0.5, 0.3, 0.2])
    codes = rng.integers(16, size=(2, rows))
    risk = expit(
        np.array([0, -1.5, -2.5])[group] + age + 0.7 * smoker - 0.5 * ward + (codes == 0).any(axis=0)
    )
    return pd.DataFrame(
        {
            "race": np.array(["A", "B", "C"])[group],
            "died": (rng.random(rows) < risk).astype(int),
            "age": 60 + 10 * age,
            "smoker": smoker,
            "ward": np.array(["main", "east", "west"])[ward],
            "lactate": np.where(rng.random(rows) < 0.2, np.nan, rng.lognormal(size=rows)),
            "dx1": [f"C{code}" for code in codes[0]],
            "dx2": [f"C{code}" for code in codes[1]],
        }
    )


def prepare(frame, resources=None, **choices):
    """The split, its trainer and the settings."""
    table = read_table(frame)
    settings = Settings(**{"group": "race", "label": "died", "cell_size": 500} | choices)
    cohort = build_cohort(table, settings, 10)
    seen = preview_columns(table, cohort, other_columns(table, settings))
    selection = select_predictors(table, settings, seen, training=True)
    split = split_for_fold(cohort, assign_folds(cohort, shuffled=True, seed=settings.seed), 0)
    return split, Trainer(table, selection, split, settings, resources or Resources(), Progress()), settings


def equity_task(frame, **choices):
    _, trainer, _ = prepare(frame, **choices)
    return Task(trainer._training["equity"], trainer._tuning["equity"], trainer.encoder, 0, lambda: None)
