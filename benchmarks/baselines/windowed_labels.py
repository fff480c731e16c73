"""Seismometer's label for each score, added up by stay. Arguments: SCORES EVENTS LEAD WINDOW OUTPUT"""

import sys

import pandas as pd
from seismometer.data.pandas_helpers import merge_windowed_event

if __name__ == "__main__":
    scores_path, events_path, lead, window, output = sys.argv[1:]
    scores = pd.read_parquet(scores_path, columns=["stay", "score_time", "score"])
    scores = scores.astype({"stay": "int64", "score_time": "datetime64[ns]"})
    events = pd.read_csv(events_path, parse_dates=["event_time"])
    events = events.assign(Type="sepsis", Value=1, Time=events["event_time"])
    labelled = merge_windowed_event(
        scores,
        "score_time",
        events,
        "sepsis",
        ["stay"],
        min_leadtime_hrs=float(lead),
        window_hrs=float(window),
    )
    # Its window includes a score at the very end. Here a score must come strictly before.
    at_the_end = labelled["sepsis_Time"] - labelled["score_time"] == pd.Timedelta(hours=float(lead))
    positive = (labelled["sepsis_Value"] == 1) & ~at_the_end
    counts = labelled.assign(positive=positive, flagged=positive & (labelled["score"] >= 0.04))
    counts.groupby("stay")[["positive", "flagged"]].sum().to_csv(output)
