"""The frame around every page: navigation, style, the work under way, and faults."""

import logging
from contextvars import ContextVar
from pathlib import Path

import streamlit as st

from equity_core import memory
from equity_core.errors import AuditError, describe_fault
from equity_core.present.markup import stylesheet
from pages.session.lifetime import current_session, find_session, forget_uploads, note_lost_work
from pages.session.state import Session
from pages.shell import process
from pages.shell.delivery import deliver_files
from pages.widgets import show

PAGES = (
    "data",
    "findings",
    "scores",
    "performance",
    "thresholds",
    "coefficients",
    "explanations",
    "method",
    "report",
)
_HERE = Path(__file__).parent
_in_shell = ContextVar("in_shell", default=False)


def page(name: str) -> st.Page:
    first = name == PAGES[0]
    return st.Page(
        _HERE.parent / f"{name}.py", title=name.title(), url_path="start" if first else name, default=first
    )


def enter() -> Session:
    """Return the tab's session. Each page calls this first, since a direct link can bypass `app.py`."""
    if not _in_shell.get():
        run_dashboard()
        st.stop()
    return current_session()


def run_dashboard() -> None:
    process.keep_rows_out_of_logs()
    process.wait_for_libraries()
    st.set_page_config(page_icon=str(_HERE / "icon.svg"), layout="wide")
    # Streamlit serves the first page at / alone, so a link to it by name has to be sent there.
    by_name = st.Page(
        lambda: st.switch_page(page(PAGES[0])), title="Data", url_path=PAGES[0], visibility="hidden"
    )
    chosen = st.navigation([*map(page, PAGES), by_name], position="top")
    st.set_page_config(page_title=f"{chosen.title} · Equity Audit")
    st.logo(str(_HERE / "icon.svg"))
    st.html(f"<style>{stylesheet()}{(_HERE / 'dashboard.css').read_text('utf-8')}</style>")
    entered = _in_shell.set(True)
    try:
        _run_page(chosen)
    except AuditError as refusal:
        if isinstance(refusal, memory.MemoryLimitError):
            forget_uploads()
        show.refusal(str(refusal))
    except Exception as fault:
        show.refusal(describe_fault(fault))
        logging.getLogger(__name__).error(describe_fault(fault))
    finally:
        _in_shell.reset(entered)


def _run_page(chosen: st.Page) -> None:
    process.bound_memory()
    if (session := find_session()) is None:
        return
    # Before the page, which may end early. Each keeps its container, so that the page keeps its place.
    with st.container(key="deliveries"):
        deliver_files(session)
    with st.container(key="notices"):
        note_lost_work(session)
    try:
        with memory.reserving():
            chosen.run()
    finally:
        process.load_libraries_in_background()
        session.log_open_table()
