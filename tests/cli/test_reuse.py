"""A later audit that starts from a saved one."""

from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

from equity_core import open_audit
from equity_core.pipeline.audit import adopt
from equity_core.storage import saved
from equity_core.storage.reuse import not_reusable, reusable_settings
from tests.audits import audit_of, scored_visits

THRESHOLDS = {"A": 0.5, "B": 0.25, "C": 0.1}


def save_adopted(model, **choices):
    record = audit_of(scored_visits(600, seed=1), **choices)
    tables = record.model(model).group_thresholds.tuning
    positions = [table.position_of(at) for table, at in zip(tables, THRESHOLDS.values(), strict=True)]
    record = adopt(record, model, positions, "sensitivity", 0)
    Path("last.audit").write_bytes(saved.pack(record))
    return record


def test_the_settings_and_adopted_thresholds_carry_over_and_flags_override_them(command):
    earlier = save_adopted("score", score="risk", threshold=0.3, tolerance=0.2).overview.settings
    done = command(
        "run", "visits.csv", "--settings-from", "last.audit", "--seed", "5", "--save", "next.audit"
    )
    assert done.code == 0, done.err
    expected = replace(earlier, seed=5, group_thresholds=THRESHOLDS, expected_groups=["A", "B", "C"])
    assert saved.load(Path("next.audit")).overview.settings == expected
    assert open_audit("last.audit").reuse_settings(seed=5) == expected


def test_thresholds_adopted_for_a_trained_model_are_said_not_to_carry_over(command):
    save_adopted("logistic")
    with pytest.warns(UserWarning, match="not carried over"):
        assert open_audit("last.audit").reuse_settings().group_thresholds == {}
    assert "not carried over" in command("run", "visits.csv", "--settings-from", "last.audit").err


def test_the_saved_audit_is_an_input_and_is_not_overwritten(command):
    save_adopted("score", score="risk", threshold=0.3)
    done = command("run", "visits.csv", "--settings-from", "last.audit", "--save", "last.audit")
    assert (done.code, "is the input" in done.err) == (2, True)


@pytest.mark.parametrize(
    ("watched", "gap_opens", "code"),
    [("gap", 0, 3), ("gap", 24, 0), ("alarm", 18, 3), ("alarm", 24, 0), ("drift", 18, 3), ("drift", 0, 0)],
)
def test_a_scheduled_job_fails_on_what_it_watches_for_and_still_writes(command, watched, gap_opens, code):
    rows = [
        (f"{2023 + month // 12}-{month % 12 + 1:02}", race, died, died * (race == "A" or month < gap_opens))
        for month in range(24)
        for race in "AB"
        for died in (0, 1) * 15
    ]
    pd.DataFrame(rows, columns=["month", "race", "died", "risk"]).to_csv("log.csv", index=False)
    columns = "--group race --label died --score risk --threshold 0.5 --date month"
    done = command("run", "log.csv", *columns.split(), "--fail-on", watched, "--save", "a.audit")
    assert done.code == command("report", "a.audit", "--fail-on", watched).code == code


@pytest.mark.parametrize("watched", ["alarm", "drift"])
def test_time_cannot_be_watched_without_a_date(command, watched):
    done = command("run", "visits.csv", "--group", "race", "--label", "died", "--fail-on", watched)
    assert (done.code, "--date" in done.err) == (2, True)


def test_a_job_that_watches_for_drift_is_told_when_the_history_is_too_short(command):
    scored_visits(600).assign(month=["2024-01", "2024-02"] * 300).to_csv("log.csv", index=False)
    columns = "--group race --label died --score risk --threshold 0.3 --date month --fail-on drift"
    done = command("run", "log.csv", *columns.split())
    assert (done.code, "too short to tell" in done.err) == (0, True)


def test_thresholds_adopted_for_a_score_in_words_carry_over_as_levels(tmp_path):
    visits = scored_visits(600)
    visits["risk"] = pd.qcut(visits["risk"], 3, ["Low", "Medium", "High"]).astype(str)
    record = audit_of(visits, score="risk", score_levels=["Low", "Medium", "High"], threshold="High")
    tables = record.model("score").group_thresholds.tuning
    positions = [table.position_of(rank) for table, rank in zip(tables, (4, 2, 1), strict=True)]
    record = adopt(record, "score", positions, "sensitivity", 0)
    assert reusable_settings(record).group_thresholds == {"B": "Medium", "C": "Low"}
    assert "“A” flags no level" in str(not_reusable(record)[0])
