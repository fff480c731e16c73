"""The whole form: from a file to a plan that is ready to run."""

from dataclasses import fields

import streamlit as st

from equity_core.data.table import Table
from equity_core.errors import AuditError
from equity_core.plan import Plan
from equity_core.settings import Settings
from equity_core.settings.reading import ReadOptions
from pages.forms.groups import choose_bands, choose_groups
from pages.forms.keys import Keys
from pages.forms.reading import choose_reading, choose_sheet, show_how_read
from pages.forms.roles import Choices, choose_roles
from pages.forms.training import choose_method, choose_predictors
from pages.session.state import Draft, Session
from pages.shell.navigation import page
from pages.widgets import overview, show

GROUPS, PREDICTORS, METHOD, READING = "Groups", "Predictors", "Models and method", "How the file was read"
_SECTION_OF = {
    **dict.fromkeys(("rename", "leave_out", "min_cases"), GROUPS),
    **dict.fromkeys(("exclude", "include", "code_sets", "group_as_predictor"), PREDICTORS),
    **dict.fromkeys(("models", "cell_size", "sampling"), METHOD),
    **dict.fromkeys((field.name for field in fields(ReadOptions) if field.name != "sheet"), READING),
}


def set_up(session: Session, draft: Draft) -> None:
    keys = Keys(session.draft_number)
    sheet = choose_sheet(draft, keys)
    # The places come in reading order. The controls are filled in the order that they depend on each other.
    roles, action, summary = st.container(key="roles"), st.container(), st.container()
    more = st.container(gap="xsmall")
    sections = {name: more.expander(name) for name in (GROUPS, PREDICTORS, METHOD, READING)}
    try:
        with sections[READING]:
            reading = choose_reading(draft, sheet, keys)
        with action, st.spinner("Reading the table"):
            table = draft.read(reading)
        with sections[READING]:
            show_how_read(table)
        with roles:
            choices = choose_roles(draft, table, keys)
            choices["bands"] = choose_bands(table, choices["group"], keys)
        if choices["group"]:
            with sections[GROUPS]:
                choices |= choose_groups(draft, table, choices, keys)
        with sections[PREDICTORS]:
            choices |= choose_predictors(table, choices, keys)
        with sections[METHOD]:
            choices |= choose_method(choices["score"] is not None, keys)
        with action:
            plan = _plan_and_offer(session, draft, table, choices | {"reading": reading}, keys)
    except AuditError as refusal:
        section = _SECTION_OF.get(refusal.setting or "")
        with action:
            show.refusal(f"{refusal} That is under “{section}”, below." if section else str(refusal))
        return
    with summary:
        overview.show_rows(plan.overview)
    overview.show_inputs(plan.overview)


def _plan_and_offer(session: Session, draft: Draft, table: Table, choices: Choices, keys: Keys) -> Plan:
    row = st.container(horizontal=True, vertical_alignment="center", gap="medium")
    button = row.container(width="content")
    score_alone = choices["score"] is not None and not choices["models"]
    choices["cross_fit"] = row.checkbox(
        "Test every row (cross-fit)",
        score_alone,  # with nothing to train, it costs no time
        help="Five times the evidence for small groups, in five times the time.",
        **keys(f"cross fit {score_alone}"),
    )
    try:
        if choices["label"] is None:
            raise AuditError("Choose the outcome: the column that says what happened to each patient.")
        settings = Settings(**choices)
    except AuditError:
        draft.settings = None
        raise
    with st.spinner("Counting the groups"):
        plan = draft.plan(table, settings)
    if button.button("Run the audit", type="primary"):
        session.run(plan)
        st.switch_page(page("findings"))
    if session.record and not session.stale:
        row.page_link(page("findings"), label="**See the findings** →")
    if session.record and session.unsaved and any(model.adoption for model in session.record.models):
        show.caution(
            "A new run replaces the open audit and its adopted thresholds. Save it on the Report page first."
        )
    return plan
