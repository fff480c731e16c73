"""A log's times, keys and events mean the same however they are written, or the audit says what is wrong."""

from functools import cache

import numpy as np
import pandas as pd
import pytest

from equity_core import AuditError, ReadOptions, Settings, run_audit
from equity_core.pipeline.plan import prepare
from equity_core.reading import Upload, limits, read_table
from equity_core.render.account import understood
from equity_core.render.data_tables import row_tables

HOUR = pd.Timedelta(hours=1)
ROLES = {"group": "race", "score": "risk", "threshold": 0.5, "encounter": "stay"}


@cache
def stays():
    """Return 80 stays scored at 0, 4 and 8 hours. Every other has an event at 6, foreseen only in A."""
    stay = np.arange(80)
    start = pd.Timestamp("2024-01-13 01:07") + stay * pd.Timedelta(hours=53, minutes=11)
    each = pd.DataFrame({"stay": stay + 1, "race": np.where(stay % 4 < 2, "A", "B"), "start": start})
    scores = each.merge(pd.DataFrame({"hours": [0, 4, 8]}), how="cross")
    rises_at = np.where(scores.race == "A", 4, 8)
    scores["risk"] = np.where(
        (scores.stay % 2 == 1) & (scores.hours >= rises_at), 0.9, 0.1 + scores.hours / 50
    )
    scores["at"] = scores.start + scores.hours * HOUR
    events = each[each.stay % 2 == 1].assign(hours=6, onset=lambda rows: rows.start + 6 * HOUR)
    return scores, events


SCORES, EVENTS = stays()[0][["stay", "race", "risk", "at"]], stays()[1][["stay", "onset"]]
RIGHT = {"A": (20, 0, 0, 20, 2.0), "B": (0, 20, 0, 20, None)}


def as_file(frame):
    return frame if frame.attrs.get("typed") else Upload("table.csv", frame.to_csv(index=False).encode())


def settings_for(events, **given):
    return Settings(**ROLES | {"time": "at", "events": as_file(events), "event_time": "onset"} | given)


def overview_of(scores=SCORES, events=EVENTS, **given):
    settings = settings_for(events, **given)
    return prepare(read_table(as_file(scores), settings.reading), settings).overview


def serious(scores=SCORES, events=EVENTS, **given):
    return [notice for notice in overview_of(scores, events, **given).notices if notice.serious]


def figures(scores=SCORES, events=EVENTS, **given):
    audit = run_audit(as_file(scores), settings_for(events, **given))
    assert [notice for notice in audit._record.overview.notices if notice.serious] == []
    return {
        g["name"]: (g["tp"], g["fn"], g["fp"], g["tn"], g["lead_hours"] and g["lead_hours"]["median"])
        for g in audit.to_dict()["results"][0]["groups"]
    }


def rewritten(write):
    """Return both tables with their times written another way."""
    scores, events = stays()
    return SCORES.assign(at=write(scores["at"], scores.hours)), EVENTS.assign(
        onset=write(events.onset, events.hours)
    )


def spreadsheet_days(times, hours):
    return ((times - pd.Timestamp("1899-12-30")) / pd.Timedelta(days=1)).round(6)


def in_new_york(times):
    return times.dt.tz_localize("UTC").dt.tz_convert("America/New_York")


