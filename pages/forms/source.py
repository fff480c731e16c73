"""Where the table comes from: an upload, a sample, the server's folder or databases, or a saved audit."""

from pathlib import Path

import streamlit as st

from equity_core.common.errors import AuditError
from equity_core.reading import EXTENSIONS, Database, Upload
from equity_core.reading.folder import list_tables, offered_folder, path_of
from equity_core.storage import saved
from pages.forms.databases import choose_database_table
from pages.session.draft import Draft
from pages.session.lifetime import forget_uploads, retention_note
from pages.session.samples import SAMPLES, Sample
from pages.session.state import Session
from pages.shell.navigation import page
from pages.widgets import show


def choose_source(session: Session) -> None:
    own, samples = st.columns([2, 3], gap="large")
    with own:
        show.heading("Bring your own")
        _upload(session)
        if offered := choose_from_server("a table", f"source {session.draft_number}"):
            session.take(Draft(offered))
            st.rerun()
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


def _upload(session: Session) -> None:
    file = st.file_uploader(
        f"A table, or a saved audit (.{saved.EXTENSION})",
        type=[*EXTENSIONS, saved.EXTENSION],
        key=f"upload {session.draft_number}",
    )
    show.note(
        "CSV, Excel, Parquet, SAS, Stata or SPSS. It needs a group column, an outcome, and either "
        f"predictors or an existing score. {retention_note()}"
    )
    if file is None:
        return
    if not file.name.lower().endswith(f".{saved.EXTENSION}"):
        session.take(Draft(Upload(file.name, file.getvalue())))
        forget_uploads()
        st.rerun()
    try:
        session.reopen(saved.unpack(file.getvalue()))
    except AuditError as refusal:
        show.refusal(str(refusal))
    else:
        forget_uploads()
        st.switch_page(page("findings"))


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
