"""BRFSS with four models and both arms, beside the same work on copied dense rows."""

import json
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from benchmarks.data import BRFSS_ROLES, brfss
from benchmarks.peers import run_baseline
from benchmarks.processes import Finished, run_audit
from benchmarks.scored_rows import brfss_plan
from benchmarks.section import Section, duration
from equity_core.pipeline.plan import Plan
from equity_core.reading import read_table
from equity_core.settings import DEFAULT_CELL_SIZE
from equity_core.training.draws import draw_both_arms
from equity_core.training.models import MODELS
from equity_core.training.sampling import TRAINED_ARMS, sampling_rates, thin
from equity_core.training.trainer import TUNING_ROWS_A_CELL

RUNS = 3
LARGER_CELL_SIZE = 50_000  # shows what copies cost
RANGES = ("sensitivity_range", "specificity_range")


def section() -> Section:
    ours, dense = _race(DEFAULT_CELL_SIZE)
    results = {f"{result['model']} {result['arm']}": result for result in json.loads(ours.output)["results"]}
    dense_ranges = json.loads(dense.output)
    return Section(
        ["Model", "Arm", "Sensitivity range", "Dense", "Specificity range", "Dense", "Within our intervals"],
        [
            [model.title, arm, *_compared(results[f"{name} {arm}"], dense_ranges[f"{name} {arm}"])]
            for name, model in MODELS.items()
            for arm in TRAINED_ARMS
        ],
        [
            f"At the default M, {_costs(ours, dense)}.",
            f"At M = {LARGER_CELL_SIZE:,}, {_costs(*_race(LARGER_CELL_SIZE))}.",
        ],
    )


def _race(cell_size: int) -> tuple[Finished, Finished]:
    """Return our median run and the baseline's, taken in turns."""
    with TemporaryDirectory() as folder:
        draws = Path(folder) / "draws.npz"
        np.savez(draws, **_drawn_rows(brfss_plan(read_table(brfss()), cell_size=cell_size)))
        pairs = [
            (
                run_audit(brfss(), *BRFSS_ROLES, "--cell-size", str(cell_size)),
                run_baseline("dense_audit", brfss(), draws),
            )
            for _ in range(RUNS)
        ]
    ours, dense = (sorted(runs, key=lambda run: run.seconds)[RUNS // 2] for runs in zip(*pairs, strict=True))
    return ours, dense


def _costs(ours: Finished, dense: Finished) -> str:
    return (
        f"Equity Audit takes {duration(ours.seconds)} and {ours.memory}. The dense baseline takes "
        f"{duration(dense.seconds)} and {dense.memory}, or {dense.seconds / ours.seconds:.1f} times as long"
    )


def _drawn_rows(plan: Plan) -> dict[str, Any]:
    """Return the row numbers of each part, with each row repeated as often as it was drawn."""
    split, settings = plan.first_split, plan.settings
    searched = thin(split.tuning.cells, TUNING_ROWS_A_CELL, np.random.default_rng(settings.seed))
    rows: dict[str, Any] = {
        "test": split.test.rows,
        "tuning": split.tuning.rows,
        "searched": split.tuning.rows[searched.rows],
    }
    for arm, draw in draw_both_arms(split.training, settings).items():
        rates = sampling_rates(arm, split.tuning.sizes, settings.cell_size)
        rows[arm] = np.repeat(split.training.rows[draw.rows], draw.weights.astype(int))
        rows[f"{arm} balance"] = searched.weights * rates[split.tuning.cells[searched.rows]]
    return rows


def _compared(result: dict[str, Any], dense_ranges: list[float]) -> list[str]:
    pairs = [(result[name], dense) for name, dense in zip(RANGES, dense_ranges, strict=True)]
    inside = all(ours["low"] <= dense <= ours["high"] for ours, dense in pairs)
    return [
        *(f"{value:.3f}" for ours, dense in pairs for value in (ours["value"], dense)),
        "yes" if inside else "**no**",
    ]
