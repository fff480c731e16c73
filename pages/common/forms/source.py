"""Where the table comes from: an upload, a sample, the server's folder or a saved audit."""

import streamlit as st

from equity_core.data.files import EXTENSIONS, Upload
from equity_core.data.folder import list_tables, offered_folder, path_of
from equity_core.errors import AuditError
from equity_core.present import saved
from pages.common import show
from pages.common.lifetime import forget_uploads
from pages.common.samples import SAMPLES, Sample
from pages.common.shell import page
from pages.common.visit import Draft, Visit


def choose_source(visit: Visit) -> None:
    own, samples = st.columns(2, gap="large")
    with own:
        show.heading("Bring your own")
        _upload(visit)
        _from_folder(visit)
    with samples:
        show.heading("Or try a sample")
        for sample in SAMPLES:
            with st.container(border=True, gap="small"):
                st.markdown(f"**{sample.title}**")
                show.note(sample.about)
                if st.button(sample.button, type="primary" if sample is SAMPLES[0] else "secondary"):
                    _run_sample(visit, sample)


def _upload(visit: Visit) -> None:
    file = st.file_uploader(
        f"A table with a row for each patient or visit, or a saved audit (.{saved.EXTENSION})",
        type=[*EXTENSIONS, saved.EXTENSION],
        key=f"upload {visit.draft_number}",
    )
    show.note(
        "CSV, Excel, Parquet, SAS, Stata or SPSS. It needs a group column, an outcome column, and either "
        "predictors or an existing score. It stays in this server's memory, and only until you clear it or "
        "leave."
    )
    if file is None:
        return
    if not file.name.lower().endswith(f".{saved.EXTENSION}"):
        visit.take(Draft(Upload(file.name, file.getvalue())))
        forget_uploads()
        st.rerun()
    try:
        visit.reopen(saved.unpack(file.getvalue()))
    except AuditError as refusal:
        show.refusal(str(refusal))
    else:
        forget_uploads()
        st.switch_page(page("findings"))


def _from_folder(visit: Visit) -> None:
    if (folder := offered_folder()) is None:
        return
    name = st.selectbox(
        "Or a table in the server's folder",
        list_tables(folder),
        index=None,
        key=f"folder {visit.draft_number}",
    )
    if name is not None:
        visit.take(Draft(path_of(folder, name)))
        st.rerun()


def _run_sample(visit: Visit, sample: Sample) -> None:
    draft = Draft(sample.path, sample.settings)
    visit.run(draft.plan(draft.read(sample.settings.reading), sample.settings))
    visit.take(draft)
    st.switch_page(page("findings"))
