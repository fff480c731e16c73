"""How M, the rows drawn from each cell, bears on logistic regression for BRFSS skin cancer."""

import time
from dataclasses import astuple, dataclass

import numpy as np
from sklearn.metrics import roc_auc_score

from benchmarks.data import brfss
from benchmarks.scored_rows import brfss_plan
from benchmarks.section import Section
from equity_core.common.progress import Progress, Resources
from equity_core.reading import read_table
from equity_core.settings import DEFAULT_TARGET_SPECIFICITY
from equity_core.table import Table
from equity_core.training.models import MODELS
from equity_core.training.thresholds.targets import threshold_for_specificity
from equity_core.training.trainer import TrainedModel, Trainer

SEEDS = range(3)
CELL_SIZES = (1_000, 5_000, 10_000, 20_000, 50_000)


@dataclass(frozen=True)
class Measurement:
    blind_range: float
    equity_range: float
    equity_auc: float
    cpu_seconds: float


def summed_range(model: TrainedModel) -> float:
    """The sensitivity range plus the specificity range on the test rows."""
    scores, labels, test = model.tuning.scores, model.tuning.labels, model.test
    threshold = threshold_for_specificity(scores[~labels], scores[labels], DEFAULT_TARGET_SPECIFICITY)
    return float(np.ptp(test.count(test.scores >= threshold) / test.count(), axis=0).sum())


def mean_auc(model: TrainedModel) -> float:
    aucs = [
        roc_auc_score(np.repeat([0, 1], [len(non_cases), len(cases)]), np.concatenate([non_cases, cases]))
        for non_cases, cases in model.test.sorted_scores
    ]
    return float(np.mean(aucs))


def measure(table: Table, cell_size: int, seed: int) -> Measurement:
    plan = brfss_plan(table, seed, cell_size)
    started = time.process_time()
    trainer = Trainer(table, plan.selection, plan.first_split, plan.settings, Resources(), Progress())
    arms = trainer.train(MODELS["logistic"], Progress())
    seconds = time.process_time() - started
    return Measurement(
        summed_range(arms["blind"]), summed_range(arms["equity"]), mean_auc(arms["equity"]), seconds
    )


def section() -> Section:
    table = read_table(brfss())
    MODELS["logistic"].learner()  # so that the first row is not charged for the import
    rows = []
    for cell_size in CELL_SIZES:
        runs = [astuple(measure(table, cell_size, seed)) for seed in SEEDS]
        blind, equity, auc, seconds = np.mean(runs, axis=0)
        rows.append([f"{cell_size:,}", f"{blind:.2f}", f"{equity:.2f}", f"{auc:.3f}", f"{seconds:.1f}"])
    return Section(
        ["M", "Summed range, blind", "Summed range, equity", "Mean AUC of the groups, equity", "CPU seconds"],
        rows,
    )
