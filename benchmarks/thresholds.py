"""“Closest to equalized odds” on BRFSS over ten seeds, beside Fairlearn's ThresholdOptimizer."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from benchmarks.data import brfss
from benchmarks.peers import run_peer
from benchmarks.scored_rows import as_rows, brfss_plan, logistic_fold
from benchmarks.section import Section
from equity_core.common.arrays import Floats
from equity_core.reading import read_table
from equity_core.table import Table
from equity_core.training.fold import Fold
from equity_core.training.thresholds.equalizing import equalize

SEEDS = range(10)
FURTHER_SEEDS = range(100, 130)  # ten seeds leave the summed range too unsure to be read alone
MEASURES = (
    "Sensitivity range",
    "Specificity range",
    "Summed range",
    "Sensitivity",
    "Specificity",
    "Their sum",
)


def section() -> Section:
    table = read_table(brfss())
    ours, theirs = _compare(table, SEEDS)
    further = np.subtract(*_compare(table, FURTHER_SEEDS))
    return Section(
        ["Mean", "Equity Audit", "Fairlearn", "Difference", f"Difference, {len(further)} other seeds"],
        [
            [
                name,
                f"{our.mean():.3f}",
                f"{their.mean():.3f}",
                _mean(our - their),
                _mean(more),
            ]
            for name, our, their, more in zip(MEASURES, ours.T, theirs.T, further.T, strict=True)
        ],
        ["± is the standard error over the seeds."],
    )


def _compare(table: Table, seeds: range) -> tuple[Floats, Floats]:
    folds = {seed: logistic_fold(brfss_plan(table, seed)) for seed in seeds}
    return _measures(list(map(_our_shares, folds.values()))), _measures(_fairlearn_shares(folds))


def _mean(differences: Floats) -> str:
    return f"{differences.mean():+.3f} ± {differences.std(ddof=1) / np.sqrt(len(differences)):.3f}"


def _our_shares(fold: Fold) -> list[float]:
    positions = equalize(fold.tuning_tables, fold.baseline.threshold, "odds")
    tables = zip(fold.test_tables, positions, strict=True)
    return [cell.shares[position] for table, position in tables for cell in (table.non_cases, table.cases)]


def _fairlearn_shares(folds: Mapping[int, Fold]) -> list[list[float]]:
    rows = pd.concat(
        as_rows(scores).assign(seed=seed, is_test=is_test)
        for seed, fold in folds.items()
        for is_test, scores in ((False, fold.baseline.tuning), (True, fold.baseline.test))
    )
    with TemporaryDirectory() as folder:
        path = Path(folder) / "scored.parquet"
        rows.to_parquet(path, index=False)
        return list(json.loads(run_peer("threshold_optimizer", path).output))


def _measures(shares_flagged: Sequence[Sequence[float]]) -> Floats:
    """From each seed's share of test rows flagged in each cell, to its MEASURES."""
    shares = np.array(shares_flagged)
    rates = shares[:, 1::2], 1 - shares[:, 0::2]
    ranges, means = [np.ptp(rate, axis=1) for rate in rates], [rate.mean(axis=1) for rate in rates]
    return np.column_stack([*ranges, np.add(*ranges), *means, np.add(*means)])
