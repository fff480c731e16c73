"""The top and bottom of a page: its title, the choice of model, the work under way and the next step."""

import streamlit as st

from equity_core.present.words import model_title, subject
from equity_core.record import ModelRecord, Record
from pages.common import show
from pages.common.shell import PAGES, page
from pages.common.visit import Visit

SECONDS_BETWEEN_POLLS = 0.25


def audit_page(visit: Visit, title: str) -> Record:
    """The open audit. Where there is none, the page says what to do and ends here."""
    st.title(title, anchor=False)
    return _open_audit(visit)


def model_page(visit: Visit, title: str) -> tuple[Record, ModelRecord]:
    """The open audit, and the model that the reader has chosen."""
    top = st.container(horizontal=True, vertical_alignment="center", horizontal_alignment="distribute")
    top.title(title, anchor=False, width="content")
    record = _open_audit(visit)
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
        key=f"model {visit.audit_number}",
        persist_state="session",
        label_visibility="collapsed",
    )
    return record, record.model(chosen)


def work_under_way(visit: Visit, shown: Record | None) -> None:
    """Always one container, so that what follows it keeps its place when the work ends."""
    job = visit.job
    with st.container(key="work" if job and (job.active or job.failure) else "idle"):
        if job and job.failure:
            show.refusal(job.failure)
        elif job and (job.active or visit.record is not shown):
            _progress(visit, id(shown))


def next_step(visit: Visit, name: str, words: str) -> None:
    st.divider()
    with st.container(horizontal=True, vertical_alignment="center", horizontal_alignment="distribute"):
        if visit.record:
            unsaved = " Not saved: a browser refresh loses this audit." if visit.unsaved else ""
            show.note(subject(visit.record.overview) + unsaved)
        st.page_link(page(name), label=f"**Next: {words}** →")


def _open_audit(visit: Visit) -> Record:
    record = visit.record
    waiting = visit.busy and visit.replacing
    work_under_way(visit, record)
    if waiting:
        st.stop()
    if record is None:
        show.text("There is no audit yet. Bring a table, or try a sample with one click.")
        st.page_link(page(PAGES[0]), label="**Start on the Data page** →")
        st.stop()
    with st.container(key="cautions"):
        if visit.stale:
            show.caution(
                "These results are out of date: the table or the settings have changed since. "
                "Run the audit again on the Data page."
            )
        if not visit.busy and len(record.models) < len(record.overview.models):
            show.caution("Training stopped early, so some models are missing. Those shown are complete.")
    return record


@st.fragment(run_every=SECONDS_BETWEEN_POLLS)
def _progress(visit: Visit, shown: int) -> None:
    job = visit.job
    if job is None or not job.active or id(visit.record) != shown:
        st.rerun()
    with st.container(horizontal=True, vertical_alignment="center"):
        st.progress(job.fraction, job.message)
        if st.button("Cancel"):
            visit.cancel()
            st.rerun()