@pytest.mark.parametrize(
    ("write", "unit"),
    [
        (lambda times, hours: times.dt.strftime("%Y%m%d%H%M%S"), None),
        (lambda times, hours: times.dt.strftime("%Y%m%d%H%M"), None),
        (lambda times, hours: in_new_york(times).dt.strftime("%Y%m%d%H%M%S.000%z"), None),
        (lambda times, hours: times.dt.strftime("%Y%m%dT%H%M%SZ"), None),
        (lambda times, hours: times.dt.strftime("%d/%m/%Y %H%M"), None),
        (lambda times, hours: in_new_york(times).dt.strftime("%Y-%m-%d %H:%M %Z"), None),
        (lambda times, hours: hours, None),
        (lambda times, hours: hours * 60, "minutes"),
        (lambda times, hours: (times - pd.Timestamp(0)) // pd.Timedelta(seconds=1), "seconds"),
        (spreadsheet_days, "days"),
    ],
)
def test_times_give_the_same_figures_however_they_are_written(write, unit):
    assert figures(*rewritten(write), time_unit=unit) == RIGHT


def test_a_streamed_file_is_read_for_its_roles_too(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "STREAM_ABOVE_CELLS", 100)
    assert figures(*rewritten(lambda times, hours: times.dt.strftime("%Y%m%d%H%M%S"))) == RIGHT


def test_a_stored_duration_states_its_own_unit():
    scores = SCORES.assign(at=stays()[0].hours * HOUR)
    scores.attrs["typed"] = True
    assert figures(scores, EVENTS.assign(onset=360), time_unit="minutes") == RIGHT


@pytest.mark.parametrize(
    ("write", "words"),
    [
        (lambda times, hours: hours * 60, "days apart"),
        (lambda times, hours: hours / 24, "minutes apart"),
        (spreadsheet_days, "day numbers"),
        (lambda times, hours: times.dt.hour * 100 + times.dt.minute, "time of day with no date"),
    ],
)
def test_numbers_that_are_not_hours_are_a_serious_warning_until_a_unit_is_given(write, words):
    (warning,) = (one for one in serious(*rewritten(write)) if one.setting == "time_unit")
    assert words in warning.text
    assert "time_unit" not in [one.setting for one in serious(*rewritten(write), time_unit="hours")]


def test_a_name_that_states_another_unit_is_believed_before_the_values():
    scores, events = rewritten(lambda times, hours: hours)
    (warning,) = serious(scores.rename(columns={"at": "offsetMins"}), events, time="offsetMins")
    assert "its name says minutes" in warning.text


def test_scores_with_no_time_of_day_are_a_serious_warning_unless_a_day_of_warning_is_asked():
    by_day = SCORES.assign(at=SCORES["at"].dt.date)
    assert [one.setting for one in serious(by_day)] == ["min_lead"]
    assert serious(by_day, EVENTS.assign(onset=EVENTS.onset + 48 * HOUR), min_lead=24) == []


def test_events_with_no_time_of_day_are_counted():
    mixed = EVENTS.assign(onset=EVENTS.onset.mask(EVENTS.stay < 20, EVENTS.onset.dt.normalize()))
    (warning,) = (one for one in serious(events=mixed) if "no time of day" in one.text)
    assert warning.rows == 10


@pytest.mark.parametrize("clock", ["23:59", "23:59:59", "12:00"])
def test_events_whose_time_of_day_was_filled_in_are_a_serious_warning(clock):
    events = EVENTS.assign(onset=(EVENTS.onset + 24 * HOUR).dt.strftime(f"%Y-%m-%d {clock}"))
    assert [(one.setting, one.rows) for one in serious(events=events)] == [("min_lead", 40)]
    assert "min_lead" not in [one.setting for one in serious(events=events, min_lead=24)]


def test_a_twelve_hour_clock_with_no_am_or_pm_is_a_serious_warning():
    warnings = serious(*rewritten(lambda times, hours: times.dt.strftime("%Y-%m-%d %I:%M")))
    assert [one.setting for one in warnings if "12-hour" in one.text] == ["time", "event_time"]


def test_events_long_after_the_last_scores_are_a_serious_warning_unless_the_horizon_covers_them():
    in_hours, _ = rewritten(lambda times, hours: hours)
    assert [one.setting for one in serious(in_hours, EVENTS.assign(onset=360))] == ["horizon"]
    shifted = EVENTS.assign(onset=EVENTS.onset + 60 * 24 * HOUR)
    assert [one.setting for one in serious(events=shifted)] == ["horizon"]
    assert serious(events=shifted, horizon=90 * 24) == []


def test_events_that_are_named_for_another_unit_are_a_serious_warning():
    scores, events = rewritten(lambda times, hours: hours)
    named = {"events": events.rename(columns={"onset": "onset_day"}), "event_time": "onset_day"}
    assert ["its name says days" in one.text for one in serious(scores, **named)] == [True]
    assert serious(scores, **named, time_unit="hours") == []


def with_other_stays(**columns):
    return pd.concat([EVENTS.astype({"onset": str}), pd.DataFrame({"stay": range(2, 81, 2), **columns})])


@pytest.mark.parametrize("code", ["9999-12-31", "2999-01-01", "1900-01-01", "1970-01-01"])
def test_a_placeholder_for_no_event_is_a_serious_warning_until_it_is_declared(code):
    events = with_other_stays(onset=f"{code} 00:00")
    assert (code,) in [one.values for one in serious(events=events[:60])]
    with pytest.raises(AuditError, match=f"Every encounter has an event.*{code}"):
        overview_of(events=events)
    assert figures(events=events, missing={"onset": code}) == RIGHT


def test_the_rows_that_a_left_join_adds_are_not_events():
    assert figures(events=with_other_stays(onset=None)) == RIGHT
    assert any(
        "are not events" in one.text for one in overview_of(events=with_other_stays(onset=None)).notices
    )
    with pytest.raises(AuditError, match="are not times"):
        overview_of(events=with_other_stays(onset=["soon", *[None] * 39]))
    with pytest.raises(AuditError, match="Every encounter has an event"):
        overview_of(events=with_other_stays(onset="2025-01-01 10:00"))


@pytest.mark.parametrize(
    ("column", "yes", "no"), [("Value", 1, 0), ("result", "Positive", "Negative"), ("sepsis", True, False)]
)
def test_rows_that_say_an_event_did_not_happen_are_a_serious_warning(column, yes, no):
    denied = pd.DataFrame({"stay": range(2, 41, 2), "onset": pd.Timestamp("2024-09-01 10:30"), column: no})
    events = pd.concat([EVENTS.assign(**{column: yes}), denied])
    (warning,) = serious(events=events)
    assert (f"“{column}”" in warning.text, warning.rows) == (True, 20)
    assert figures(events=events, event_type={column: str(yes)}) == RIGHT


@pytest.mark.parametrize(
    ("other", "is_near"),
    [("Sepsis-3.", True), ("Sepis-3", True), ("sepsis_3", True), ("Sepsis-2", False), ("No sepsis-3", False)],
)
def test_a_misspelt_type_of_event_is_a_serious_warning(other, is_near):
    events = EVENTS.assign(kind=np.where(EVENTS.stay < 20, other, "Sepsis-3"))
    warnings = serious(events=events, event_type={"kind": "Sepsis-3"})
    assert [(other in one.text, one.rows) for one in warnings] == [(True, 10)] * is_near


def test_the_key_may_be_named_in_another_case_and_keeps_its_spelling():
    def spelt(stay):
        return (stay + 1).floordiv(2).astype(str) + np.where(stay % 2, ".1", ".10")

    events = EVENTS.assign(stay=spelt(EVENTS.stay)).rename(columns={"stay": "STAY"})
    assert figures(SCORES.assign(stay=spelt(SCORES.stay)), events) == RIGHT


def at_two_sites(table):
    return table.assign(stay=(table.stay - 1) % 40, site=np.where(table.stay > 40, "South", "North"))


def test_a_key_that_two_sites_share_is_a_serious_warning_until_the_site_is_part_of_it():
    scores, events = at_two_sites(SCORES), at_two_sites(EVENTS)
    assert [one.setting for one in serious(scores, events, site="site")] == ["encounter"]
    in_hours = map(at_two_sites, rewritten(lambda times, hours: hours))
    assert ["“site” changes" in one.text for one in serious(*in_hours, site="site")] == [True]
    padded = events.assign(stay=events.stay.map("{:03}".format))
    assert figures(scores, padded, site="site", encounter=["stay", "site"]) == RIGHT


def test_a_few_transfers_are_no_sign_of_a_shared_key():
    scores = SCORES.assign(site=np.where((SCORES.stay < 20) & (stays()[0].hours > 0), "South", "North"))
    assert figures(scores, site="site") == RIGHT


@pytest.mark.parametrize("layout", ["{:.5E}", "{:.0f}"])
def test_keys_that_a_spreadsheet_rounded_are_a_serious_warning(layout):
    scores, events = (t.assign(stay=(3.1e11 + t.stay * 1e6).map(layout.format)) for t in (SCORES, EVENTS))
    assert ["rounded" in one.text for one in serious(scores, events)] == [True]


@pytest.mark.parametrize("code", ["0", "-1", "Unknown"])
def test_a_placeholder_for_no_key_is_a_serious_warning_until_it_is_declared(code):
    scores = SCORES.assign(stay=SCORES.stay.astype(str).mask(SCORES.stay % 8 == 0, code))
    assert [one.values for one in serious(scores)] == [(code,)]
    assert figures(scores, missing={"stay": code}) == RIGHT | {"B": (0, 20, 0, 10, None)}


def test_long_keys_that_parquet_holds_as_floats_are_a_serious_warning():
    events = EVENTS.assign(stay=(EVENTS.stay + 2**53).astype(float), dose=[1e30, *[1.5] * 39])
    (warning,) = read_table(Upload("events.parquet", events.to_parquet())).source.notices
    assert warning.serious
    assert warning.text.startswith("“stay” came as floating-point numbers")


def test_long_keys_that_were_written_as_floats_are_a_serious_warning_in_any_role():
    def floated(table, name="stay"):
        return table.assign(**{name: (table.stay * 16 + 123456789012340000).astype(float)})

    warnings = serious(floated(SCORES), floated(EVENTS)) + serious(floated(SCORES, "mrn"), patient="mrn")
    assert [one.setting for one in warnings if "floating" in one.text] == ["encounter", "events", "patient"]


def test_one_column_is_held_as_its_name_and_several_as_a_tuple():
    assert settings_for(EVENTS, encounter=["stay"]).encounter == "stay"
    assert settings_for(EVENTS, encounter=["stay", "site"]).encounter == ("stay", "site")


def test_an_encounters_date_is_the_local_one():
    scores, events = rewritten(lambda times, hours: times.dt.strftime("%Y-%m-%d %H:%M+10:00"))
    settings = settings_for(events, date="at")
    days = prepare(read_table(as_file(scores), ReadOptions()), settings).cohort.dates
    assert days[0] == pytest.approx(
        (pd.Timestamp("2024-01-13 01:07") - pd.Timestamp(0)) / (24 * HOUR), abs=1e-6
    )


def test_the_account_says_what_was_understood():
    scores, events = rewritten(lambda times, hours: hours * 60)
    assert understood(
        overview_of(scores.assign(site=scores.stay % 3), events, time_unit="minutes", site="site")
    ) == (
        "Understood as 200 scores that count, in 80 encounters, about one every 4 hours; a typical one is "
        "scored for 6 hours; 40 cases; 2 groups; 3 sites. “at” is read as minutes. Each “stay” counts once, "
        "and its riskiest score before any event decides."
    )


def test_a_report_says_which_score_decides_and_suppresses_the_accounts_counts(tmp_path):
    scores = SCORES.assign(died=SCORES.stay < 5)
    audit = run_audit(as_file(scores), Settings(**ROLES, label="died"))
    assert "240 scores that count, in 80 encounters; 4 cases" in repr(audit)
    audit.write_report(tmp_path / "report.html")
    report = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "its riskiest score decides" in report
    assert "240 scores" not in report
    assert "; 4 cases" not in report


def test_the_flow_of_a_log_counts_encounters():
    overview = overview_of(events=EVENTS.assign(onset=EVENTS.onset.mask(EVENTS.stay < 4, "2024-01-01 10:00")))
    assert list(row_tables(overview)) == ["Encounters left out, by group and reason"]
