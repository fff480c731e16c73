"""The top and bottom of a page: its title, the choice of model, the work under way and the next step."""

from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from equity_core.record import ModelRecord, Record
from equity_core.render.weighting import weighting_note
from equity_core.render.words import model_title, subject
from pages.session.jobs import QUEUE, Priority
from pages.session.lifetime import current_session
from pages.session.state import Session
from pages.shell import contents
from pages.shell.navigation import open_page, page
from pages.widgets import show

MOST_LETTERS_IN_A_ROW = 70  # of the models' titles; with more, they are chosen from a list
SECONDS_BETWEEN_POLLS_WHILE_READING = 1  # each poll makes the browser go over the whole page


def audit_page(session: Session, title: str) -> Record:
    """Show the title, and return the open audit. Where there is none, say what to do and end the page."""
    _title_row(session, title)
    return _open_audit(session)


def model_page(session: Session, title: str, *, warn: bool = True) -> tuple[Record, ModelRecord]:
    """Show the title and the choice of model, and return the open audit with the chosen model."""
    top = _title_row(session, title)
    record = _open_audit(session, warn=warn)
    with top:
        return record, record.model(_choose_model(record, key=f"model {session.models_number}"))


def work_under_way(session: Session, shown: Record | None) -> None:
    """Show the job's progress or failure, in a container that stays so that what follows keeps its place."""
    job = session.job
    with st.container(key="work" if job and (job.active or job.failure) else "idle"):
        if job and job.failure:
            show.refusal(job.failure)
        elif job and (job.active or session.record is not shown):
            seconds = QUEUE.seconds_between_polls
            if job.priority is Priority.LATER_MODELS:
                seconds = max(seconds, SECONDS_BETWEEN_POLLS_WHILE_READING)
            st.fragment(_progress, run_every=seconds)(id(shown))


def next_step(session: Session) -> None:
    """End the page with what was audited, and a link to the next page that applies."""
    following = contents.following(session.record, open_page())
    st.divider()
    with st.container(horizontal=True, vertical_alignment="center", horizontal_alignment="distribute"):
        if session.record:
            unsaved = " Not saved yet." if session.unsaved else ""
            show.note(subject(session.record.overview) + unsaved)
        st.page_link(page(following.name), label=f"**Next: {following.title}** →")


def _title_row(session: Session, title: str) -> DeltaGenerator:
    """Show the title among links to the question's other pages, and return the row that they are in."""
    row = st.container(horizontal=True, vertical_alignment="center", horizontal_alignment="distribute")
    pages = contents.neighbours(session.record, open_page())
    with row.container(key="tabs", horizontal=True, vertical_alignment="center", width="content"):
        for neighbour in pages:
            if neighbour == open_page():
                st.title(title, anchor=False, width="content")
            else:
                st.page_link(page(neighbour.name), label=neighbour.title)
    return row


def _choose_model(record: Record, key: str) -> str:
    def label(name: str) -> str:
        return show.as_label(model_title(name))  # a supplied score is named after its column

    names, planned = [model.model for model in record.models], record.overview.models
    if len(planned) == 1:
        st.markdown(label(names[0]), width="content")
        return names[0]
    control: dict[str, Any] = {"key": key, "persist_state": "session", "label_visibility": "collapsed"}
    if sum(len(model_title(name)) for name in planned) > MOST_LETTERS_IN_A_ROW:
        return str(st.selectbox("Model", names, format_func=model_title, width=340, **control))
    return str(
        st.segmented_control("Model", names, default=names[0], required=True, format_func=label, **control)
    )


def _open_audit(session: Session, *, warn: bool = True) -> Record:
    record = session.record
    waiting = session.busy and session.replacing
    work_under_way(session, record)
    if waiting:
        st.stop()
    if record is None and session.draft:
        show.text(f"There is no audit yet. “{session.draft.source.name}” is open, with your choices.")
        st.page_link(page("data"), label="**Run the audit on the Data page** →")
        st.stop()
    if record is None:
        show.text("There is no audit yet. Bring a table, or try a sample with one click.")
        st.page_link(page("data"), label="**Start on the Data page** →")
        st.stop()
    with st.container(key="cautions"):
        for notice in record.overview.notices if warn else ():
            if notice.serious:
                show.caution(f"Serious warning. {notice}")
        if session.stale:
            show.caution(
                "These results are out of date: the table or the settings have changed since. "
                "Run the audit again on the Data page."
            )
        if not session.busy and len(record.models) < len(record.overview.models):
            show.caution("Training stopped early, so some models are missing. Those shown are complete.")
        if warn and (note := weighting_note(record.overview)):  # Findings says so in its own first lines
            show.note(note)
    return record


def _progress(shown: int) -> None:
    session = current_session()
    job = session.job
    if job is None or not job.active or id(session.record) != shown:
        st.rerun()
    with st.container(horizontal=True, vertical_alignment="center"):
        st.progress(job.fraction, job.message)
        # A callback, since a model that has just finished reruns the page before this line is reached.
        st.button("Cancel", on_click=lambda: current_session().cancel())
