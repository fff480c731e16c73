"""Who gets a session, and when its table leaves the server's memory."""

import weakref

import pytest
from streamlit.runtime.context import ContextProxy
from streamlit.testing.v1 import AppTest

from pages.session import lifetime
from pages.session.store import SessionStore
from tests.pages.test_form import APP, VISITS, Page, upload

HEADER = "X-Remote-User"


@pytest.fixture
def headers(monkeypatch):
    """What the proxy sends, on a server that trusts its header."""
    sent = {}
    monkeypatch.setenv("EQUITY_AUDIT_USER_HEADER", HEADER)
    monkeypatch.setattr(ContextProxy, "headers", sent)
    return sent


@pytest.fixture
def store(monkeypatch):
    store = SessionStore(idle_seconds=-1)
    monkeypatch.setattr(lifetime, "_store", lambda: store)
    return store


class Visit(Page):
    """A tab that is given no session, and gives no page address."""

    def __init__(self):
        self.app = AppTest.from_file(APP, default_timeout=120).run()

    @property
    def session(self):
        return self.app.session_state.session

    def bring(self, frame):
        """Upload a table, and return weak references to the file and to what was read from it."""
        self.control("file_uploader", "A table, or a saved audit (.audit)").upload(
            "visits.csv", upload(frame).content
        ).run()
        return weakref.ref(self.session.draft.source), weakref.ref(self.session.draft.table)

    def audit(self):
        self.click("Run the audit")
        self.session.job.future.result()
        self.app.switch_page("pages/report.py").run()
        self.app.switch_page("pages/data.py").run()


def alive(references):
    return [reference() is not None for reference in references]


@pytest.mark.parametrize("sent", [{}, {HEADER: " "}])
def test_a_connection_with_no_name_gets_no_session_and_no_list_of_tables(
    sent, headers, store, monkeypatch, tmp_path
):
    monkeypatch.setenv("EQUITY_AUDIT_DATA_FOLDER", str(tmp_path))
    headers.update(sent)
    visit = Visit()
    assert "You are not signed in" in visit.text
    assert "session" not in visit.app.session_state
    assert (visit.labels("selectbox"), visit.labels("button")) == ([], [])
    headers[HEADER] = "auditor"
    visit.app.run()
    assert (visit.session.user, visit.labels("selectbox")) == (
        "auditor",
        ["Or a table in the server's folder"],
    )


@pytest.mark.parametrize("then", [{}, {HEADER: "someone else"}])
def test_words_typed_after_a_change_of_user_do_not_enter_the_first_users_audit(then, headers, store):
    headers[HEADER] = "auditor"
    visit = Visit()
    visit.bring(VISITS)
    visit.audit()
    first = visit.session
    visit.app.switch_page("pages/report.py").run()
    headers.clear()
    headers.update(then)
    visit.set("text_input", "Signed off by", "The chair")
    assert first.record.review.sign_off == ""
    assert "Signed off by" not in visit.labels("text_input")
    store.expire()  # although the connection is still open
    assert not first.has_work


@pytest.mark.parametrize("audited", [False, True])
def test_clearing_frees_the_table(audited, store):
    visit = Visit()
    first = visit.bring(VISITS)
    if audited:
        visit.audit()
    assert alive(first) == [True, True]
    visit.click("Clear data")
    if audited:
        visit.click("Clear it anyway")
    assert alive(first) == [False, False]


def test_replacing_frees_the_table_at_once_or_else_with_its_audit(store):
    visit = Visit()
    first = visit.bring(VISITS)
    visit.set("toggle", "Open another", True)
    second = visit.bring(VISITS[1:])
    assert alive(first) == [False, False]
    visit.audit()
    visit.set("toggle", "Open another", True)
    visit.bring(VISITS[2:])
    visit.audit()
    assert alive(second) == [False, False]


def test_expiry_frees_the_table(store, monkeypatch):
    visit = Visit()
    first = visit.bring(VISITS)
    visit.audit()
    monkeypatch.setattr("pages.session.connection.Connection.is_open", lambda connection: False)
    store.expire()
    assert alive(first) == [False, False]
