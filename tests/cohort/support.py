"""An ordinary table with a sound score, for tests that spoil one thing about it."""

import numpy as np
import pandas as pd
import pytest

from equity_core.common.errors import AuditError
from equity_core.pipeline.plan import prepare
from equity_core.reading import Upload, read_table
from equity_core.settings import Settings

ROWS = 1_200


def ordinary(rows=ROWS, seed=0):
    rng = np.random.default_rng(seed)
    risk = np.round(rng.beta(1.5, 3, rows), 3)
    died = (rng.random(rows) < risk).astype(int)
    return pd.DataFrame({"race": rng.choice(["A", "B"], rows), "risk": risk, "died": died})


SOUND = ordinary()
IN_B, DIED = SOUND["race"] == "B", SOUND["died"] == 1
SOME = SOUND.index % 8 == 0


def with_value(column, value, where=SOME):
    return column.astype(object).mask(where, value)


def plan_of(frame, **choices):
    """Plan an audit of the frame as a CSV file, where nothing but the values says what a column is."""
    settings = Settings(**{"group": "race", "label": "died", "score": "risk", "threshold": 0.3} | choices)
    table = read_table(Upload("visits.csv", frame.to_csv(index=False).encode()), settings.reading)
    return prepare(table, settings)


def serious(frame, **choices):
    return [notice for notice in plan_of(frame, **choices).overview.notices if notice.serious]


def settings_named(frame, **choices):
    return [notice.setting for notice in serious(frame, **choices)]


def refusal_of(frame, **choices):
    with pytest.raises(AuditError) as refusal:
        plan_of(frame, **choices)
    return refusal.value
