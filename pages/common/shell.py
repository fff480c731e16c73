"""The frame around every page: navigation, style, the work under way, and faults."""

import logging
from contextvars import ContextVar
from pathlib import Path

import streamlit as st

from equity_core.errors import AuditError, describe_fault
from equity_core.present.markup import stylesheet
from pages.common import process, show
from pages.common.lifetime import current_visit
from pages.common.visit import Visit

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
    return st.Page(_HERE.parent / f"{name}.py", title=name.title(), url_path=name, default=name == PAGES[0])


def enter() -> Visit:
    """Each page's first call. On a fresh server, Streamlit runs a linked page without `app.py`."""
    if not _in_shell.get():
        run_dashboard()
        st.stop()
    return current_visit()


def run_dashboard() -> None:
    process.keep_rows_out_of_logs()
    process.wait_for_libraries()
    st.set_page_config(page_icon=str(_HERE / "icon.svg"), layout="wide")
    chosen = st.navigation([page(name) for name in PAGES], position="top")
    st.set_page_config(page_title=f"{chosen.title} · Equity Audit")
    st.logo(str(_HERE / "icon.svg"))
    st.html(f"<style>{stylesheet()}{(_HERE / 'dashboard.css').read_text('utf-8')}</style>")
    _warn_before_leaving(current_visit().unsaved)
    entered = _in_shell.set(True)
    try:
        chosen.run()
    except AuditError as refusal:
        show.refusal(str(refusal))
    except Exception as fault:
        show.refusal(describe_fault(fault))
        logging.getLogger(__name__).error(describe_fault(fault))
    finally:
        _in_shell.reset(entered)
        process.load_libraries_in_background()


def _warn_before_leaving(unsaved: bool) -> None:
    handler = "(event) => event.preventDefault()" if unsaved else "null"
    with st.container(key="unseen"):
        st.html(f"<script>window.onbeforeunload = {handler};</script>", unsafe_allow_javascript=True)
