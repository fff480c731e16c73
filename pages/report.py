from functools import partial

import streamlit as st

from equity_core.present import exports
from equity_core.present.documents import FORMATS, HTML
from equity_core.present.json_output import as_text, audit_json
from equity_core.present.report import report_file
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
files, words = st.columns([2, 3], gap="large")

with words:
    show.heading("In your own words (optional)")
    review_boxes(session, record)
    show.note("These go into the report and the saved audit as written. Name no patient.")

with files:
    show.heading("For the committee")
    # No bounds: the box would show a number beyond them, yet keep the last good one. The report refuses it.
    st.number_input(
        "Suppress counts from 1 up to",
        value=DEFAULT_HIDE_UP_TO,
        help="A small count can point to a patient. Give a number from 4 to 1,000, or 0 to suppress none.",
        width=220,
        key=LIMIT,
        persist_state="session",
    )
    with st.container(horizontal=True, gap="small"):
        for kind in FORMATS:
            label = "Download the report" if kind is HTML else kind.title
            make = partial(report_file, document_format=kind)
            download(session, label, f"report{kind.suffix}", make, controls=[LIMIT], primary=kind is HTML)
    show.note("One file that opens offline. To make a PDF, open it and print.")

    show.heading("To reopen later")
    download(session, "Save the audit", f"saved.{saved.EXTENSION}", saved.pack, counts_as_saved=True)
    show.note(
        "Save before you close this tab. The file holds the settings, results, adopted thresholds and your "
        "words. It has no patient's row or identifier, but its counts are not suppressed. Open it on the "
        "Data page."
    )

    show.heading("For the analyst: no count is suppressed")
    with st.container(horizontal=True, gap="small"):
        download(session, "Excel", "unsuppressed-tables.xlsx", exports.workbook)
        download(session, "CSV", "unsuppressed-tables.zip", exports.tables_zip)
        download(session, "JSON", "unsuppressed.json", lambda r: as_text(audit_json(r)))
        download(session, "Thresholds", "unsuppressed-thresholds.csv", exports.thresholds_csv)
        if any(model.coefficients for model in record.models):
            download(session, "Coefficients", "unsuppressed-coefficients.csv", exports.coefficients_csv)
