from dataclasses import replace

import streamlit as st

from equity_core.present import exports
from equity_core.present.json_output import as_text, audit_json
from equity_core.present.report import report_html
from equity_core.record import Review
from equity_core.settings import DEFAULT_HIDE_UP_TO, check_hide_up_to
from equity_core.storage import saved
from pages.shell import frame
from pages.shell.navigation import enter
from pages.widgets import show
from pages.widgets.downloads import download

session = enter()
record = frame.audit_page(session, "Report")
files, words = st.columns([2, 3], gap="large")

with words:
    show.heading("In your own words (optional)")

    def field(name: str, label: str, *, long: bool = False) -> str:
        key, written = f"{name} {session.audit_number}", getattr(record.review, name)
        box = st.text_area if long else st.text_input
        return box(label, written, key=key, persist_state="session") or ""

    review = Review(
        title=field("title", "Title"),
        intended_use=field("intended_use", "Intended use"),
        population=field("population", "Population"),
        notes=field("notes", "Notes", long=True),
        decision=field("decision", "Decision"),
        sign_off=field("sign_off", "Signed off by"),
    )
    if review != record.review:
        session.change(lambda latest: replace(latest, review=review))
    show.note("These go into the report and the saved audit as written. Name no patient.")

with files:
    show.heading("For the committee")
    hide_up_to = st.number_input(
        "Hide counts from 1 up to",
        *(0, 1_000, DEFAULT_HIDE_UP_TO),
        help="A small count can point to a patient. 0 hides none.",
        width=200,
        key="hide up to",
        persist_state="session",
    )
    check_hide_up_to(hide_up_to)
    download(
        session, "Download the report", "report.html", lambda r: report_html(r, hide_up_to), primary=True
    )
    show.note("One file that opens offline. To make a PDF, open it and print.")

    show.heading("To reopen later")
    download(session, "Save the audit", f"saved.{saved.EXTENSION}", saved.pack, counts_as_saved=True)
    show.note(
        "A browser refresh loses unsaved work. The file holds the settings, results, adopted thresholds and "
        "your words. It has no patient's row or identifier, but its counts are not hidden. Open it on the "
        "Data page."
    )

    show.heading("For the analyst: no count is hidden")
    with st.container(horizontal=True, gap="small"):
        download(session, "Excel", "unsuppressed-tables.xlsx", exports.workbook)
        download(session, "CSV", "unsuppressed-tables.zip", exports.tables_zip)
        download(session, "JSON", "unsuppressed.json", lambda r: as_text(audit_json(r)))
        download(session, "Thresholds", "unsuppressed-thresholds.csv", exports.thresholds_csv)
        if any(model.coefficients for model in record.models):
            download(session, "Coefficients", "unsuppressed-coefficients.csv", exports.coefficients_csv)
