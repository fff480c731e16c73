import streamlit as st

from equity_core.common.errors import AuditError
from equity_core.report import report_preview
from pages.shell import frame
from pages.shell.navigation import enter
from pages.widgets import downloads, show
from pages.widgets.review import review_boxes

session = enter()
record = frame.audit_page(session, "Report")
# The controls come first, for a keyboard and for a narrow screen.
controls, preview = st.container(key="report").columns([1, 2], gap="medium")

with controls:
    downloads.report()
    limit = downloads.suppression_limit(record)
    downloads.saved_audit()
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
        show.note(document.footer)

for_analysts, for_engineers, for_each_row = st.columns(3, gap="medium")
with for_analysts:
    downloads.tables(record)
with for_engineers:
    downloads.model(record)
with for_each_row:
    downloads.row_scores(session)
