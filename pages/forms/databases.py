"""The server's databases: choosing a table, and reading or counting it as a job that Cancel stops."""

from dataclasses import dataclass

import streamlit as st

from equity_core.common.errors import AuditError
from equity_core.common.progress import Progress
from equity_core.pipeline.plan import Plan, prepare
from equity_core.reading import Database, read_table
from equity_core.reading.connections import offered_connections, offered_table, offered_tables
from equity_core.settings import Settings
from equity_core.settings.reading import ReadOptions
from equity_core.table import Table
from pages.session.draft import Draft, Source
from pages.session.state import Session
from pages.widgets import show

_QUERY = "query"


def choose_database_table(label: str, key: str) -> Database | None:
    """Offer the tables of the connections that the operator named. Nothing typed reaches a database."""
    if not (connections := offered_connections()):
        return None
    connection = st.selectbox(label, connections, index=None, key=f"{key} connection")
    if connection is None:
        return None
    try:
        with st.spinner("Listing the tables"):
            tables = offered_tables(connection)
    except AuditError as refusal:
        show.refusal(str(refusal))
        return None
    table = st.selectbox("Table or view", tables, index=None, key=f"{key} table of {connection}")
    return offered_table(connection, table) if table in tables and table else None


@dataclass
class _Query:
    """One reading of a database's table. It has no outcome if it was stopped."""

    outcome: Table | AuditError | None = None


def read_source(session: Session, draft: Draft, source: Source, reading: ReadOptions) -> Table:
    """Read a file at once. For a database, end the page until the query has ended."""
    if not isinstance(source, Database):
        return read_table(source, reading)
    if session.busy:
        st.stop()  # the page's progress bar draws it again
    query = draft.remember(_QUERY, repr((source, reading)), lambda: _start(session, source, reading))
    if session.busy:
        st.rerun()
    if isinstance(query.outcome, Table):
        return query.outcome
    st.button("Read it again", on_click=draft.forget, args=(_QUERY,))
    raise query.outcome or AuditError(f"The query was stopped, and nothing of “{source.name}” was kept.")


def _start(session: Session, source: Database, reading: ReadOptions) -> _Query:
    query = _Query()

    def work(progress: Progress) -> None:
        progress.report(0, "Reading from the database")
        try:
            query.outcome = read_table(source, reading, progress)
        except AuditError as refusal:
            query.outcome = refusal

    session.start(work)
    return query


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
