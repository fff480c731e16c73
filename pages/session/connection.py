"""One tab's connection to the server. Every use of a private Streamlit name is in this file."""

from typing import Any

import streamlit as st
from streamlit import runtime
from streamlit.runtime.scriptrunner import get_script_run_ctx

from equity_core.settings.deployment import Deployment


class Connection:
    """A handle on the running script's Streamlit session, which still works after that run has ended."""

    def __init__(self) -> None:
        context = get_script_run_ctx()
        assert context is not None, "only a page's own thread has a connection"
        self.id = context.session_id
        self._runtime = runtime.get_instance()
        self._uploads = context.uploaded_file_mgr
        self._state = context.session_state._state

    def is_open(self) -> bool:
        return self._runtime.is_active_session(self.id)

    def choices(self) -> dict[str, Any]:
        """Return what outlasts a change of page. A button's click or an uploader's file does not."""
        return {key: value for key, value in self._state.filtered_state.items() if self._persists(key)}

    def forget_uploads(self) -> None:
        """Drop Streamlit's own copy of each upload, which it would keep for as long as the session."""
        self._uploads.remove_session_files(self.id)

    def forget_controls(self) -> None:
        """Drop the options and callbacks of every control ever drawn, which Streamlit never does."""
        self._state._new_widget_state.widget_metadata.clear()

    def forget_everything(self) -> None:
        """Empty the Streamlit session, which Streamlit frees only when some later tab disconnects."""
        self.forget_uploads()
        self._state.clear()
        self.forget_controls()

    def _persists(self, key: str) -> bool:
        control = self._state.get_widget_id_from_key(key)
        return control is None or self._state._persist_tracker.scope_of(control) == "session"


def signed_in_user() -> str | None:
    """Return the name in the proxy's header, if any. Only the header that the operator named is trusted."""
    header = Deployment.from_environment().user_header
    if header is None or not (name := st.context.headers.get(header, "").strip()):
        return None
    try:
        return name.encode("latin-1").decode()  # proxies send UTF-8, and web servers read it as Latin-1
    except UnicodeError:
        return name
