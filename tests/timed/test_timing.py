"""The timing view, from the files to the JSON, the report and a reopened audit."""

import json
import sqlite3
import subprocess
import sys
from contextlib import closing
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pyarrow import csv, parquet

from equity_core import Database, Settings, open_audit, run_audit
from equity_core.analyses.timing import view as timing
from equity_core.analyses.timing.charts import Rules
from equity_core.analyses.timing.measure import TIMING, median_with_interval
from equity_core.findings.answer import answer
from equity_core.pipeline.suppress import suppress_small_counts
from equity_core.render.data_tables import row_account
from equity_core.stats.rates import Z, difference_of
from pages.session.samples import SAMPLES
from sample_data.hourly_stays import write_hourly_sample
from tests.timed import plain_loop
from tests.timed.sepsis import EXPECTED, SEPSIS_ROLES, figures_of


def stays(*kinds):
    """Build stays scored at hours 0 to 23, from (group, number, first high hour, hour of the event)."""
    scores, events = [], []
    for stay, (race, high_from, onset) in enumerate(
        (race, high_from, onset) for race, number, high_from, onset in kinds for _ in range(number)
    ):
        scores += [(stay, hour, 0.9 if hour >= high_from else 0.1, race) for hour in range(24)]
        events += [(stay, onset)] if onset is not None else []
    return pd.DataFrame(scores, columns=["stay", "hour", "risk", "race"]), pd.DataFrame(
        events, columns=["stay", "onset"]
    )


def audit_of(scores, events, **given):
    return run_audit(
        scores,
        Settings(**plain_loop.ROLES | {"events": events, "event_time": "onset", "threshold": 0.5} | given),
    )


def groups_of(audit, result=0):
    return {group["name"]: group for group in audit.to_dict()["results"][result]["groups"]}


(HOURLY,) = (sample for sample in SAMPLES if sample.settings.events)
NEVER = 99
LATE_FOR_B = (
    *(("A", 20, 2, 21), ("A", 20, NEVER, 21), ("A", 15, 20, None), ("A", 45, NEVER, None)),
    *(("B", 20, 18, 21), ("B", 20, NEVER, 21), ("B", 15, 20, None), ("B", 25, NEVER, None), ("B", 12, 0, 0)),
)


@pytest.fixture(scope="module")
def late_for_b():
    return audit_of(*stays(*LATE_FOR_B))


def test_the_figures_are_those_worked_by_hand(late_for_b):
    a, b = groups_of(late_for_b).values()
    assert (a["lead_hours"]["median"], b["lead_hours"]["median"]) == (19, 3)
    assert (a["lead_difference"], b["lead_difference"]) == (None, {"value": -16, "low": -16, "high": -16})
    assert (a["alerts"], b["alerts"]) == (20 * 3 + 15, 20 + 15)  # A's cases alert at hours 2, 10 and 18
    assert a["alerts_per_100_days"] == pytest.approx(100 * 75 / ((40 * 20 + 60 * 23) / 24))
    assert a["hours_scored"] == {"q1": 20, "median": 23, "q3": 23}
    assert a["flagged_per_case_found"]["value"] == pytest.approx(35 / 20)
    by_score = {measure: estimate["value"] for measure, estimate in b["by_score"].items()}
    assert by_score == pytest.approx(
        {"sensitivity": 60 / 480, "specificity": 1 - 60 / (40 * 9 + 40 * 24), "ppv": 0.5}
    )


def test_intervals_by_score_count_encounters_and_not_scores(late_for_b):
    a = groups_of(late_for_b)["A"]
    assert a["by_score"]["sensitivity"] == pytest.approx(a["sensitivity"])


def test_a_later_warning_and_cases_with_no_score_reach_the_report_and_a_reopened_audit(late_for_b, tmp_path):
    late_for_b.save(tmp_path / "saved.audit")
    reopened = open_audit(tmp_path / "saved.audit")
    reopened.write_report(tmp_path / "report.html")
    report = (tmp_path / "report.html").read_text()
    assert reopened.to_dict() == late_for_b.to_dict()
    assert reopened.to_dict()["groups"][1]["left_out"] == {"no score in time": 12}
    assert "is “B” are warned later: a median of 3 hours before the event, against 19 where" in report
    assert "got no warning: 12 in “B”" in report
    assert "Which scores count" in report


def test_a_delay_leads_unless_the_groups_events_come_sooner_in_the_stay():
    def found(high_from, onset):
        others = (("A", 30, NEVER, None), ("B", 20, NEVER, None))
        record = audit_of(*stays(("A", 20, 2, 21), ("B", 20, high_from, onset), *others))._record
        return answer(record, record.models[0])

    assert found(18, 21).lead.kind == "lead-time"
    innocent = found(2, 5)
    assert innocent.lead is None
    assert "their events come sooner in the stay" in str(innocent.also[0])


def test_a_sure_but_slight_delay_stays_off_the_first_page(late_for_b):
    others = (("A", 30, NEVER, None), ("B", 20, NEVER, None))
    slight = audit_of(*stays(("A", 20, 2, 21), ("B", 20, 3, 21), *others))
    assert groups_of(slight)["B"]["lead_difference"]["high"] == -1
    assert not timing.claims(slight._record, slight._record.models[0])
    assert timing.claims(late_for_b._record, late_for_b._record.models[0])


