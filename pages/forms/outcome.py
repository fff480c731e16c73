"""The controls for which values of the outcome count as a case."""

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from equity_core.cohort.guesses import guess_positive
from equity_core.cohort.labels import label_levels, outcome_kind
from equity_core.common.errors import AuditError
from equity_core.table import Table
from equity_core.table.spelling import fold
from pages.forms.form import Form
from pages.forms.reveal import anchor
from pages.widgets import show

_RULES = {
    "positive": "Certain values",
    "case_from": "A number or more",
    "case_if_filled": "Any value, such as a date",
}
_RULE_FOR_KIND = {"values": "positive", "count": "case_from", "date": "case_if_filled"}
_BLANK_LABELS = {"leave-out": "Unknown: leave those rows out", "no": "The outcome did not happen"}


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
