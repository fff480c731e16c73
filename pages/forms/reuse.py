"""Starting the form from an earlier audit's settings."""

import streamlit as st

from equity_core.analyses.since.measure import as_earlier
from equity_core.analyses.since.sentences import last_review
from equity_core.cohort.checkboxes import checkbox_families
from equity_core.cohort.expected import columns_named
from equity_core.common.errors import AuditError, quoted_names
from equity_core.record import Record
from equity_core.storage import saved
from equity_core.storage.reuse import not_reusable, reusable_settings
from equity_core.table import Table
from pages.forms.form import Form
from pages.session.draft import Draft
from pages.session.lifetime import forget_uploads
from pages.session.state import Session
from pages.widgets import show


def offer_earlier_settings(session: Session, draft: Draft) -> None:
    with st.popover("Use earlier settings", key=f"earlier settings {session.draft_number}"):
        show.note(
            "Repeat an earlier audit on this table, with any thresholds that were adopted for its score, "
            "and see what has changed since."
        )
        if session.record and st.button("Use the open audit's settings"):
            _start_from(session, draft, session.record)
        file = st.file_uploader(f"A saved audit (.{saved.EXTENSION})", key=f"earlier {session.draft_number}")
        if file is not None:
            try:
                _start_from(session, draft, saved.unpack(file.getvalue()))
            except AuditError as refusal:
                show.refusal(str(refusal))


def note_what_was_not_carried_over(form: Form, table: Table) -> None:
    if form.draft.suggested is None:
        return
    if form.draft.earlier:
        show.note(f"This audit will be compared with {last_review(form.draft.earlier.review)}.")
    for notice in form.draft.notices:
        show.caution(str(notice))
    present = {*form.columns, *checkbox_families(table)}
    if absent := [column for column in columns_named(form.draft.suggested) if column not in present]:
        show.caution(
            f"The earlier audit used {quoted_names(absent)}, which this table lacks. Its settings for "
            "those columns are left out, so choose what replaces them."
        )


def _start_from(session: Session, draft: Draft, record: Record) -> None:
    session.take(draft.starting_from(reusable_settings(record), not_reusable(record), as_earlier(record)))
    forget_uploads()
    st.rerun()