def test_each_score_arm_and_fold_is_followed_at_its_own_threshold():
    scores, events = plain_loop.untidy_log(0, stays=200)
    scores["safety"] = 1 - np.random.default_rng(0).random(len(scores)) ** 2
    audit = audit_of(
        scores, events, score=["risk", "safety"], lower_is_riskier=[False, True], threshold=None,
        cross_fit=True, equalize="sensitivity", silence=1_000,
    )  # fmt: skip
    results = audit.to_dict()["results"]
    assert len(results) == 4
    for group in (group for result in results for group in result["groups"]):
        assert group["alerts"] == group["tp"] + group["fp"]  # under that silence, one for each flagged stay


def test_without_the_events_times_there_are_alerts_but_no_lead():
    scores, events = stays(*LATE_FOR_B)
    audit = audit_of(scores.assign(died=scores.stay.isin(events.stay)), None, event_time=None, label="died")
    a = groups_of(audit)["A"]
    assert (a["alerts"], a["lead_hours"]["median"], a["by_score"]) == (75, None, None)
    assert (
        "alerts per 100 patient-days"
        in timing.blocks(audit._record, audit._record.models[0])[0].finding.headline
    )


def test_a_report_shows_the_same_timing_whatever_a_hidden_count_is():
    def shown(found, high_from):
        audit = audit_of(
            *stays(
                *LATE_FOR_B, ("C", found, high_from, 21), ("C", 30 - found, NEVER, 21), ("C", 30, NEVER, None)
            )
        )
        return suppress_small_counts(audit._record, 10).models[0][TIMING][0]

    few = shown(3, 5)
    assert few == shown(8, 19)
    assert (few.group("C").alerts, few.group("C").lead_hours, few.group("B").alerts) == (None, None, 35)


def test_the_interval_on_a_difference_of_medians_covers_it():
    random = np.random.default_rng(0)
    intervals = [
        difference_of(
            *(
                median_with_interval(random.lognormal(2, spread, n), n, Z)
                for n, spread in ((15, 1.5), (200, 1))
            )
        )
        for _ in range(600)
    ]
    assert 0.94 <= np.mean([one.low <= 0 <= one.high for one in intervals]) < 0.995
    assert median_with_interval(np.arange(5.0), 5, Z).low is None
    tabled = median_with_interval(np.arange(1.0, 21), 20, Z)
    assert (tabled.low, tabled.high) == (6, 15)


def test_the_timeline_follows_the_settings():
    def drawn(**given):
        settings = Settings(**plain_loop.ROLES, event_time="onset", **given)
        return {trace.name: trace.x for trace in timing.timeline(Rules.of(settings)).figure.data}

    assert (max(drawn()["Counts"]), min(drawn()["Too late"])) == (-1, 0)
    assert max(drawn(min_lead=4)["Counts"]) == -5
    assert np.diff(drawn(silence=8)["Alert"]).min() >= 8 > np.diff(drawn(silence=2)["Alert"]).min()


def test_the_command_gives_the_sepsis_figures(shared_file):
    flags = [
        word for name, value in SEPSIS_ROLES.items() for word in (f"--{name.replace('_', '-')}", str(value))
    ]
    files = [shared_file("sepsis_scores.parquet"), "--events", shared_file("sepsis_events.csv")]
    command = [sys.executable, "-m", "equity_core", "run", *files, *flags, "--json", "-"]
    assert figures_of(json.loads(subprocess.run(command, capture_output=True, check=True).stdout)) == EXPECTED


def test_events_from_a_database_give_the_files_results_and_a_digest(tmp_path):
    scores, events = stays(*LATE_FOR_B)
    with closing(sqlite3.connect(path := tmp_path / "ehr.db")) as connection:
        scores.to_sql("scores", connection, index=False)
        events.to_sql("onsets", connection, index=False)
    from_database = audit_of(Database(path, table="scores"), Database(path, table="onsets"))
    assert groups_of(from_database) == groups_of(audit_of(scores, events))
    first, second = (
        dict(audit_of(scores, some)._record.overview.source.reading) for some in (events, events[1:])
    )
    assert first["Events"] != second["Events"]


def test_an_encounter_counts_once_however_often_it_is_scored():
    scores, events = stays(
        ("A", 20, 1, 30), ("B", 20, 23, 30), ("A", 20, NEVER, None), ("B", 20, NEVER, None)
    )
    settings = Settings(group="race", label="died", score="risk", threshold=0.5, encounter="stay")
    audit = run_audit(scores.assign(died=scores.stay.isin(events.stay)), settings)
    assert [(group["tp"], group["fn"]) for group in groups_of(audit).values()] == [(20, 0), (20, 0)]
    assert "alerts" not in groups_of(audit)["A"]
    assert audit._record.overview.unit == "encounters"


def test_the_samples_files_are_what_the_generator_makes(tmp_path):
    write_hourly_sample(tmp_path)
    for path, read in ((HOURLY.path, parquet.read_table), (HOURLY.settings.events.source, csv.read_csv)):
        assert read(tmp_path / path.name).equals(read(path))


def test_the_samples_gap_opens_in_its_second_year():
    before, after = (
        groups_of(run_audit(HOURLY.path, replace(HOURLY.settings, site=None, where=[year])))["Black"]
        for year in ("scored_at=2023", "scored_at=2024")
    )
    assert before["sensitivity_difference"]["verdict"] != "lower"
    assert after["sensitivity_difference"]["verdict"] == "lower"
    assert before["lead_difference"]["high"] > 0 > after["lead_difference"]["high"]


def test_the_account_of_rows_counts_encounters_and_says_so(late_for_b):
    assert row_account(late_for_b._record.overview).startswith(
        "Of 192 encounters (one row each), 180 are used."
    )
