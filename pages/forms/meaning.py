"""The controls for what the columns mean: codes for missing, tick boxes, and a group recorded once."""

import streamlit as st

from equity_core.settings.declaration import Section
from equity_core.settings.values import texts
from equity_core.table import Table
from equity_core.table.missing_codes import likely_missing_codes
from pages.forms.form import CONTROLS_A_ROW, Form, anchor, listed_values
from pages.widgets import show


def choose_checkboxes(form: Form, table: Table) -> None:
    could_be_ticks = [column.name for column in table.columns if 1 <= column.distinct <= 2]
    if len(could_be_ticks) > 2 or form.asked_for("checkboxes"):  # one of them is probably the outcome
        first = [name for name in form.first("checkboxes") if name in form.columns]
        form.some_of("checkboxes", list(dict.fromkeys([*could_be_ticks, *first])), placeholder="None")
    else:
        form.skip("checkboxes")


def choose_meanings(form: Form, table: Table) -> Table:
    """Ask for the codes that mean missing, and return the table in which they are."""
    with anchor("missing"):
        form["missing"] = missing = _choose_missing_codes(form, table)
    has_blank_group = any(table.column(name).missing for name in form["group"] if name in form.columns)
    if not (has_blank_group or missing or form["checkboxes"] or form.asked_for("group_from_patient")):
        form.skip("group_from_patient")
    form.remaining(Section.MEANING)
    return form.draft.remember("declared", repr(missing), lambda: table.with_missing(missing))


def _choose_missing_codes(form: Form, table: Table) -> dict[str, list[str]]:
    def likely(column: str) -> tuple[str, ...]:
        return form.draft.remember(f"codes in {column}", None, lambda: likely_missing_codes(table, column))

    first = form.first("missing")
    in_a_role = [*form["group"], form["label"], form["patient"], *texts(form["score"])]
    suspected = [name for name in in_a_role if name in form.columns and likely(name)]
    offered = list(dict.fromkeys([*suspected, *(name for name in first if name in form.columns)]))
    codes_row = st.container()
    others = st.multiselect(
        "Other columns with a code for missing" if offered else "Columns with a code for missing",
        [name for name in form.columns if name not in offered],
        help="Such as -1, 999 or Refused.",
        placeholder="None",
        select_all=False,
        **form.keys("columns with codes"),
    )
    codes = {}
    columns = [*offered, *others]
    places = codes_row.columns(min(len(columns), CONTROLS_A_ROW)) if columns else []
    for index, name in enumerate(columns):
        codes[name] = places[index % len(places)].multiselect(
            f"In {show.as_label(name)}, these mean missing",
            list(dict.fromkeys([*first.get(name, ()), *likely(name), *listed_values(form, table, name)])),
            first.get(name, ()),
            placeholder=f"Perhaps {', '.join(likely(name))}" if likely(name) else "Choose or type a code",
            accept_new_options=True,
            select_all=False,
            **form.keys(f"codes in {name} {form.draft.times_resolved['missing']}"),
        )
    return {name: chosen for name, chosen in codes.items() if chosen}
