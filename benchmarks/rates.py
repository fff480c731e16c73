"""Each group's rates with intervals on 64,000 rows in memory, beside Fairlearn's MetricFrame."""

import json
import math
from statistics import median
from timeit import repeat

import numpy as np
import pandas as pd

from benchmarks.peers import run_peer
from benchmarks.scored_rows import scored_test_rows
from benchmarks.section import Section, duration
from equity_core.settings import DEFAULT_TOLERANCE
from equity_core.stats.results import Criteria, Result, evaluate
from equity_core.stats.scored_rows import ScoredRows

BOOTSTRAP_DRAWS = 100


def evaluate_rows(rows: pd.DataFrame, threshold: float) -> Result:
    """Return each group's rates from the peer's own data frame, so that grouping the rows is timed too."""
    groups, names = pd.factorize(rows["group"])
    scored = ScoredRows(
        scores=rows["score"].to_numpy(),
        labels=rows["label"].to_numpy() == 1,
        groups=groups,
        group_names=tuple(names),
        positions=np.arange(len(rows)),
        folds=np.zeros(len(rows), dtype=int),
    )
    return evaluate(scored.flagged_at(threshold), "supplied", Criteria(DEFAULT_TOLERANCE))


def section() -> Section:
    with scored_test_rows() as (path, threshold):
        rows = pd.read_csv(path, float_precision="round_trip")
        peer = json.loads(run_peer("metric_frame", path, str(threshold), str(BOOTSTRAP_DRAWS)).output)
    result = evaluate_rows(rows, threshold)
    ours = median(repeat(lambda: evaluate_rows(rows, threshold), number=1, repeat=21))
    agree = all(
        math.isclose(result.group(group).rates[measure].value or 0, value)
        for measure, by_group in peer["rates"].items()
        for group, value in by_group.items()
    )
    ratio = peer["seconds"] / ours
    figures = [duration(ours), duration(peer["seconds"]), f"{ratio:,.0f}", "yes" if agree else "**no**"]
    return Section(["Equity Audit", "Fairlearn", "Times faster", "Same rates"], [figures])
