"""Each tab's visit, and the end of it. All use of Streamlit's runtime is here."""

import threading
import time
from collections.abc import Callable

import streamlit as st
from streamlit import runtime
from streamlit.runtime.scriptrunner import get_script_run_ctx

from pages.session.state import Session

SECONDS_BETWEEN_LOOKS = 1.0


def current_session() -> Session:
    if "session" not in st.session_state:
        st.session_state.session = Session()
        if runtime.exists() and (context := get_script_run_ctx()):
            clear_when_closed(st.session_state.session, context.session_id)
    session: Session = st.session_state.session
    return session


def forget_everything(session: Session) -> None:
    """The controls hold data too: column names, group names and the reviewer's notes."""
    session.clear()
    forget_uploads()
    for key in set(st.session_state) - {"session"}:
        del st.session_state[key]


def forget_uploads() -> None:
    """Streamlit keeps its own copy of an upload for as long as the session lasts."""
    if context := get_script_run_ctx():
        context.uploaded_file_mgr.remove_session_files(context.session_id)


def wait_until_gone(is_connected: Callable[[], bool], grace_looks: int, pause: Callable[[], None]) -> None:
    """A dropped connection may come back, so only an unbroken absence counts."""
    absent = 0
    while absent <= grace_looks:
        pause()
        absent = 0 if is_connected() else absent + 1


def clear_when_closed(session: Session, session_id: str) -> threading.Thread:
    # Streamlit would let the job run on, and frees an expired session only when another one arrives.
    server = runtime.get_instance()
    grace_looks = int(st.get_option("server.disconnectedSessionTTL") / SECONDS_BETWEEN_LOOKS)

    def watch() -> None:
        wait_until_gone(
            lambda: server.is_active_session(session_id),
            grace_looks,
            lambda: time.sleep(SECONDS_BETWEEN_LOOKS),
        )
        session.clear()
        server.uploaded_file_mgr.remove_session_files(session_id)
        server.media_file_mgr.clear_session_refs(session_id)
        server.media_file_mgr.remove_orphaned_files()

    watcher = threading.Thread(target=watch, name="visit-watch", daemon=True)
    watcher.start()
    return watcher
