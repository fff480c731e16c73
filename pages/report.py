from functools import partial

import streamlit as st

from equity_core.errors import AuditError
from equity_core.present import exports
from equity_core.present.documents import FORMATS, HTML
from equity_core.present.json_output import as_text, audit_json
from equity_core.present.report import report_file, report_preview
from equity_core.settings import DEFAULT_HIDE_UP_TO
from equity_core.storage import saved
from pages.shell import frame
from pages.shell.navigation import enter
from pages.widgets import show
from pages.widgets.downloads import download
from pages.widgets.review import review_boxes

LIMIT = "suppression limit"

session = enter()
record = frame.audit_page(session, "Report")
# The controls come first, for a keyboard and for a narrow screen.
controls, preview = st.container(key="report").columns([1, 2], gap="medium")

with controls:
    for kind in FORMATS:
        label = "Download the report" if kind is HTML else kind.title
        make = partial(report_file, document_format=kind)
        download(session, label, f"report{kind.suffix}", make, controls=[LIMIT], primary=kind is HTML)
    # No bounds: the box would show a number beyond them, yet keep the last good one. The report refuses it.
    limit = st.number_input(
        "Suppress counts from 1 up to",
        value=DEFAULT_HIDE_UP_TO,
        help="A small count can point to a patient. Give a number from 4 to 1,000, or 0 to suppress none.",
        key=LIMIT,
        persist_state="session",
    )

    show.heading("To reopen later")
    download(session, "Save the audit", f"saved.{saved.EXTENSION}", saved.pack, counts_as_saved=True)
    show.note(
        "Save before you close this tab. The file has the settings, results, thresholds and your words, and "
        "no patient's row. Its counts are not suppressed."
    )

    show.heading("In your own words")
    show.note("These are optional. They go into the report and the saved audit as written. Name no patient.")
    review_boxes(session, record)

with preview, st.container(key="page-one", border=True):
    try:
        document = report_preview(record, limit)
    except AuditError as refusal:
        show.caution(str(refusal))
    else:
        show.note("Page one of the report")
        show.heading(show.as_label(document.title))
        show.blocks(document.page_one)

show.heading("For the analyst: no count is suppressed")
with st.container(horizontal=True, gap="small"):
    download(session, "Excel", "unsuppressed-tables.xlsx", exports.workbook)
    download(session, "CSV", "unsuppressed-tables.zip", exports.tables_zip)
    download(session, "JSON", "unsuppressed.json", lambda r: as_text(audit_json(r)))
    download(session, "Thresholds", "unsuppressed-thresholds.csv", exports.thresholds_csv)
    if any(model.coefficients for model in record.models):
        download(session, "Coefficients", "unsuppressed-coefficients.csv", exports.coefficients_csv)
