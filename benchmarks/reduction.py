"""The equity model on BRFSS beside Fairlearn's ExponentiatedGradient, at equal alerts, every row tested."""

import json
import time
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.data import brfss
from benchmarks.peers import run_peer
from benchmarks.scored_rows import brfss_plan
from benchmarks.section import Section, duration
from equity_core.cohort.split import FOLDS, Part, Split
from equity_core.common.arrays import Flags, Floats, Ints
from equity_core.common.progress import Progress, Resources
from equity_core.pipeline.plan import Plan
from equity_core.reading import read_table
from equity_core.table.scan import joined, scan
from equity_core.training.encoding import Encoder
from equity_core.training.models import MODELS
from equity_core.training.sampling import TRAINED_ARMS
from equity_core.training.trainer import PAPERS_FITS, Trainer

TITLES = {"blind": "Blind model", "equity": "Equity model", "peer": "`ExponentiatedGradient`"}


@dataclass(frozen=True)
class Tested:
    cells: Ints
    flagged: Flags
    cpu_seconds: float


def section() -> Section:
    plan = brfss_plan(read_table(brfss()))
    folds = [_compare(plan, plan.split(number)) for number in range(FOLDS)]
    cases = np.bincount(plan.cohort.cells)[1::2]
    return Section(
        ["Method", "Alerts", "Cases found", "Sensitivity range", "Specificity range", "CPU time to fit"],
        [[title, *_figures([fold[name] for fold in folds])] for name, title in TITLES.items()],
        [f"There are {cases.sum():,} cases, and {cases.min():,} in the group with the fewest."],
    )


def _compare(plan: Plan, split: Split) -> dict[str, Tested]:
    """Flag one fold's test rows by the peer, and as many of them by each arm."""
    trainer = Trainer(plan.table, plan.selection, split, plan.settings, Resources(), Progress())
    tested, learner = {"peer": _peer(plan, split, trainer.encoder)}, MODELS["logistic"].learner()
    alerts = tested["peer"].flagged.sum()
    for arm in TRAINED_ARMS:
        started = time.process_time()
        scores = trainer.train_arm(learner, PAPERS_FITS[arm], Progress()).test.scores
        seconds, ranks = time.process_time() - started, np.argsort(np.argsort(-scores, kind="stable"))
        tested[arm] = Tested(split.test.cells, ranks < alerts, seconds)
    return tested


def _peer(plan: Plan, split: Split, encoder: Encoder) -> Tested:
    def encoded(part: Part) -> Floats:
        rows = joined(list(scan(plan.table, plan.selection.columns, part.member)))
        return np.asarray(encoder.encode(rows.batch, part.cells // 2).toarray(), dtype=float)

    with TemporaryDirectory() as folder:
        path = Path(folder) / "fold.npz"
        np.savez(path, training=encoded(split.training), cells=split.training.cells, test=encoded(split.test))
        answer = json.loads(run_peer("exponentiated_gradient", path).output)
    return Tested(split.test.cells, np.array(answer["flagged"], dtype=bool), answer["cpu_seconds"])


def _figures(folds: list[Tested]) -> list[str]:
    cells = np.concatenate([fold.cells for fold in folds])
    flagged = np.concatenate([fold.flagged for fold in folds])
    shares = np.bincount(cells, flagged) / np.bincount(cells)
    return [
        f"{flagged.sum():,}",
        f"{flagged[cells % 2 == 1].sum():,}",
        f"{np.ptp(shares[1::2]):.3f}",
        f"{np.ptp(shares[0::2]):.3f}",
        duration(sum(fold.cpu_seconds for fold in folds)),
    ]
