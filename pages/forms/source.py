"""Opening an upload, a sample, a table of the server's or a saved audit, and clearing it."""

from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path

import streamlit as st
from streamlit.typing import UploadedFile

from equity_core.cohort.suggestions import could_be_audited
from equity_core.common.errors import AuditError
from equity_core.reading import Database, Upload, sheet_names
from equity_core.reading.folder import list_tables, offered_folder, path_of
from equity_core.settings.reading import ReadOptions
from equity_core.storage import saved
from pages.forms.databases import choose_database_table, read_source
from pages.session.draft import Draft
from pages.session.lifetime import forget_everything, forget_uploads, retention_note
from pages.session.samples import SAMPLES, Sample
from pages.session.state import Session
from pages.shell.navigation import page
from pages.widgets import show


def choose_source(session: Session) -> None:
    own, samples = st.columns([2, 3], gap="large")
    with own:
        show.heading("Bring your own")
        key = f"{session.draft_number} {session.tables_tried}"
        outcome = st.container()
        _upload(session, f"upload {key}")
        if offered := choose_from_server("a table", f"source {key}"):
            session.consider(Draft(offered))
            st.rerun()
        if session.candidate:
            with outcome:
                _open(session, session.candidate)
    with samples:
        show.heading("Or try a sample")
        with st.container(gap="xsmall"):
            for sample in SAMPLES:
                _offer_sample(session, sample)


def choose_from_server(what: str, key: str) -> Path | Database | None:
    """Offer the tables in the server's folder and databases, where it has any."""
    if (folder := offered_folder()) is not None:
        label = f"Or {what} in the server's folder"
        if name := st.selectbox(label, list_tables(folder), index=None, key=f"{key} folder"):
            return path_of(folder, name)
    return choose_database_table(f"Or {what} in a database", key)


def clear_on_request(session: Session, *, is_pressed: bool) -> None:
    """Clear the data, but ask first where that would destroy an audit that has not been saved."""
    asking = f"asking to clear {session.audit_number}"
    if not (is_pressed or (session.unsaved and asking in st.session_state)):
        return
    if session.unsaved:
        st.session_state[asking] = True
        with st.container(horizontal=True, vertical_alignment="center"):
            with st.container():
                show.caution(
                    "The audit is not saved, so clearing loses it. You can save it on the Report page."
                )
            st.button("Keep it", on_click=st.session_state.pop, args=(asking, None))
            if not st.button("Clear it anyway"):
                return
    forget_everything(session)
    st.rerun()


def _upload(session: Session, key: str) -> None:
    # Of any type, since the reader says what is wrong with a picture, and the uploader would not.
    label = f"A table, or a saved audit (.{saved.EXTENSION})"
    files = st.file_uploader(label, key=key, accept_multiple_files=True)
    show.note(
        "CSV, Excel, Parquet, SAS, Stata or SPSS. It needs a group column, an outcome, and either "
        f"predictors or an existing score. Several saved audits make one table. {retention_note()}"
    )
    if len(files) > 1:
        _compare(session, files)
    if len(files) != 1:
        return
    [file] = files
    if not file.name.lower().endswith(f".{saved.EXTENSION}"):
        session.consider(Draft(Upload(file.name, file.getvalue())))
        forget_uploads()
        st.rerun()
    try:
        session.reopen(saved.unpack(file.getvalue()))
    except AuditError as refusal:
        show.refusal(str(refusal))
    else:
        forget_uploads()
        st.switch_page(page("findings"))


def _compare(session: Session, files: Sequence[UploadedFile]) -> None:
    if not all(file.name.lower().endswith(f".{saved.EXTENSION}") for file in files):
        show.refusal("Upload one table at a time. Only saved audits can be uploaded together.")
        return
    try:
        session.compare([saved.unpack_named(file.name, file.getvalue()) for file in files])
    except AuditError as refusal:
        show.refusal(str(refusal))
    else:
        forget_uploads()
        st.rerun()


def _open(session: Session, candidate: Draft) -> None:
    """Read a new table, and only then let it replace the open one and its choices."""
    read = partial(_read, session, candidate)
    is_query = isinstance(candidate.source, Database)  # which keeps its own outcome, and can be run again
    with st.spinner("Reading the table"):
        refusal = read() if is_query else candidate.remember("refusal", None, read)
    # With nothing to lose, a file that needs a reading option goes straight to the form that has it.
    if refusal and (session.draft or refusal.setting is None):
        kept = f" “{session.draft.source.name}” is still open, with your choices." if session.draft else ""
        show.refusal(f"{refusal}{kept}")
        if refusal.setting is None or not st.button("Replace the open table, and go to the setting"):
            return
        candidate.reveal(refusal.setting)
    session.take(candidate)
    st.rerun()


def _read(session: Session, draft: Draft) -> AuditError | None:
    """Read the table, or return why not. In a workbook, pass over a cover or a summary that comes first."""
    try:
        sheets = sheet_names(draft.source)
        for sheet in sheets if len(sheets) > 1 else ():
            with suppress(AuditError):
                if could_be_audited(draft.read(ReadOptions(sheet=sheet))):
                    draft.resolve("sheet", sheet)
                    return None
        draft.read(ReadOptions(), partial(read_source, session, draft))
    except AuditError as refusal:
        return refusal
    return None


def _offer_sample(session: Session, sample: Sample) -> None:
    for_words, for_button = st.container(border=True).columns([5, 3], vertical_alignment="center")
    with for_words.container(gap=None):
        st.markdown(f"**{sample.title}**")
        show.note(sample.about)
    if for_button.button(
        sample.button, type="primary" if sample is SAMPLES[0] else "secondary", width="stretch"
    ):
        draft = sample.draft()
        session.take(draft)
        session.run(draft.plan(draft.read(sample.settings.reading), sample.settings))
        st.switch_page(page("findings"))
