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
from equity_core.evidence.rates import confusion
from equity_core.evidence.results import Result, evaluate
from equity_core.settings import DEFAULT_TOLERANCE

BOOTSTRAP_DRAWS = 100


def evaluate_rows(rows: pd.DataFrame, threshold: float) -> Result:
    """Return each group's rates from the peer's own data frame, so that grouping the rows is timed too."""
    groups, names = pd.factorize(rows["group"])
    cells, flagged = 2 * groups + rows["label"].to_numpy(), rows["score"].to_numpy() >= threshold
    flags = [flagged[cells == cell] for cell in range(2 * len(names))]
    counts = confusion(flags, np.bincount(cells).astype(float))
    return evaluate("supplied", list(names), [threshold] * len(names), counts, DEFAULT_TOLERANCE)


def section() -> Section:
    with scored_test_rows() as (path, threshold):
        rows = pd.read_csv(path, float_precision="round_trip")
        peer = json.loads(run_peer("metric_frame", path, str(threshold), str(BOOTSTRAP_DRAWS)).output)
    result = evaluate_rows(rows, threshold)
    ours = median(repeat(lambda: evaluate_rows(rows, threshold), number=1, repeat=21))
    agree = all(
        math.isclose(getattr(result.group(group), measure).value, value)
        for measure, by_group in peer["rates"].items()
        for group, value in by_group.items()
    )
    ratio = peer["seconds"] / ours
    figures = [duration(ours), duration(peer["seconds"]), f"{ratio:,.0f}", "yes" if agree else "**no**"]
    return Section(["Equity Audit", "Fairlearn", "Times faster", "Same rates"], [figures])
