"""The rules for timed scores, written as plainly as can be, and untidy logs to try them on."""

from collections import defaultdict

import numpy as np
import pandas as pd

from equity_core.pipeline.reduction import reduce_table
from equity_core.reading import read_table
from equity_core.settings import Settings
from equity_core.timed.columns import whole_column
from equity_core.timed.times import HOUR, NEVER

ROLES = {"group": "race", "score": "risk", "encounter": "stay", "time": "hour"}


def untidy_log(seed, stays=40):
    """Return shuffled scores and events, with ties, repeats, blanks and groups that change."""
    random = np.random.default_rng(seed)
    rows = 12 * stays
    stay = random.integers(stays, size=rows)
    scores = pd.DataFrame(
        {
            "stay": stay,
            "hour": np.where(random.random(rows) < 0.03, np.nan, random.integers(40, size=rows) / 2),
            "risk": np.where(random.random(rows) < 0.05, np.nan, random.integers(10, size=rows) / 10),
            "race": np.array(["A", "B", None])[(stay % 2 + (random.random(rows) < 0.1)) % 3],
        }
    )
    events = pd.DataFrame(
        {"stay": random.integers(stays, size=stays), "onset": random.integers(20, size=stays)}
    )
    return scores, events


def by_plain_loop(scores, events, threshold, min_lead=0, silence=8, horizon=12):
    rows_of = defaultdict(list)
    for row in scores.itertuples():
        rows_of[row.stay].append(row)
    found = {}
    for stay, rows in rows_of.items():
        onset = min(events.onset[events.stay == stay], default=None)
        kept = {}
        for row in rows:
            if pd.notna(row.hour) and pd.notna(row.risk) and (onset is None or row.hour < onset - min_lead):
                kept[row.hour] = max(row.risk, kept.get(row.hour, row.risk))
        flagged = [hour for hour in sorted(kept) if kept[hour] >= threshold]
        alerts = []
        for hour in flagged:
            if not alerts or hour - alerts[-1] >= silence:
                alerts.append(hour)
        near = {hour for hour in kept if onset is not None and onset - hour <= horizon}
        found[stay] = {
            "case": onset is not None,
            "peak": max(kept.values(), default=None),
            "scores": len(kept),
            "in_horizon": len(near),
            "hours": max(kept, default=0) - min(kept, default=0),
            "first": min(flagged, default=None),
            "alerts": len(alerts),
            "flagged": len(flagged),
            "flagged_in_horizon": len(near.intersection(flagged)),
        }
    return found


def reduced(scores, events=None, **given):
    timed_events = {} if events is None else {"events": events, "event_time": "onset"}
    settings = Settings(**ROLES | timed_events | given)
    return reduce_table(read_table(scores, settings.reading), settings)


def column(reduction, name):
    return whole_column(reduction.table, name).to_pylist()


def by_reduction(reduction, threshold):
    encounters, stays = reduction.encounters, column(reduction, "stay")
    summary, alerts = encounters.summary(0), encounters.alerts(0, np.full(len(stays), threshold))
    cases, peaks = column(reduction, reduction.settings.label), column(reduction, "risk")
    return {
        stay: {
            "case": cases[at] == 1,
            "peak": peaks[at],
            "scores": summary.scores[at],
            "in_horizon": summary.in_horizon[at],
            "hours": summary.span[at] / HOUR,
            "first": None if alerts.first[at] == NEVER else alerts.first[at] / HOUR,
            "alerts": alerts.alerts[at],
            "flagged": alerts.flagged[at],
            "flagged_in_horizon": alerts.flagged_in_horizon[at],
        }
        for at, stay in enumerate(stays)
    }
