"""The controls for sampling weights and follow-up."""

import streamlit as st

from equity_core.table import Table
from pages.forms.form import CONTROLS_A_ROW, Form, listed_values


def choose_sampling(form: Form, table: Table) -> None:
    numbers_first = [c.name for c in sorted(table.columns, key=lambda column: column.kind != "number")]
    for_weight, for_stratum, for_cluster, _ = st.columns(CONTROLS_A_ROW)
    with for_weight:
        weight = form.one_of("weight", numbers_first)
    for name, place in (("stratum", for_stratum), ("cluster", for_cluster)) if weight else ():
        with place:
            form.plain(name)
    for_time, for_horizon, for_competing, _ = st.columns(CONTROLS_A_ROW)
    with for_time:
        follow_up = form.one_of("follow_up", numbers_first)
    if not follow_up:
        return
    with for_horizon:
        form.plain("within")
    outcomes = listed_values(form, table, form["label"]) if form["label"] else ()
    if len(outcomes) > 2 or form.first("competing"):
        with for_competing:
            form.some_of(
                "competing", list(dict.fromkeys([*outcomes, *form.first("competing")])), placeholder="None"
            )
