"""A new user's slips lose none of their work, and the page's guesses and buttons do not mislead."""

import io
import re
import sqlite3
from contextlib import closing
from dataclasses import replace
from threading import Event

import pandas as pd
import pytest

from equity_core.record import Review
from pages.session.draft import Draft
from pages.session.samples import SAMPLES
from tests.pages.test_form import VISITS, Page, upload

PICTURE = b"\x89PNG\r\n\x1a\n" + bytes(64)
RAGGED = upload(VISITS).content + b"A,1\n" + b"A,1,60,main,0.5\n"
BACKWARDS = VISITS.assign(risk=1 - VISITS["risk"])
REPLACE = "Replace the open table, and go to the setting"


def bring(page, name, content):
    if page.session.has_work:
        page.set("toggle", "Open another", True)
    page.control("file_uploader", "A table, or a saved audit (.audit)").upload(name, content).run()


def go(page, name):
    page.app.switch_page(f"pages/{name}.py").run()


def audited(table=VISITS, **words):
    page = Page(Draft(upload(table)))
    page.click("Run the audit")
    page.session.job.future.result()
    page.session.change(lambda record: replace(record, review=Review(**words)))
    go(page, "data")
    return page


def workbook(**sheets):
    file = io.BytesIO()
    with pd.ExcelWriter(file) as writer:
        for name, sheet in sheets.items():
            sheet.to_excel(writer, sheet_name=name, index=False)
    return file.getvalue()


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("scan.png", PICTURE, "is a picture"),
        ("empty.csv", b"", "is empty"),
        ("bad.csv", RAGGED, "2 values"),
    ],
    ids=["picture", "empty", "ragged"],
)
def test_an_unreadable_upload_keeps_the_table_and_the_form(name, content, cause):
    page = Page(Draft(upload(VISITS)))
    page.set("multiselect", "Groups left out", ["C"])
    draft, settings = page.session.draft, page.settings
    bring(page, name, content)
    assert cause in page.text
    assert "“visits.csv” is still open" in page.text
    page.set("toggle", "Open another", False)
    assert (page.session.draft, page.settings, page.session.candidate) == (draft, settings, None)


def test_a_file_that_needs_a_reading_option_replaces_the_table_only_on_request():
    page = Page(Draft(upload(VISITS)))
    bring(page, "bad.csv", RAGGED)
    page.click(REPLACE)
    page.set("checkbox", "Pad short rows", True)
    assert page.session.draft.table.rows == 602


def test_a_first_file_leads_to_its_reading_option_and_a_picture_is_called_one():
    page = Page()
    bring(page, "scan.png", PICTURE)
    assert "“scan.png” is a picture" in page.text
    assert page.session.draft is None
    bring(page, "bad.csv", RAGGED)
    assert "Pad short rows" in page.labels("checkbox")


def test_a_query_that_fails_keeps_the_table(tmp_path, monkeypatch):
    with closing(sqlite3.connect(tmp_path / "ehr.db")) as connection:
        connection.execute("create table empty (race, died)")
    monkeypatch.setenv("EQUITY_AUDIT_DATABASE_Warehouse", str(tmp_path / "ehr.db"))
    page = Page(draft := Draft(upload(VISITS)))
    page.set("toggle", "Open another", True)
    page.set("selectbox", "Or a table in a database", "Warehouse")
    page.set("selectbox", "Table or view", "empty")
    page.session.job.future.result()
    page.app.run()
    assert "is still open" in page.text
    assert page.session.draft is draft


def test_clearing_an_unsaved_audit_asks_first():
    page = audited()
    page.click("Clear data")
    page.click("Keep it")
    assert page.session.record
    assert "Clear it anyway" not in page.labels("button")
    page.click("Clear data")
    page.click("Clear it anyway")
    assert not page.session.has_work


def test_a_saved_audit_is_cleared_at_once():
    page = audited()
    page.session.saved_record = page.session.record
    page.click("Clear data")
    assert not page.session.has_work


def test_a_new_run_says_before_what_it_drops_and_afterwards_what_it_kept():
    page = audited(notes="Seen", decision="Approved", sign_off="The chair")
    assert "drops its decision and sign-off. You can save it" in page.text
    page.click("Run the audit")
    page.session.job.future.result()
    go(page, "report")
    assert "written for the run before this one" in page.text
    assert "had the decision “Approved”" in page.text
    page.set("text_area", "Notes", "Seen again")
    page.set("text_input", "Decision", "Refused")
    assert "run before this one" not in page.text
    assert "Approved" not in page.text


def test_a_run_on_another_table_says_that_the_notes_go_too():
    page = audited(notes="Seen")
    assert "A new run replaces" not in page.text
    bring(page, "other.csv", upload(VISITS[1:]).content)
    assert "drops its notes." in page.text


def rename(page, **names):
    page.set("multiselect", "Rename or merge these groups", list(names))
    for old, new in names.items():
        page.set("text_input", f"New name for {old}", new)


