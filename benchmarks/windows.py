"""Labels by window on the sepsis files, stay by stay, beside those of Epic's seismometer."""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from benchmarks.peers import run_peer
from benchmarks.section import Section
from benchmarks.timed import sepsis_files
from equity_core.pipeline.reduction import reduce_table
from equity_core.reading import read_table
from equity_core.settings import Settings

PINS = Path(__file__).with_name("seismometer.txt")
WINDOWS = ((0, 12), (4, 24))  # the least warning and the horizon, in hours


def compare(lead: int, horizon: int) -> list[str]:
    scores, events = sepsis_files()
    settings = Settings(
        group="sex", score="score", encounter="stay", time="score_time",
        events=events, event_time="event_time", min_lead=lead, horizon=horizon,
    )  # fmt: skip
    reduction = reduce_table(read_table(scores), settings)
    encounters = reduction.encounters
    assert encounters is not None
    flagged = encounters.alerts(0, np.full(reduction.table.rows, 0.04)).flagged_in_horizon
    ours = np.column_stack([encounters.summary(0).in_horizon, flagged])
    with TemporaryDirectory() as folder:
        output = Path(folder) / "labels.csv"
        # Its window begins where the least warning ends.
        run_peer("windowed_labels", scores, events, str(lead), str(horizon - lead), output, pins=PINS)
        theirs = (
            pd.read_csv(output, index_col="stay").loc[reduction.table.numbers("stay").astype(int)].to_numpy()
        )
    counts = (ours[:, 0].sum(), theirs[:, 0].sum(), (ours != theirs).any(axis=1).sum())
    return [f"{lead} h", f"{horizon} h", *(f"{count:,}" for count in counts)]


def section() -> Section:
    return Section(
        ("Least warning", "Horizon", "Scores that are cases", "By seismometer", "Stays that differ"),
        [compare(*window) for window in WINDOWS],
        [
            "A stay differs if its number of such scores does, or its number of them at 0.04 or more. "
            "Seismometer also counts a score at the very end of the window, and those are set aside."
        ],
    )
