"""The frame around every page: navigation, style, the work under way, and faults."""

import logging
from contextvars import ContextVar
from pathlib import Path

import streamlit as st

from equity_core.common import memory
from equity_core.common.errors import AuditError, describe_fault
from equity_core.render.markup import stylesheet
from pages.session.lifetime import (
    current_session,
    find_session,
    forget_uploads,
    free_replaced_work,
    lost_work_note,
)
from pages.session.state import Session
from pages.shell import contents, process
from pages.shell.delivery import deliver_files
from pages.widgets import show

PAGES = tuple(name for name, known in contents.PAGES.items() if known.applies(None))
_FIRST = "data"
_HERE = Path(__file__).parent
_open_page: ContextVar[contents.Page | None] = ContextVar("open_page", default=None)


def page(name: str) -> st.Page:
    """Return a page by its address, to link or switch to."""
    known, first = contents.PAGES[name], name == _FIRST
    return st.Page(known.script, title=known.title, url_path="start" if first else name, default=first)


def enter() -> Session:
    """Return the tab's session. Each page calls this first, since a direct link can bypass `app.py`."""
    if _open_page.get() is None:
        run_dashboard()
        st.stop()
    return current_session()


def open_page() -> contents.Page:
    opened = _open_page.get()
    assert opened is not None, "a page calls `enter` first"
    return opened


def run_dashboard() -> None:
    process.keep_rows_out_of_logs()
    process.wait_for_libraries()
    st.set_page_config(page_icon=str(_HERE / "icon.svg"), layout="wide")
    # Streamlit serves the first page at / alone, so a link to it by name has to be sent there.
    by_name = st.Page(lambda: st.switch_page(page(_FIRST)), title="Data", url_path=_FIRST)
    # Streamlit's own menu would fold the pages of a question away, and is drawn before the audit is known.
    chosen = st.navigation([*map(page, contents.PAGES), by_name], position="hidden")
    st.set_page_config(page_title=f"{chosen.title} · Equity Audit")
    st.logo(str(_HERE / "icon.svg"))
    st.html(f"<style>{stylesheet()}{(_HERE / 'dashboard.css').read_text('utf-8')}</style>")
    entered = _open_page.set(contents.PAGES[chosen.url_path or _FIRST])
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
        _open_page.reset(entered)


def _run_page(chosen: st.Page) -> None:
    process.bound_memory()
    if (session := find_session()) is None:
        return
    free_replaced_work(session)
    _menu(session)
    # Before the page, which may end early. Each keeps its container, so that the page keeps its place.
    with st.container(key="deliveries"):
        deliver_files()
    with st.container(key="notices"):
        if lost := lost_work_note(session):
            show.caution(lost)
    try:
        with memory.reserving():
            chosen.run()
    finally:
        process.load_libraries_in_background()
        session.log_open_table()


def _menu(session: Session) -> None:
    with st.container(key="menu", horizontal=True, gap="xsmall"):
        for topic in contents.topics(session.record, open_page()):
            first, is_open = topic.pages[0], open_page() in topic.pages
            place = st.container(key="open-topic" if is_open else None, width="content")
            place.page_link(page(first.name), label=f":small[{topic.question}] **{first.title}**")
