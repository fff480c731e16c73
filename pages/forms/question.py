"""The controls for the question: where the threshold goes, whom to compare, and by what, when and where."""

from collections.abc import Sequence
from typing import NamedTuple, cast

import streamlit as st

from equity_core.cohort.checkboxes import checkbox_families
from equity_core.cohort.suggestions import suggest_traits
from equity_core.settings import DEFAULT_TARGET_SPECIFICITY, SETTINGS
from equity_core.settings.declaration import Section
from equity_core.settings.values import Share, texts
from equity_core.table import Table
from pages.forms.form import CONTROLS_A_ROW, Form, anchor, listed_values, optional_choice, share_input

MOST_ROWS_TO_CROSS_FIT = 1_000_000  # past this, a fifth of the rows is ample and five fits are slow

SET_THRESHOLD_BY = "Set the threshold by"


class Way(NamedTuple):
    """One way to set the threshold, as the Data and Findings pages both label it."""

    name: str
    number: str
    usual: float


TARGETS = {
    "target_specificity": Way("Specificity", "Specificity", DEFAULT_TARGET_SPECIFICITY),
    "alert_rate": Way("Alert rate", "Flagged", 0.05),
    "target_sensitivity": Way("Sensitivity", "Cases found", 0.8),
}


def choose_target(form: Form) -> None:
    first = next((name for name in TARGETS if form.first(name) != SETTINGS[name].default), None)
    with anchor(*TARGETS):
        for_way, for_number = st.columns([1.15, 1])
        name = for_way.selectbox(
            SET_THRESHOLD_BY,
            TARGETS,
            list(TARGETS).index(first) if first else 0,
            lambda name: TARGETS[name].name,
            help="The paper's specificity flags about half of all rows. Few wards can act on so many.",
            **form.keys(f"target {sum(form.draft.times_resolved[name] for name in TARGETS)}"),
        )
        _, label, usual = TARGETS[name]
        with for_number:
            share = cast(Share, SETTINGS[name].value_type)
            form[name] = share_input(share, form.first(name) or usual, form.labelled(name, label=label))


def choose_reference(form: Form, groups: Sequence[str]) -> None:
    first = form.first("reference")
    if first and first not in groups and tuple(form["group"]) == form.first("group"):
        groups = [*groups, first]  # the plan then says that it is absent, and the user chooses another
    with anchor("reference"):
        form["reference"] = optional_choice(groups, first, str, "The largest", **form.labelled("reference"))


def choose_traits(form: Form, table: Table) -> None:
    taken = {form["label"], form["patient"], *texts(form["score"]), *form["checkboxes"]}
    families = form.draft.remember("tick boxes", None, lambda: checkbox_families(table))
    taken |= {box for name in form["group"] for box in families.get(name, ())}
    lone_group = form["group"] if len(form["group"]) == 1 else []  # each of several is a coarser grouping
    options = [name for name in form.columns if name not in {*taken, *lone_group}]
    chosen = form.some_of("trait", options, placeholder="None")
    if not chosen and (likely := suggest_traits(table, taken, [*form["group"], *form["checkboxes"]])):
        form.suggest(f"Add {', '.join(likely)}", "trait", likely)


def choose_cross_fit(form: Form, table: Table, *, trains: bool, sets_threshold: bool) -> None:
    if form["test_from"] or form["test_site"]:
        return
    if not (trains or sets_threshold):  # nothing is learned, so every row is tested anyway
        form["cross_fit"] = form.first("cross_fit")
        return
    usual = not trains or table.rows <= MOST_ROWS_TO_CROSS_FIT
    with anchor("cross_fit"):
        first = (
            form.first("cross_fit") if form.draft.suggested or "cross_fit" in form.draft.resolved else usual
        )
        form["cross_fit"] = st.checkbox(value=first, **form.labelled("cross_fit", first))


def choose_monitoring(form: Form, table: Table) -> None:
    for_date, for_period, for_test_from, _ = st.columns(CONTROLS_A_ROW)
    with for_date:
        dates_first = sorted(table.columns, key=lambda column: column.kind != "date")
        date = form.one_of("date", [column.name for column in dates_first])
    if date:
        with for_period:
            form.plain("period", blank="To suit the dates")
        with for_test_from:
            form.plain("test_from")
    for_site, for_test_site, *_ = st.columns(CONTROLS_A_ROW)
    with for_site:
        site = form.plain("site")
    if site:
        with for_test_site:
            first = [form.first("test_site")] if form.first("site") == site else []
            form.one_of("test_site", dict.fromkeys(filter(None, [*listed_values(form, table, site), *first])))
    form.remaining(Section.MONITORING)
