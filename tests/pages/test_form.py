"""The Data page's form, driven without a browser."""
# ruff: noqa: C408  (keywords read as they would in Settings)

import sqlite3
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from streamlit.testing.v1 import AppTest

from equity_core.reading import Upload
from equity_core.settings import SETTINGS, Settings
from equity_core.settings.changes import settings_of, values_of
from equity_core.storage import saved
from pages.session.draft import Draft
from pages.session.state import Session
from tests.audits import audit_of, scored_visits

APP = Path(__file__).parents[2] / "app.py"
VISITS = scored_visits(600)
_ROW = np.arange(600)
WIDE = VISITS.assign(
    mrn=_ROW // 2,
    stay=_ROW // 4,
    hour=_ROW % 4,
    sex=np.array(["F", "F", "M", "M"])[_ROW % 4],
    tier=pd.qcut(VISITS["risk"], 3, ["Low", "Medium", "High"]),
    illnesses=_ROW % 7,
    seen=pd.Timestamp("2024-01-01") + pd.to_timedelta(_ROW, "D"),
    white=_ROW % 2,
    black=1 - _ROW % 2,
)
EVENTS = Upload("onsets.csv", b"stay,type,onset\n1,sepsis,3\n2,fall,2\n")


def upload(frame):
    return Upload("visits.csv", frame.to_csv(index=False).encode())


class Page:
    def __init__(self, draft=None):
        self.session = Session()
        if draft:
            self.session.take(draft)
        self.app = AppTest.from_file(APP, default_timeout=120)
        self.app.session_state.session = self.session
        self.app.run()

    @property
    def settings(self):
        return self.session.draft.settings

    @property
    def text(self):
        return " ".join(part.proto.body for part in self.app.get("html") if "<style>" not in part.proto.body)

    def labels(self, kind):
        return [control.label.replace("\\", "").replace("\u2060", "") for control in getattr(self.app, kind)]

    def control(self, kind, label):
        return getattr(self.app, kind)[self.labels(kind).index(label)]

    def set(self, kind, label, value):
        self.control(kind, label).set_value(value).run()

    def click(self, label):
        self.control("button", label).click().run()


@pytest.fixture
def form_alone(monkeypatch):
    """Stops at the settings, for tables that are too small to audit."""
    monkeypatch.setattr("pages.forms.setup._show_plan", lambda *arguments: None)
    monkeypatch.setattr("pages.session.draft.prepare", lambda *arguments: None)


# fmt: off
EARLIER = [
    dict(group=["race"], label="died", positive=["1"], patient="mrn", missing={"age": ["60.1"]},
         group_from_patient=True, where=["age>=30", "ward=main", "ward=east", "sex!="], rename={"B": "Bee"},
         leave_out=["C"], min_cases=3, expected_groups=["A", "Bee"], reference="Bee", trait=["sex", "age"],
         bands={"age": [55, 65]}, find_subgroups=True, need="illnesses", exclude=["risk"], include=["stay"],
         code_sets=[["white", "black"]], group_as_predictor=False, date="seen", period="year",
         test_from="2025-01-01", models=["logistic"], sampling="weights", cell_size=100, split="sequential",
         alert_rate=0.125, threshold_rows="training", equalize="odds", tolerance=0.075, seed=4,
         aim="equal-risk", unknown_groups=["Bee"], outcome_name="a death", unit="visits",
         encoding="cp1252", delimiter=",", decimal=".", header_row=1, pad_short_rows=True,
         date_order="day-first", not_missing=["NA"], kinds={"hour": "category"}),
    dict(checkboxes=["white", "black"], label="illnesses", case_from=4, blank_label="no",
         score=["risk", "age", "tier"], threshold=[0.3, None, "High"], lower_is_riskier=[False, True, False],
         score_kind=["probability", "points", None], score_levels=[[], [], ["Low", "Medium", "High"]],
         group_thresholds={"white": 0.2}, target_sensitivity=0.9, site="ward", test_site="east"),
    dict(group=["race"], label="seen", case_if_filled=True, target_specificity=0.7, cross_fit=True,
         without_group=True),
    dict(group=["race"], score="risk", threshold=0.3, encounter="stay", time="hour", events=EVENTS,
         event_time="onset", event_type={"type": ["sepsis"]}, min_lead=1, silence=4, horizon=6,
         time_unit="hours"),
    dict(group=["race"], label="tier", positive=["High"], score="risk", threshold=0.3, weight="age",
         stratum="ward", cluster="stay", follow_up="illnesses", within=4, competing=["Medium"]),
]
# fmt: on


