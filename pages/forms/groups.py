"""Cutting, merging, renaming and leaving out groups."""

import re
from collections.abc import Sequence

import streamlit as st

from equity_core.data.groups import read_groups
from equity_core.data.table import Table
from equity_core.errors import AuditError
from equity_core.settings import DEFAULT_MIN_CASES
from pages.forms.keys import Keys
from pages.forms.roles import Choices
from pages.session.state import Draft
from pages.widgets import show

FEWEST_VALUES_TO_BAND = 6


def choose_bands(table: Table, columns: Sequence[str], keys: Keys) -> dict[str, list[float]]:
    typed = {
        name: st.text_input(
            f"Cut {show.as_label(name)} into bands at",
            placeholder="For example: 40, 65",
            **keys(f"bands of {name}"),
        )
        for name in columns
        if table.column(name).kind == "number" and table.column(name).distinct >= FEWEST_VALUES_TO_BAND
    }
    return {name: _cuts(cuts) for name, cuts in typed.items() if cuts and cuts.strip()}


def choose_groups(draft: Draft, table: Table, choices: Choices, keys: Keys) -> Choices:
    made_from = repr((choices["group"], choices["bands"]))
    try:
        names = draft.remember(
            "groups", made_from, lambda: read_groups(table, choices["group"], choices["bands"]).names
        )
    except AuditError:
        names = ()  # the plan gives the same refusal, in its place
    renamed = st.multiselect(
        "Rename or merge these groups",
        names,
        select_all=False,
        help="Groups that are given the same name become one.",
        **keys(f"rename {made_from}"),
    )
    typed = {
        old: st.text_input(f"New name for {show.as_label(old)}", **keys(f"name {old}")) for old in renamed
    }
    rename = {old: new.strip() for old, new in typed.items() if new and new.strip()}
    final_names = list(dict.fromkeys(rename.get(name, name) for name in names))
    with st.container(horizontal=True):
        leave_out = st.multiselect(
            "Leave out these groups", final_names, select_all=False, **keys(f"leave out {made_from}")
        )
        min_cases = st.number_input(
            "Fewest cases, and non-cases, that a group needs",
            0,
            value=None,
            placeholder=f"{DEFAULT_MIN_CASES} to train; none for a score alone",
            **keys("min cases"),
        )
    return {"rename": rename, "leave_out": leave_out, "min_cases": min_cases}


def _cuts(typed: str) -> list[float]:
    """Text that is not numbers gives no cuts, which the settings refuse with the remedy."""
    try:
        return sorted({float(cut) for cut in re.split(r"[,;\s]+", typed) if cut})
    except ValueError:
        return []
