"""Invented hospital stays with an hourly sepsis score, and their timed events.

The score treats all groups alike in 2023. From January 2024, it rises less and later before sepsis in Black
patients, at every hospital. The tables are as untidy as real ones: scoring goes on after the event, some
cases begin before their first score, and a few events belong to stays that were never scored.
"""

from pathlib import Path

import numpy as np
import pyarrow as pa
from pyarrow import csv, parquet
from scipy.special import expit

from equity_core.common.arrays import Ints

SAMPLE_STAYS = 24_000
GROUPS = {"White": 0.52, "Black": 0.24, "Hispanic": 0.16, "Asian": 0.08}
HOSPITALS = {"Central": 0.4, "Lakeside": 0.25, "Northgate": 0.2, "Riverside": 0.15}
FIRST_DAY, GAP_OPENS, LAST_DAY = (
    np.datetime64(day, "m") for day in ("2023-01-01", "2024-01-01", "2024-12-31")
)
SEPSIS_SHARE, TRANSFER_SHARE, UNSCORED_SHARE = 0.15, 0.06, 0.01
_HOUR = np.timedelta64(60, "m")


def hourly_stays(stays: int = SAMPLE_STAYS, *, seed: int = 0, first_id: int = 1) -> tuple[pa.Table, pa.Table]:
    """Return a table with a row for each score, about 30 a stay, and a table with a row for each event."""
    random = np.random.default_rng(seed)
    ids = np.arange(first_id, first_id + stays)
    group, hospital = (random.choice(len(s), stays, p=list(s.values())) for s in (GROUPS, HOSPITALS))
    minutes = int((LAST_DAY - FIRST_DAY).astype(int))
    admitted = FIRST_DAY + np.sort(random.integers(minutes, size=stays)).astype("timedelta64[m]")
    hours = 8 + random.gamma(3, 7.5, stays).astype(int)
    is_case, transferred, unscored = (
        random.random(stays) < share for share in (SEPSIS_SHARE, TRANSFER_SHARE, UNSCORED_SHARE)
    )
    onset = np.where(random.random(stays) < 0.02, -0.5, hours * random.uniform(0.5, 0.95, stays))
    is_failed = (group == list(GROUPS).index("Black")) & (admitted >= GAP_OPENS)
    rise = is_case * random.normal(np.where(is_failed, 1.5, 2.4), 0.6)
    hours_of_warning = np.where(is_failed, 5.0, 14.0)

    stay = np.repeat(np.arange(stays), np.where(unscored, 0, hours))
    hour = np.arange(len(stay)) - np.searchsorted(stay, np.arange(stays))[stay]
    signal = rise[stay] * np.exp(-np.maximum(onset[stay] - hour, 0) / hours_of_warning[stay])
    log_odds = random.normal(-3.1, 0.65, stays)[stay] + signal + random.normal(0, 0.35, len(stay))
    scores = {
        "stay_id": ids[stay],
        "scored_at": (admitted[stay] + hour * _HOUR).astype("datetime64[s]"),
        "sepsis_risk": expit(log_odds).round(3),
        "race_ethnicity": _named(group[stay], list(GROUPS)),
        "sex": _named(random.integers(2, size=stays)[stay], ["Female", "Male"]),
        "age": random.integers(18, 90, stays, dtype=np.int16)[stay],
        "hospital": _named(hospital[stay], list(HOSPITALS)),
    }
    whose = np.concatenate([np.flatnonzero(is_case), np.flatnonzero(transferred)])
    after = np.concatenate([onset[is_case], (hours * random.random(stays))[transferred]])
    events = {
        "stay_id": ids[whose],
        "event": _named(np.repeat([0, 1], [is_case.sum(), transferred.sum()]), ["Sepsis", "Ward transfer"]),
        "occurred_at": (admitted[whose] + (60 * after).astype("timedelta64[m]")).astype("datetime64[s]"),
        "race_ethnicity": _named(group[whose], list(GROUPS)),
    }
    return pa.table(scores), pa.table(events).sort_by("occurred_at")


def write_hourly_sample(folder: Path) -> None:
    scores, events = hourly_stays()
    steady = dict.fromkeys(("stay_id", "scored_at"), "DELTA_BINARY_PACKED")  # far smaller than by default
    parquet.write_table(
        scores,
        folder / "synthetic_hourly_scores.parquet",
        compression="zstd",
        compression_level=19,
        use_dictionary=[name for name in scores.column_names if name not in steady],
        column_encoding=steady,
    )
    csv.write_csv(events, folder / "synthetic_events.csv", csv.WriteOptions(quoting_style="none"))


def _named(codes: Ints, names: list[str]) -> pa.DictionaryArray:
    return pa.DictionaryArray.from_arrays(codes.astype(np.int32), pa.array(names))
