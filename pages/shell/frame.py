"""The top and bottom of a page: its title, the choice of model, the work under way and the next step."""

import streamlit as st

from equity_core.present.words import model_title, subject
from equity_core.record import ModelRecord, Record
from pages.session.state import Session
from pages.shell.navigation import PAGES, page
from pages.widgets import show

SECONDS_BETWEEN_POLLS = 0.25


def audit_page(session: Session, title: str) -> Record:
    """Show the title, and return the open audit. Where there is none, say what to do and end the page."""
    st.title(title, anchor=False)
    return _open_audit(session)


def model_page(session: Session, title: str) -> tuple[Record, ModelRecord]:
    """Show the title and the choice of model, and return the open audit with the chosen model."""
    top = st.container(horizontal=True, vertical_alignment="center", horizontal_alignment="distribute")
    top.title(title, anchor=False, width="content")
    record = _open_audit(session)
    names = [model.model for model in record.models]
    if len(record.overview.models) == 1:
        top.markdown(model_title(names[0]), width="content")
        return record, record.models[0]
    chosen = top.segmented_control(
        "Model",
        names,
        default=names[0],
        required=True,
        format_func=model_title,
        key=f"model {session.audit_number}",
        persist_state="session",
        label_visibility="collapsed",
    )
    return record, record.model(chosen)


def work_under_way(session: Session, shown: Record | None) -> None:
    """Show the job's progress or failure, in a container that stays so that what follows keeps its place."""
    job = session.job
    with st.container(key="work" if job and (job.active or job.failure) else "idle"):
        if job and job.failure:
            show.refusal(job.failure)
        elif job and (job.active or session.record is not shown):
            _progress(session, id(shown))


def next_step(session: Session, name: str, words: str) -> None:
    st.divider()
    with st.container(horizontal=True, vertical_alignment="center", horizontal_alignment="distribute"):
        if session.record:
            unsaved = " Not saved yet." if session.unsaved else ""
            show.note(subject(session.record.overview) + unsaved)
        st.page_link(page(name), label=f"**Next: {words}** →")


def _open_audit(session: Session) -> Record:
    record = session.record
    waiting = session.busy and session.replacing
    work_under_way(session, record)
    if waiting:
        st.stop()
    if record is None:
        show.text("There is no audit yet. Bring a table, or try a sample with one click.")
        st.page_link(page(PAGES[0]), label="**Start on the Data page** →")
        st.stop()
    with st.container(key="cautions"):
        if session.stale:
            show.caution(
                "These results are out of date: the table or the settings have changed since. "
                "Run the audit again on the Data page."
            )
        if not session.busy and len(record.models) < len(record.overview.models):
            show.caution("Training stopped early, so some models are missing. Those shown are complete.")
    return record


@st.fragment(run_every=SECONDS_BETWEEN_POLLS)
def _progress(session: Session, shown: int) -> None:
    job = session.job
    if job is None or not job.active or id(session.record) != shown:
        st.rerun()
    with st.container(horizontal=True, vertical_alignment="center"):
        st.progress(job.fraction, job.message)
        if st.button("Cancel"):
            session.cancel()
            st.rerun()
