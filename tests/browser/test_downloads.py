"""A download arrives, and holds what was on screen, however the click and the typing fall."""

import pytest
from playwright.sync_api import expect

from equity_core.report import report_html
from equity_core.storage import saved
from pages.session.samples import SAMPLES
from pages.shell.delivery import PIECE_BYTES
from tests.browser.driver import Tab
from tests.released.pinned import FIRST_RELEASE

SAVED_AUDIT = FIRST_RELEASE / "score-alone.audit"
LIMIT = "Suppress counts from 1 up to"
PRESSES_MS = (0, 30, 90, 150)


@pytest.fixture(scope="module")
def reviewer(profile, server):
    with Tab(profile, server) as tab:
        tab.upload(SAVED_AUDIT)
        tab.wait_for_findings()
        tab.go("Report")
        yield tab
        assert (tab.elsewhere, tab.script_errors) == ([], [])


def type_without_leaving(tab, label, words):
    tab.main.get_by_label(label, exact=True).fill(words)


def keep_training(tab):
    if not tab.button("Cancel").count():
        tab.go("Data")
        tab.button("Run the audit").click()
        expect(tab.button("Cancel")).to_be_visible()


def test_what_was_just_typed_is_in_the_file_at_any_press_while_another_tab_trains(reviewer, tab, tmp_path):
    tab.upload(SAMPLES[0].path)
    tab.unfold("Models and method")
    for model in ("Logistic regression", "Naive Bayes", "XGBoost"):
        tab.remove(model)  # or their findings would be drawn again at every poll of the forest
    for press_ms in PRESSES_MS:
        keep_training(tab)
        title, limit = f"Pressed for {press_ms} ms", 20 + press_ms
        type_without_leaving(reviewer, "Title", title)
        record = saved.load(reviewer.download("Save the audit", tmp_path / "a.audit", press_ms=press_ms))
        assert record.review.title == title
        type_without_leaving(reviewer, LIMIT, str(limit))
        report = reviewer.download("Download the report", tmp_path / "r.html", press_ms=press_ms)
        assert report.read_bytes() == report_html(record, limit).encode()
    assert report.stat().st_size > PIECE_BYTES
    tab.go("Data")
    tab.clear_data()


@pytest.mark.parametrize("limit", ["2", "5000"])
def test_a_bad_limit_gives_its_reason_and_no_report_with_the_last_good_one(reviewer, limit):
    arrived = []
    reviewer.page.on("download", lambda download: arrived.append(download))
    type_without_leaving(reviewer, LIMIT, limit)
    reviewer.click("Download the report")
    expect(reviewer.main.get_by_role("alert")).to_contain_text("from 4 to 1,000")
    reviewer.click("Close")
    assert arrived == []


def test_a_file_follows_its_user_to_another_page_and_only_then_is_the_audit_saved(reviewer):
    reviewer.type("Title", "Sepsis review")
    reviewer.type("Notes", "Not yet saved")
    reviewer.page.wait_for_function("window.onbeforeunload !== null")
    with reviewer.page.expect_download() as download:
        reviewer.button("Save the audit").click()
        reviewer.link_to("Method").click()
    assert download.value.suggested_filename == "sepsis-review-saved.audit"
    reviewer.page.wait_for_function("window.onbeforeunload === null")