def test_the_earlier_audits_below_use_every_setting():
    assert SETTINGS.keys() - {name for values in EARLIER for name in values} == {"sheet"}


@pytest.mark.parametrize("values", EARLIER, ids=["trained", "scores", "dates", "timed", "sampled"])
def test_the_form_gives_back_the_settings_that_it_starts_from(values, form_alone):
    table = WIDE.assign(illnesses=WIDE["illnesses"].where(_ROW > 0))
    page = Page(Draft(upload(table), settings_of(values), values.get("events")))
    assert values_of(page.settings) == values_of(settings_of(values))


def test_a_plain_table_is_asked_only_what_it_needs_and_tests_every_row():
    page = Page(Draft(upload(VISITS.drop(columns="risk"))))
    assert page.settings == Settings(
        group="race", label="died", positive="1", cross_fit=True, without_group=True
    )
    assert not {"Encounter", "Date", "Kind of score"} & set(page.labels("selectbox"))


def test_a_very_long_table_is_not_cross_fitted(monkeypatch):
    monkeypatch.setattr("pages.forms.question.MOST_ROWS_TO_CROSS_FIT", 599)
    assert not Page(Draft(upload(VISITS.drop(columns="risk")))).settings.cross_fit


def test_a_review_is_set_up_with_no_typing_but_a_number():
    page = Page(Draft(upload(WIDE.drop(columns=["stay", "mrn"]))))
    page.click("Add sex, age")
    page.set("selectbox", "Set the threshold by", "alert_rate")
    page.set("number_input", "Flagged, %", 10)
    page.set("selectbox", "Condition 1", "ward")
    assert "has no value yet" in page.text
    page.set("multiselect", "Value 1", ["main", "east"])
    chosen = page.settings
    assert (chosen.trait, chosen.bands, chosen.alert_rate) == (("sex", "age"), {"age": (45, 65)}, 0.1)
    assert chosen.where == ("ward=main", "ward=east")


@pytest.mark.parametrize(
    ("answer", "setting", "value"),
    [("Treat as missing", "missing", {"risk": ("-1",)}), ("Keep as real", "not_missing", ("-1",))],
)
def test_one_click_answers_a_warning_of_a_code_for_missing(answer, setting, value):
    page = Page(Draft(upload(VISITS.assign(risk=VISITS["risk"].mask(_ROW % 5 == 0, -1)))))
    page.click(answer)
    assert values_of(page.settings)[setting] == value
    assert answer not in page.labels("button")


def test_hourly_scores_are_recognised_and_ask_for_their_events(form_alone):
    page = Page(Draft(upload(WIDE[["stay", "hour", "risk", "sex", "white"]])))
    assert "Upload the table of events" in page.text
    page.app.file_uploader[-1].upload(EVENTS.name, EVENTS.content.replace(b"onset", b"hour")).run()
    timed = {"encounter": "stay", "time": "hour", "events": "onsets.csv", "event_time": "hour"}
    assert {name: values_of(page.settings)[name] for name in timed} == timed


def test_a_saved_audits_settings_fill_the_form_and_absent_columns_are_named():
    earlier = audit_of(VISITS, score="risk", threshold=0.3, tolerance=0.2, exclude="ward", positive="1")
    page = Page(Draft(upload(VISITS.drop(columns="ward"))))
    page.app.file_uploader[0].upload("last.audit", saved.pack(earlier)).run()
    assert page.settings == replace(earlier.overview.settings, exclude=(), expected_groups=["A", "B", "C"])
    assert "“ward”, which this table lacks" in page.text


def test_a_databases_table_is_picked_from_a_list_and_its_address_is_never_shown(tmp_path, monkeypatch):
    with closing(sqlite3.connect(tmp_path / "secret.db")) as connection:
        VISITS.to_sql("visits", connection, index=False)
    monkeypatch.setenv("EQUITY_AUDIT_DATABASE_Warehouse", str(tmp_path / "secret.db"))
    page = Page()
    page.set("selectbox", "Or a table in a database", "Warehouse")
    assert (page.control("selectbox", "Table or view").options, page.labels("text_input")) == (["visits"], [])
    page.set("selectbox", "Table or view", "visits")
    page.session.job.future.result()
    page.app.run()
    assert page.session.draft.table.rows == 600
    assert "Warehouse" in page.text
    assert "secret.db" not in page.text


def test_an_empty_choice_has_a_default_since_escape_clears_a_box_that_has_none():
    page = Page(Draft(upload(VISITS)))
    page.app.run()
    assert page.settings.reference is None
    assert page.control("selectbox", "Reference group").proto.HasField("default")
