"""The controls for which columns are the group, the outcome, the patient and the score."""

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from equity_core.cohort.checkboxes import checkbox_families
from equity_core.settings.values import texts
from equity_core.table import Table
from pages.forms.form import Form, optional_choice
from pages.forms.reveal import anchor

MOST_CROSSED = 3


def choose_roles(form: Form, table: Table) -> DeltaGenerator:
    """Draw the first row of the form. Return its place for the control that says what counts as a case."""
    families = form.draft.remember("tick boxes", None, lambda: checkbox_families(table))
    group, label, patient = form.first("group"), form.first("label"), form.first("patient")

    for_group, for_label, for_cases, for_patient, for_score = st.columns([1.25, 1, 1, 1, 1.1])
    with for_group, anchor("group"):
        options = list(dict.fromkeys([*form.columns, *families]))
        chosen = st.multiselect(
            options=options,
            default=[name for name in group if name in options],
            format_func=lambda name: name if name in form.columns else f"{name} (tick boxes)",
            max_selections=max(MOST_CROSSED, len(group)),
            select_all=False,
            placeholder="From the tick boxes" if form["checkboxes"] else "Choose",
            disabled=bool(form["checkboxes"]),
            **form.labelled("group", "unused" if form["checkboxes"] else ""),
        )
        form["group"] = [] if form["checkboxes"] else chosen
    with for_label, anchor("label"):
        if form.draft.events is None:
            form["label"] = optional_choice(form.columns, label, str, "None", **form.labelled("label"))
        else:
            st.selectbox(options=["From the events"], disabled=True, **form.labelled("label", "unused"))
    with for_patient, anchor("patient"):
        form["patient"] = optional_choice(form.columns, patient, str, "None", **form.labelled("patient"))
    with for_score, anchor("score"):
        first = [name for name in texts(form.first("score")) if name in form.columns]
        scores = st.multiselect(
            options=form.columns,
            default=first,
            select_all=False,
            placeholder="None",
            **form.labelled("score"),
        )
        form["score"] = scores or None
    return for_cases
