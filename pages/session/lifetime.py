"""Finding a tab's session: in this connection, or else by the key that the tab holds."""

import logging
import threading
import time
from functools import cache
from pathlib import Path
from typing import Any

import streamlit as st

from equity_core.common import memory
from equity_core.common.errors import AuditError, describe_fault
from equity_core.settings.deployment import Deployment
from pages.session.connection import Connection, signed_in_user
from pages.session.state import Session
from pages.session.store import SessionStore

SECONDS_BETWEEN_SWEEPS = 1.0
_SCRIPT = Path(__file__).with_name("tab_key.js").read_text("utf-8")
# What this module keeps in Streamlit's session state, beside the controls' values.
_SESSION, _SETTLED, _WORK_LOST = "session", "settled", "work lost"
_first_use = threading.Lock()


def current_session() -> Session:
    """Return the signed-in user's session. Fragments and callbacks ask too, as they run without the page."""
    session: Session | None = st.session_state.get(_SESSION)
    if session is None or session.user != signed_in_user():
        st.rerun()
    return session


def find_session() -> Session | None:
    """Return this tab's session, or None while its work is open in another tab.

    A connection starts with an empty session. A tab that holds another's key then asks for that one instead.
    """
    user = signed_in_user()
    if (session := st.session_state.get(_SESSION)) and session.user != user:
        _store().release(session.key)  # the tab has reconnected under another sign-in, or none
        Connection().forget_everything()
    if user is None and Deployment.from_environment().user_header:
        raise AuditError("You are not signed in. Open Equity Audit at the address that asks you to sign in.")
    if _SESSION not in st.session_state:
        st.session_state[_SESSION] = Session(user)
        _store().add(current_session(), Connection())
    session = current_session()
    with st.container(key="unseen"):
        mount = st.components.v2.component("tab_key", js=_SCRIPT, isolate_styles=False)
        data = {"key": session.key, "hasWork": session.has_work, "settled": _SETTLED in st.session_state}
        answer = dict(mount(data=data, key="tab", on_answer_change=lambda: None).answer or {})
    if answer.get("offered") == session.key and _SETTLED not in st.session_state:
        _resume(session, answer)
        return None
    return session


def free_replaced_work(session: Session) -> None:
    """Free a table or audit that the session has let go of, and that its old controls still hold."""
    if session.has_let_go:
        session.has_let_go = False
        Connection().forget_controls()
        memory.release_unused()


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
    for key in set(st.session_state) - {_SESSION, _SETTLED}:
        del st.session_state[key]


def forget_uploads() -> None:
    Connection().forget_uploads()


def _resume(empty: Session, answer: dict[str, Any]) -> None:
    """Put the work whose key the tab holds in place of the empty session."""
    key, connection = str(answer.get("key")), Connection()
    # A duplicated tab has the same key. The newer takes the work, and the older asks before taking it back.
    if not answer.get("isNewPage") and _store().is_open_elsewhere(key, empty.user, connection):
        with st.container(key="elsewhere"):
            st.title("This review is open in another tab", anchor=False)
            if not st.button("Continue it here", type="primary"):
                return
    if resumed := _store().resume(key, empty.user, connection):
        session, choices = resumed
        _store().remove(empty.key)
        st.session_state.update({**choices, _SESSION: session})
    else:  # the empty session keeps its own key, since someone may have chosen the tab's
        st.session_state[_WORK_LOST] = bool(answer.get("hasWork"))
    st.session_state[_SETTLED] = True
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
