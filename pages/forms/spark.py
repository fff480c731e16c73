"""A table in Spark is counted on request, as a job that Cancel stops, since each count reads all its rows."""

from dataclasses import dataclass

import streamlit as st

from equity_core.common.errors import AuditError
from equity_core.common.progress import Progress
from equity_core.pipeline.plan import Plan, prepare
from equity_core.settings import Settings
from equity_core.table import Table
from pages.forms.draft import Draft
from pages.session.state import Session
from pages.widgets import show


@dataclass
class _Count:
    outcome: Plan | AuditError | None = None


def plan_in_spark(session: Session, draft: Draft, table: Table, settings: Settings) -> Plan | None:
    """Return the plan for these settings if Spark has worked it out. Otherwise offer to have that done."""
    draft.settings = settings
    count = draft.remember("count in Spark", repr(settings), _Count)
    if isinstance(count.outcome, Plan):
        draft.latest_plan = count.outcome
        return count.outcome

    def work(progress: Progress) -> None:
        progress.report(0, "Counting in Spark")
        try:
            count.outcome = prepare(table, settings, progress)
        except AuditError as refusal:
            count.outcome = refusal

    if st.button("Count the groups in Spark", type="primary", disabled=session.busy):
        count.outcome = None
        session.start(work)
        st.rerun()
    if count.outcome:
        raise count.outcome
    show.note("The choices on this page come from the table's first rows. Spark will count all of them.")
    return None
