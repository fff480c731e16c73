"""Each group's rates with intervals on 64,000 rows in memory, beside Fairlearn's MetricFrame."""

import json
import math
from statistics import median
from timeit import repeat

import numpy as np
import pandas as pd

from benchmarks.peers import run_peer
from benchmarks.scored_rows import scored_test_rows
from benchmarks.section import Section, against, duration
from equity_core.evidence.rates import confusion
from equity_core.evidence.results import Result, evaluate
from equity_core.settings import DEFAULT_TOLERANCE

AIM = 1_000
BOOTSTRAP_DRAWS = 100


def judge_rows(rows: pd.DataFrame, threshold: float) -> Result:
    """From the same data frame as the peer, so sorting the rows into cells is timed too."""
    groups, names = pd.factorize(rows["group"])
    cells, flagged = 2 * groups + rows["label"].to_numpy(), rows["score"].to_numpy() >= threshold
    flags = [flagged[cells == cell] for cell in range(2 * len(names))]
    counts = confusion(flags, np.bincount(cells).astype(float))
    return evaluate("supplied", list(names), [threshold] * len(names), counts, DEFAULT_TOLERANCE)


def section() -> Section:
    with scored_test_rows() as (path, threshold):
        rows = pd.read_csv(path, float_precision="round_trip")
        peer = json.loads(run_peer("metric_frame", path, str(threshold), str(BOOTSTRAP_DRAWS)).output)
    result = judge_rows(rows, threshold)
    ours = median(repeat(lambda: judge_rows(rows, threshold), number=1, repeat=21))
    agree = all(
        math.isclose(getattr(result.group(group), measure).value, value)
        for measure, by_group in peer["rates"].items()
        for group, value in by_group.items()
    )
    ratio = peer["seconds"] / ours
    figures = [duration(ours), duration(peer["seconds"]), f"{ratio:,.0f}", "yes" if agree else "**no**"]
    return Section(
        ["Equity Audit", "Fairlearn", "Times faster", "Same rates", "Aim"],
        [[*figures, against(f"{AIM:,}×", met=agree and ratio >= AIM)]],
    )
