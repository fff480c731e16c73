"""Where the table comes from: an upload, a sample, the server's folder or a saved audit."""

import streamlit as st

from equity_core.errors import AuditError
from equity_core.reading import EXTENSIONS, Upload
from equity_core.reading.folder import list_tables, offered_folder, path_of
from equity_core.storage import saved
from pages.forms.samples import SAMPLES, Sample
from pages.session.lifetime import forget_uploads
from pages.session.state import Draft, Session
from pages.shell.navigation import page
from pages.widgets import show


def choose_source(session: Session) -> None:
    own, samples = st.columns(2, gap="large")
    with own:
        show.heading("Bring your own")
        _upload(session)
        _from_folder(session)
    with samples:
        show.heading("Or try a sample")
        for sample in SAMPLES:
            with st.container(border=True, gap="small"):
                st.markdown(f"**{sample.title}**")
                show.note(sample.about)
                if st.button(sample.button, type="primary" if sample is SAMPLES[0] else "secondary"):
                    _run_sample(session, sample)


def _upload(session: Session) -> None:
    file = st.file_uploader(
        f"A table with a row for each patient or visit, or a saved audit (.{saved.EXTENSION})",
        type=[*EXTENSIONS, saved.EXTENSION],
        key=f"upload {session.draft_number}",
    )
    show.note(
        "CSV, Excel, Parquet, SAS, Stata or SPSS. It needs a group column, an outcome column, and either "
        "predictors or an existing score. It stays in this server's memory, and only until you clear it or "
        "leave."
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


def _from_folder(session: Session) -> None:
    if (folder := offered_folder()) is None:
        return
    name = st.selectbox(
        "Or a table in the server's folder",
        list_tables(folder),
        index=None,
        key=f"folder {session.draft_number}",
    )
    if name is not None:
        session.take(Draft(path_of(folder, name)))
        st.rerun()


def _run_sample(session: Session, sample: Sample) -> None:
    draft = Draft(sample.path, sample.settings)
    session.run(draft.plan(draft.read(sample.settings.reading), sample.settings))
    session.take(draft)
    st.switch_page(page("findings"))
