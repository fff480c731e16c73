"""The controls for cutting, merging, renaming and leaving out groups."""

import re

import streamlit as st

from equity_core.cohort.groups import read_groups
from equity_core.cohort.suggestions import suggest_bands
from equity_core.common.errors import AuditError
from equity_core.settings import DEFAULT_MIN_CASES
from equity_core.settings.declaration import Section
from equity_core.table import Table
from pages.forms.form import CONTROLS_A_ROW, Form, anchor
from pages.widgets import show

FEWEST_VALUES_TO_BAND = 6


def choose_bands(form: Form, table: Table) -> None:
    compared = [name for name in dict.fromkeys([*form["group"], *form["trait"]]) if name in form.columns]
    numeric = [name for name in compared if name in form.first("bands") or _can_be_cut(form, table, name)]
    form["bands"] = {}
    if not numeric:
        return
    with anchor("bands"):
        for name, place in zip(numeric, st.columns(max(len(numeric), CONTROLS_A_ROW)), strict=False):
            typed = place.text_input(
                f"Cut {show.as_label(name)} into bands at",
                ", ".join(f"{cut:.15g}" for cut in _first_cuts(form, table, name)),
                placeholder="For example: 40, 65",
                **form.keys(f"bands of {name}"),
            )
            if typed.strip():
                form["bands"][name] = _cuts(typed)


def choose_groups(form: Form, table: Table) -> list[str]:
    """Ask which groups to rename and leave out. Return the names of those that remain."""
    variant = repr((form["group"], form["checkboxes"], [form["bands"].get(name) for name in form["group"]]))
    # A saved audit's choices among groups mean nothing once other columns make the groups.
    carries_over = all(tuple(form[name]) == form.first(name) for name in ("group", "checkboxes")) or any(
        name not in form.columns for name in form.first("group")
    )
    first_names = form.first("rename") if carries_over else {}
    form["expected_groups"] = form.first("expected_groups") if carries_over else ()
    names = list(_group_names(form, table))
    with anchor("rename"):
        renamed = st.multiselect(
            "Rename or merge these groups",
            list(dict.fromkeys([*names, *first_names])),
            list(first_names),
            select_all=False,
            help="Groups that are given the same name become one.",
            **form.keys(f"rename {variant}"),
        )
        typed = {
            old: st.text_input(
                f"New name for {show.as_label(old)}", first_names.get(old, ""), **form.keys(f"name of {old}")
            )
            for old in renamed
        }
    form["rename"] = {old: new.strip() for old, new in typed.items() if new.strip()}
    names = list(dict.fromkeys(form["rename"].get(name, name) for name in names))
    for_leave_out, for_min_cases = st.columns(2)
    with for_leave_out:
        options = list(dict.fromkeys([*names, *(form.first("leave_out") if carries_over else ())]))
        left_out = form.some_of("leave_out", options, variant, placeholder="None")
    with for_min_cases:
        form.plain("min_cases", blank=f"{DEFAULT_MIN_CASES} to train; none for a score alone")
    form.remaining(Section.GROUPS)
    return [name for name in names if name not in left_out]


def _group_names(form: Form, table: Table) -> tuple[str, ...]:
    made_from = repr([form[name] for name in ("group", "checkboxes", "bands", "missing")])
    if not form["group"]:
        return ()
    try:
        return form.draft.remember(
            "groups", made_from, lambda: read_groups(table, form["group"], form["bands"]).names
        )
    except AuditError:
        return ()  # the plan gives the same refusal, in its place


def _can_be_cut(form: Form, table: Table, name: str) -> bool:
    if table.column(name).distinct < FEWEST_VALUES_TO_BAND or table.column(name).kind == "date":
        return "bands" in form.draft.revealed
    return form.draft.remember(
        f"numbers in {name}", table.column(name), lambda: table.with_numbers(name) is not None
    )


def _first_cuts(form: Form, table: Table, name: str) -> list[float]:
    earlier = form.draft.suggested
    if earlier and name in (*earlier.group, *earlier.trait):
        return list(form.first("bands").get(name, ()))
    return form.draft.remember(f"bands of {name}", None, lambda: suggest_bands(table, name))


def _cuts(typed: str) -> list[float]:
    """Return the numbers typed. Other text gives no cuts, which the settings refuse with the remedy."""
    try:
        return sorted({float(cut) for cut in re.split(r"[,;\s]+", typed) if cut})
    except ValueError:
        return []
