"""The blind logistic model's held-out scores on BRFSS: the rows that the peers are given too."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from benchmarks.data import brfss
from equity_core.common.progress import Progress, Resources
from equity_core.pipeline.plan import Plan, prepare
from equity_core.reading import read_table
from equity_core.settings import DEFAULT_CELL_SIZE, Settings
from equity_core.stats.scored_rows import ScoredRows
from equity_core.table import Table
from equity_core.training.fold import Fold, scores_of_fits, trained_fold
from equity_core.training.models import MODELS
from equity_core.training.trainer import Trainer


def brfss_plan(table: Table, seed: int = 0, cell_size: int = DEFAULT_CELL_SIZE) -> Plan:
    return prepare(table, Settings(group="Race", label="SkinCancer", seed=seed, cell_size=cell_size))


def logistic_fold(plan: Plan) -> Fold:
    trainer = Trainer(plan.table, plan.selection, plan.first_split, plan.settings, Resources(), Progress())
    models = trainer.train(MODELS["logistic"], Progress())
    return trained_fold(scores_of_fits(models, plan.settings), plan.settings)


def as_rows(rows: ScoredRows) -> pd.DataFrame:
    groups = [f"Group {group}" for group in rows.groups]
    frame = pd.DataFrame({"group": groups, "label": rows.labels.astype(int), "score": rows.scores})
    return frame.iloc[np.argsort(rows.cells, kind="stable")]


@contextmanager
def scored_test_rows() -> Iterator[tuple[Path, float]]:
    """Yield a temporary CSV file of scores, and its threshold. Real people's rows stay out of the project."""
    blind = logistic_fold(brfss_plan(read_table(brfss()))).baseline
    with TemporaryDirectory() as folder:
        path = Path(folder) / "scored.csv"
        as_rows(blind.test).sample(frac=1, random_state=0).to_csv(path, index=False)
        yield path, blind.threshold
