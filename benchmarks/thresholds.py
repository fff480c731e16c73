"""“Closest to equal odds” on BRFSS over ten seeds, beside Fairlearn's ThresholdOptimizer."""

import json
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from benchmarks.data import brfss
from benchmarks.peers import run_peer
from benchmarks.scored_rows import as_rows, brfss_plan, logistic_rotation
from benchmarks.section import Section, against
from equity_core.arrays import Floats
from equity_core.data.files import read_table
from equity_core.methods.presets import equalize
from equity_core.methods.rotation import Rotation

SEEDS = range(10)
MOST_EXTRA_RANGE = 0.02
LEAST_EXTRA_ACCURACY = 0.05


def section() -> Section:
    table = read_table(brfss())
    plans = [brfss_plan(table, seed) for seed in SEEDS]
    rotations = list(map(logistic_rotation, plans))
    ours = _measures([_our_shares(rotation) for rotation in rotations])
    theirs = _measures(_fairlearn_shares(rotations, plans[0].overview.groups))
    means, errors = (ours - theirs).mean(axis=0), (ours - theirs).std(axis=0, ddof=1) / np.sqrt(len(SEEDS))
    aims = [
        against(f"at most +{MOST_EXTRA_RANGE}", met=means[2] <= MOST_EXTRA_RANGE),
        against(f"at least +{LEAST_EXTRA_ACCURACY}", met=means[5] >= LEAST_EXTRA_ACCURACY),
    ]
    titles = [
        "Sensitivity range",
        "Specificity range",
        "Summed range",
        "Sensitivity",
        "Specificity",
        "Their sum",
    ]
    return Section(
        ["Mean of the seeds", "Equity Audit", "Fairlearn", "Difference ± standard error", "Aim"],
        [
            [title, f"{our:.3f}", f"{their:.3f}", f"{mean:+.3f} ± {error:.3f}", aim]
            for title, our, their, mean, error, aim in zip(
                titles,
                ours.mean(0),
                theirs.mean(0),
                means,
                errors,
                ["", "", aims[0], "", "", aims[1]],
                strict=True,
            )
        ],
    )


def _our_shares(rotation: Rotation) -> list[float]:
    stops = equalize(rotation.tuning_ladders, rotation.base.threshold, "odds")
    ladders = zip(rotation.test_ladders, stops, strict=True)
    return [cell.shares[stop] for ladder, stop in ladders for cell in (ladder.non_cases, ladder.cases)]


def _fairlearn_shares(rotations: Sequence[Rotation], groups: Sequence[str]) -> list[list[float]]:
    rows = pd.concat(
        as_rows(scores, groups).assign(seed=seed, is_test=is_test)
        for seed, rotation in zip(SEEDS, rotations, strict=True)
        for is_test, scores in ((False, rotation.base.tuning), (True, rotation.base.test))
    )
    with TemporaryDirectory() as folder:
        path = Path(folder) / "scored.parquet"
        rows.to_parquet(path, index=False)
        return list(json.loads(run_peer("threshold_optimizer", path).output))


def _measures(shares_flagged: Sequence[Sequence[float]]) -> Floats:
    """From each seed's share of test rows flagged in each cell, to its figure for each row of the table."""
    shares = np.array(shares_flagged)
    rates = shares[:, 1::2], 1 - shares[:, 0::2]
    ranges, means = [np.ptp(rate, axis=1) for rate in rates], [rate.mean(axis=1) for rate in rates]
    return np.column_stack([*ranges, np.add(*ranges), *means, np.add(*means)])
