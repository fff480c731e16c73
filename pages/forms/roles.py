"""The controls for which columns are the group, outcome, patient and score, and what counts as a case."""

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from equity_core.cohort.checkboxes import checkbox_families
from equity_core.cohort.guesses import guess_positive
from equity_core.cohort.labels import label_levels, outcome_kind
from equity_core.cohort.suggestions import suggest_scores
from equity_core.common.errors import AuditError
from equity_core.settings.values import texts
from equity_core.table import Table
from equity_core.table.spelling import fold
from pages.forms.form import Form, anchor, optional_choice
from pages.widgets import show

MOST_CROSSED = 3

_RULES = {
    "positive": "Certain values",
    "case_from": "A number or more",
    "case_if_filled": "Any value, such as a date",
}
_RULE_FOR_KIND = {"values": "positive", "count": "case_from", "date": "case_if_filled"}
_BLANK_LABELS = {"leave-out": "Unknown: leave those rows out", "no": "The outcome did not happen"}


def choose_roles(form: Form, table: Table) -> DeltaGenerator:
    """Draw the first row of the form. Return its place for the control that says what counts as a case."""
    families = form.draft.remember("tick boxes", None, lambda: checkbox_families(table))
    group, label, patient = form.first("group"), form.first("label"), form.first("patient")

    for_group, for_label, for_cases, for_patient, for_score = st.columns([1.25, 1, 1, 1, 1.1])
    with for_group, anchor("group"):
        tick_boxes = [name for name in families if name not in form.columns]
        options = [*form.columns, *tick_boxes]
        chosen = st.multiselect(
            options=options,
            default=[name for name in group if name in options],
            format_func=lambda name: f"{name} (tick boxes)" if name in tick_boxes else name,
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
        likely = [name for name in suggest_scores(table) if name not in (form["label"], *form["group"])]
        if likely and not scores:
            form.suggest(f"Audit {likely[0]}", "score", likely[:1])
    return for_cases


def describe_outcome(form: Form, table: Table, beside_label: DeltaGenerator) -> None:
    """Ask what counts as a case. A plain outcome needs only the one control beside it."""
    form.skip(*_RULES, "blank_label")
    if not (label := form["label"]):
        return
    row = st.container(horizontal=True, vertical_alignment="bottom", gap="large")
    with row:
        rule = _choose_rule(form, table, label)
    with beside_label, anchor("positive"):
        if rule == "positive":
            form[rule] = _choose_positive(form, table, label)
        elif rule == "case_from":
            first = form.first(rule)
            form[rule] = st.number_input(
                value=1.0 if first is None else first, step=1.0, format="%g", **form.labelled(rule, label)
            )
        else:
            form[rule] = True
            st.selectbox(options=["Any value"], disabled=True, **form.labelled("positive", "unused"))
    if rule != "case_if_filled" and table.column(label).missing:
        with row, anchor("blank_label"):
            form["blank_label"] = _choose_blank(form, table, label)


def _choose_rule(form: Form, table: Table, label: str) -> str:
    kind = form.draft.remember("outcome", repr((label, form["missing"])), lambda: outcome_kind(table, label))
    usual = _RULE_FOR_KIND[kind]
    if form.draft.suggested and form.first("label") == label:
        usual = next((rule for rule in _RULES if form.draft.suggested.is_given(rule)), "positive")
    if usual == "positive" and kind == "values" and not form.asked_for("case_from", "case_if_filled"):
        return usual
    with anchor("case_from", "case_if_filled"):
        rule: str = st.radio(
            f"A case in {show.as_label(label)} is",
            _RULES,
            list(_RULES).index(usual),
            _RULES.__getitem__,
            horizontal=True,
            **form.keys(f"rule for {label}"),
        )
    return rule


def _choose_positive(form: Form, table: Table, label: str) -> list[str]:
    try:
        values = form.draft.remember(
            "label values", repr((label, form["missing"])), lambda: label_levels(table, label).names
        )
    except AuditError:
        return []  # the plan gives the same refusal, in its place
    first = guess_positive(values)
    if form.first("label") == label and form.first("positive"):
        spelt = {fold(value): value for value in values}
        first = tuple(spelt.get(fold(value), value) for value in form.first("positive"))
    return st.multiselect(
        options=list(dict.fromkeys([*values, *first])),
        default=first,
        select_all=False,
        **form.labelled("positive", label, help="The values that mean it happened. Check the guess."),
    )


def _choose_blank(form: Form, table: Table, label: str) -> str | None:
    # Where there is one value and blanks, the answer decides everything, so none is assumed.
    first = form.first("blank_label") or ("leave-out" if table.column(label).distinct > 1 else None)
    question = f"A blank in {show.as_label(label)} means"
    index = list(_BLANK_LABELS).index(first) if first else None
    return st.radio(
        question, _BLANK_LABELS, index, _BLANK_LABELS.__getitem__, horizontal=True, **form.keys(question)
    )
