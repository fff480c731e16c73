"""Finding a tab's session: in this connection, or else by the key that the tab holds."""

import logging
import secrets
import threading
import time
from functools import cache
from pathlib import Path
from typing import Any

import streamlit as st

from equity_core.common.errors import describe_fault
from equity_core.settings.deployment import Deployment
from pages.session.connection import Connection, has_browser, signed_in_user
from pages.session.state import Session
from pages.session.store import SessionStore

SECONDS_BETWEEN_SWEEPS = 1.0
_SCRIPT = Path(__file__).with_name("tab_key.js").read_text("utf-8")
# What this module keeps in Streamlit's session state, beside the controls' values.
_SESSION, _KEY, _QUESTION, _WORK_LOST = "session", "tab key", "question", "work lost"
_first_use = threading.Lock()


def current_session() -> Session:
    session: Session = st.session_state[_SESSION]
    return session


def find_session() -> Session | None:
    """Return this tab's session, or None if the page must wait: for the tab's key, or for the user."""
    if not has_browser():
        st.session_state.setdefault(_SESSION, Session())
        return current_session()
    user = signed_in_user()
    if _SESSION in st.session_state and current_session().user != user:
        # The tab has reconnected under another sign-in.
        _store().release(st.session_state[_KEY])
        Connection().forget_everything()
    if _SESSION in st.session_state:
        session = current_session()
        _exchange(key=st.session_state[_KEY], hasWork=session.has_work)
        return session
    question = st.session_state.setdefault(_QUESTION, secrets.token_hex())
    answer = _exchange(question=question)
    if answer.get("question") == question:  # and not one that the tab gave to an earlier connection
        _attach(answer, user)
    return None


def lost_work_note(session: Session) -> str | None:
    """Say why a tab that had work has come back to none, until it has some again."""
    if session.has_work:
        st.session_state.pop(_WORK_LOST, None)
    if not st.session_state.get(_WORK_LOST):
        return None
    return (
        f"Your earlier work is no longer here. It is cleared after {_idle_time()} away, and when the "
        "server restarts. A saved audit can be opened on the Data page."
    )


def retention_note() -> str:
    return f"It stays on this server until you clear it, or for {_idle_time()} after you leave."


def forget_everything(session: Session) -> None:
    """Clear the session and its controls, which hold column names, group names and the reviewer's notes."""
    session.clear()
    forget_uploads()
    for key in set(st.session_state) - {_SESSION, _KEY}:
        del st.session_state[key]


def forget_uploads() -> None:
    Connection().forget_uploads()


def _exchange(**data: object) -> dict[str, Any]:
    """Give the tab its key, or ask it for one. Return its latest answer."""
    mount = st.components.v2.component("tab_key", js=_SCRIPT, isolate_styles=False)
    with st.container(key="unseen"):
        return dict(mount(data=data, key="tab", on_answer_change=lambda: None).answer or {})


def _attach(answer: dict[str, Any], user: str | None) -> None:
    key, connection = str(answer.get("key")), Connection()
    # A duplicated tab has the same key. The newer takes the work, and the older asks before taking it back.
    if not answer.get("isNewPage") and _store().is_open_elsewhere(key, user, connection):
        st.title("This review is open in another tab", anchor=False)
        if not st.button("Continue it here", type="primary"):
            return
    if resumed := _store().resume(key, user, connection):
        session, choices = resumed
        st.session_state.update(choices)
    else:
        session = Session(user)
        key = _store().add(session, connection)  # never the tab's own key, which someone may have chosen
        st.session_state[_WORK_LOST] = bool(answer.get("hasWork"))
    st.session_state.update({_SESSION: session, _KEY: key})
    del st.session_state[_QUESTION]
    st.rerun()


def _idle_time() -> str:
    minutes = Deployment.from_environment().idle_minutes
    return "1 minute" if minutes == 1 else f"{minutes:g} minutes"


def _store() -> SessionStore:
    with _first_use:
        return _start_store()


@cache
def _start_store() -> SessionStore:
    store = SessionStore(60 * Deployment.from_environment().idle_minutes)

    def sweep() -> None:
        while True:
            time.sleep(SECONDS_BETWEEN_SWEEPS)
            try:
                store.expire()
            except Exception as fault:  # or nobody's data would expire again
                logging.getLogger(__name__).error(describe_fault(fault))

    threading.Thread(target=sweep, name="expire-sessions", daemon=True).start()
    return store
