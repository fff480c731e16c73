"""How M, the rows drawn from each cell, bears on logistic regression for BRFSS skin cancer.

python -m benchmarks.cell_size [--seeds N]
"""

import argparse
import time
from dataclasses import astuple, dataclass
from pathlib import Path

import numpy as np
from sklearn.metrics import roc_auc_score

from equity_core.data.cohort import build_cohort
from equity_core.data.files import read_table
from equity_core.data.predictors import other_columns, select_predictors
from equity_core.data.split import deal_fifths, rotate
from equity_core.data.survey import survey
from equity_core.data.table import Table
from equity_core.methods.models import MODELS
from equity_core.methods.thresholds import threshold_for_specificity
from equity_core.methods.training import TrainedModel, Trainer
from equity_core.progress import Progress, Resources
from equity_core.settings import DEFAULT_MIN_CASES, DEFAULT_TARGET_SPECIFICITY, Settings

BRFSS = Path(__file__).parents[2] / "shared" / "data" / "brfss_2020.csv.gz"
CELL_SIZES = (1_000, 5_000, 10_000, 20_000, 50_000)


@dataclass(frozen=True)
class Measurement:
    blind_range: float
    equity_range: float
    equity_auc: float
    cpu_seconds: float


def summed_range(model: TrainedModel) -> float:
    """The sensitivity range plus the specificity range on the test rows."""
    non_cases, cases = np.concatenate(model.tuning[0::2]), np.concatenate(model.tuning[1::2])
    threshold = threshold_for_specificity(non_cases, cases, DEFAULT_TARGET_SPECIFICITY)
    flagged = [np.mean(scores >= threshold) for scores in model.test]
    return float(np.ptp(flagged[0::2]) + np.ptp(flagged[1::2]))


def mean_auc(model: TrainedModel) -> float:
    aucs = [
        roc_auc_score(np.repeat([0, 1], [len(non_cases), len(cases)]), np.concatenate([non_cases, cases]))
        for non_cases, cases in zip(model.test[0::2], model.test[1::2], strict=True)
    ]
    return float(np.mean(aucs))


def measure(table: Table, cell_size: int, seed: int) -> Measurement:
    settings = Settings(group=["Race"], label="SkinCancer", cell_size=cell_size, seed=seed)
    cohort = build_cohort(table, settings, DEFAULT_MIN_CASES)
    seen = survey(table, cohort, other_columns(table, settings))
    selection = select_predictors(table, settings, seen, training=True)
    split = rotate(cohort, deal_fifths(cohort, shuffled=True, seed=seed), 0)
    started = time.process_time()
    trainer = Trainer(table, selection, split, settings, Resources(), Progress())
    arms = trainer.train(MODELS["logistic"], Progress())
    seconds = time.process_time() - started
    return Measurement(
        summed_range(arms["blind"]), summed_range(arms["equity"]), mean_auc(arms["equity"]), seconds
    )


def main(seeds: int = 3) -> None:
    table = read_table(BRFSS)
    MODELS["logistic"].learner()  # so that the first row is not charged for the import
    print("| M | Summed range, blind | Summed range, equity | Mean AUC of the groups, equity | CPU seconds |")
    print("|--:|--:|--:|--:|--:|")
    for cell_size in CELL_SIZES:
        runs = [astuple(measure(table, cell_size, seed)) for seed in range(seeds)]
        blind, equity, auc, seconds = np.mean(runs, axis=0)
        print(f"| {cell_size:,} | {blind:.2f} | {equity:.2f} | {auc:.3f} | {seconds:.1f} |", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=3)
    main(parser.parse_args().seeds)