@pytest.mark.parametrize(("name", "left_out"), [("Other", "Other"), ("B", "C")], ids=["renamed", "merged"])
def test_a_group_that_is_left_out_stays_out_under_any_name(name, left_out):
    page = Page(Draft(upload(VISITS)))
    page.set("multiselect", "Groups left out", ["C"])
    rename(page, C=name)
    overview = page.session.draft.latest_plan.overview
    assert (page.settings.leave_out, overview.groups) == ((left_out,), ("A", "B"))
    assert sum(size.rows for size in overview.flow.groups if size.status == "used") == sum(
        VISITS["race"] != "C"
    )


def test_a_group_that_stays_is_not_left_out_by_its_new_name():
    page = Page(Draft(upload(VISITS)))
    page.set("multiselect", "Groups left out", ["C"])
    rename(page, B="C")
    assert "a group that stays cannot take its name" in page.text


def test_the_reference_follows_its_group_to_a_new_name():
    page = Page(Draft(upload(VISITS)))
    page.set("selectbox", "Reference group", "B")
    rename(page, B="Bee")
    assert page.settings.reference == "Bee"


def test_a_warnings_button_turns_a_backwards_score_round():
    page = audited(BACKWARDS)
    go(page, "findings")
    page.click("Treat lower scores as riskier")
    assert page.settings.scores[0].lower_is_riskier
    assert "cases have lower values" not in page.text


def test_the_last_files_warnings_have_no_hold_on_the_new_one():
    page = audited(BACKWARDS)
    bring(page, "other.csv", upload(VISITS).content)
    go(page, "findings")
    assert "cases have lower values" in page.text
    assert "Treat lower scores as riskier" not in page.labels("button")


@pytest.mark.parametrize(
    ("label", "typed", "refusal"),
    [
        ("Specificity, %", 150, "150% cannot be used. Give a number above 0 and below 100."),
        ("Seed", -1, "give a whole number from 0"),
    ],
)
def test_a_number_out_of_range_stops_the_run_and_is_never_replaced_by_the_last(label, typed, refusal):
    page = Page(Draft(upload(VISITS.drop(columns="risk"))))
    page.set("number_input", label, typed)
    assert refusal in page.text
    assert "Run the audit" not in page.labels("button")
    page.click("Go to the setting")
    assert page.session.draft.revealed


COVER = pd.DataFrame({"Extract": ["Owner", "Made on"], "Value": ["Quality team", "Monday"]})


def test_a_workbook_opens_at_the_sheet_that_holds_the_patients():
    summary = VISITS.groupby("race", as_index=False)["died"].mean()
    page = Page()
    bring(page, "extract.xlsx", workbook(About=COVER, Summary=summary, Visits=VISITS))
    assert (page.settings.reading.sheet, page.settings.group) == ("Visits", ("race",))


def test_where_no_sheet_is_recognised_the_refusal_names_the_one_that_was_read():
    page = Page()
    bring(page, "extract.xlsx", workbook(About=COVER, Visits=VISITS.rename(columns={"race": "x"})))
    assert "No group column was found on the sheet “About”" in page.text
    page.set("selectbox", "Sheet", "Visits")
    assert page.control("selectbox", "Outcome (label)").value == "died"


def test_after_cancel_findings_leads_back_to_the_open_table(monkeypatch):
    cancelled = Event()
    monkeypatch.setattr("equity_core.pipeline.audit.audit_models", lambda *_: cancelled.wait() and ())
    page = Page(Draft(upload(VISITS)))
    page.click("Run the audit")
    page.session.cancel()
    cancelled.set()
    go(page, "findings")
    assert "“visits.csv” is open, with your choices" in page.text
    assert "Bring a table" not in page.text


def test_a_column_that_may_be_a_score_is_one_click_from_being_audited():
    page = Page(Draft(upload(VISITS.rename(columns={"risk": "sepsis_risk"}))))
    assert page.settings.score is None
    page.click("Audit sepsis_risk")
    assert [score.column for score in page.settings.scores] == ["sepsis_risk"]


def test_the_nhanes_sample_is_not_audited_for_some_other_illness():
    page = Page(Draft(next(sample for sample in SAMPLES if "nhanes" in sample.path.name).path))
    assert "Choose the outcome" in page.text


def test_the_groups_own_tick_boxes_are_not_offered_as_traits():
    boxes = {f"race___{code}": (VISITS["race"] == name).astype(int) for code, name in enumerate("ABC", 1)}
    page = Page(Draft(upload(VISITS.drop(columns="race").assign(**boxes))))
    assert page.settings.group == ("race",)
    assert page.control("multiselect", "Other traits").options == ["age", "ward"]
    assert "Add age" in page.labels("button")


def test_coefficients_says_which_model_it_shows_where_there_are_several():
    page = Page(Draft(upload(VISITS)))
    page.set("multiselect", "Models to train", ["logistic"])
    page.set("checkbox", "Test every row (cross-fit)", False)
    page.click("Run the audit")
    page.session.job.future.result()
    go(page, "coefficients")
    assert "always shows logistic regression" in page.text


def test_a_count_of_flagged_rows_is_not_called_alerts_which_one_stay_can_raise_many_of():
    page = audited()
    go(page, "findings")
    assert re.search(r">Flagged<", page.text)
    assert not re.search(r"\bAlerts\b", page.text)
