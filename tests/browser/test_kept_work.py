"""Work outlasts a refresh and a lost connection, for its own tab and user only, until it expires."""

import json
import time

import pytest
from playwright.sync_api import expect

from equity_core.storage import saved
from pages.session.samples import SAMPLES
from tests.browser.driver import PATIENCE_MS, Tab
from tests.browser.server import Server
from tests.released.pinned import FIRST_RELEASE

SAVED_AUDIT = FIRST_RELEASE / "score-alone.audit"
HEADER = "X-Remote-User"
WATCH_SOCKETS = """const send = WebSocket.prototype.send;
    WebSocket.prototype.send = function (data) { window.socket = this; send.call(this, data); };"""


def key_of(tab):
    return tab.page.evaluate("JSON.parse(sessionStorage['equity-audit']).key")


def disconnect(tab):
    """As a laptop's sleep does: the page stays, and its connection goes."""
    tab.context.set_offline(True)
    tab.page.evaluate("window.socket.close()")
    expect(tab.page.get_by_test_id("stApp")).not_to_have_attribute("data-test-connection-state", "CONNECTED")


def reconnect(tab):
    tab.context.set_offline(False)
    expect(tab.page.get_by_test_id("stApp")).to_have_attribute("data-test-connection-state", "CONNECTED")
    tab.settle()


def open_report(tab):
    tab.page.evaluate(f"() => {{ {WATCH_SOCKETS} }}")
    tab.upload(SAVED_AUDIT)
    tab.wait_for_first_findings()
    tab.go("Report")
    return tab.main.get_by_label("Notes")


def test_a_refresh_during_training_returns_to_the_job_the_table_and_the_choices(tab):
    tab.upload(SAMPLES[0].path)
    tab.unfold("Models and method")
    tab.remove("Naive Bayes")
    tab.button("Run the audit").click()
    tab.wait_for_first_findings()  # the first model's, while the others train
    tab.page.reload()
    tab.wait_for_first_findings()
    tab.link_to("Scores").click()
    expect(tab.page).to_have_title("Scores · Equity Audit")
    tab.click("Cancel")
    tab.sees("Training stopped early")
    tab.go("Data")
    tab.sees(SAMPLES[0].path.name)
    tab.sees("See the findings")  # which it does only while every choice is as it was
    tab.clear_data()
    tab.refresh()
    tab.sees("try a sample")
    expect(tab.main).not_to_contain_text("no longer here")


def test_notes_come_back_to_their_own_tab_and_its_address_gives_another_browser_nothing(
    browser, server, tab, tmp_path
):
    notes = open_report(tab)
    tab.type("Suppress counts from 1 up to", "25")
    tab.download("Save the audit", tmp_path / "saved.audit")  # so that only the notes will be unsaved
    tab.page.wait_for_function("window.onbeforeunload === null")
    disconnect(tab)
    reconnect(tab)
    notes.fill("Still being typed")
    tab.page.wait_for_function(
        "window.onbeforeunload !== null"
    )  # the server has them, and calls them unsaved
    tab.refresh()
    expect(notes).to_have_value("Still being typed")
    expect(tab.main.get_by_label("Suppress counts from 1 up to", exact=True)).to_have_value("25")
    assert tab.page.url == f"{server.url}/report"
    assert key_of(tab) not in json.dumps(tab.context.cookies()) + server.log.read_text()
    with Tab(browser, server, "report", headers={HEADER: "not trusted here"}) as other:
        other.sees("There is no audit yet")
        assert key_of(other) != key_of(tab)
        other.go("Data")
        open_report(other)
        expect(other.main).not_to_contain_text("signed in")


def test_a_duplicated_tab_takes_the_work_and_the_first_can_take_it_back(tab):
    notes = open_report(tab)
    tab.type("Notes", "First")
    with tab.context.expect_page() as opened:
        tab.page.evaluate("void window.open(location.href)")
    duplicate = opened.value.get_by_label("Notes")
    expect(duplicate).to_have_value("First")
    duplicate.fill("Second")
    duplicate.blur()
    tab.page.bring_to_front()
    tab.link_to("Report").click()
    tab.click("Continue it here")
    expect(notes).to_have_value("Second")


@pytest.fixture(scope="module")
def access_log(tmp_path_factory):
    return tmp_path_factory.mktemp("operator") / "access.log"


@pytest.fixture(scope="module")
def guarded(profile, access_log):
    with Server("--idle-minutes", "0.05", "--user-header", HEADER, "--access-log", access_log) as server:
        yield server


def actions_of(user, access_log):
    lines = map(json.loads, access_log.read_text().splitlines())
    return [line["action"] for line in lines if line["user"] == user]


def test_work_expires_while_its_tab_is_away_and_the_tab_is_told(profile, guarded, access_log):
    with Tab(profile, guarded, headers={HEADER: "sleeper"}) as tab:
        open_report(tab).fill("Private words")
        disconnect(tab)
        deadline = time.monotonic() + PATIENCE_MS / 1_000
        while "expired" not in actions_of("sleeper", access_log):
            assert time.monotonic() < deadline
            tab.page.wait_for_timeout(200)
        reconnect(tab)
        tab.sees("Your earlier work is no longer here")
        assert "Private words" not in tab.page.content()


def test_the_proxys_name_is_needed_owns_the_work_and_enters_the_sign_off(
    profile, guarded, access_log, tmp_path
):
    with Tab(profile, guarded) as tab:
        tab.sees("You are not signed in")
        tab.page.set_extra_http_headers({HEADER: "auditor"})
        tab.refresh()
        open_report(tab)
        tab.main.get_by_label("Signed off by").fill("The chair")
        file = tab.download("Save the audit", tmp_path / "signed.audit")
        assert saved.load(file).review.sign_off == "The chair (signed in as auditor)"
        assert actions_of("auditor", access_log) == ["reopened", "downloaded"]
        tab.page.set_extra_http_headers({HEADER: "next at this desk"})
        tab.page.evaluate("window.socket.close()")
        tab.sees("There is no audit yet")
