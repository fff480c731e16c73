"""Which columns are the group, the outcome, the patient and the score."""

from typing import Any

import streamlit as st

from equity_core.data.guesses import Guess, guess_columns, guess_positive
from equity_core.data.labels import label_levels
from equity_core.data.table import Table
from equity_core.errors import AuditError
from pages.forms.keys import Keys
from pages.session.state import Draft
from pages.widgets import show

Choices = dict[str, Any]  # some of the fields of Settings

_BLANK_LABELS = {"leave-out": "Unknown: leave those rows out", "no": "The outcome did not happen"}
_SCORE_KINDS = {
    "probability": "A probability, 0 to 1",
    "percent": "A probability, 0 to 100",
    "points": "Points",
}


def choose_roles(draft: Draft, table: Table, keys: Keys) -> Choices:
    known = draft.suggested
    guess = Guess(known.group[0], known.label, known.patient) if known else guess_columns(table)
    names = [column.name for column in table.columns]

    def one_column(label: str, first: str | None, meaning: str) -> str | None:
        index = names.index(first) if first else None
        chosen: str | None = st.selectbox(
            label, names, index, help=meaning, placeholder="None", **keys(label)
        )
        return chosen

    def optional_column(label: str, first: str | None, meaning: str) -> str | None:
        options = [None, *names]
        chosen: str | None = st.selectbox(
            label, options, options.index(first), lambda name: name or "(none)", help=meaning, **keys(label)
        )
        return chosen

    for_group, for_label, for_positive, for_patient, for_score = st.columns([1.25, 1, 1, 1, 1])
    group = for_group.multiselect(
        "Group",
        names,
        guess.group,
        max_selections=3,
        select_all=False,
        help="Who is compared, such as race. Choose two columns to cross them.",
        **keys("group"),
    )
    with for_label:
        label = one_column("Outcome (label)", guess.label, "The column that says what happened.")
    with for_patient:
        patient = optional_column(
            "Patient", guess.patient, "Where a patient has several rows, their identifier."
        )
    with for_score:
        score = optional_column("Existing score", None, "A score that is already in use, to audit as it is.")
    choices: Choices = {"group": group, "label": label, "patient": patient, "score": score}
    if label:
        with for_positive:
            choices["positive"] = _choose_positive(draft, table, label, keys)
        if table.column(label).missing:
            choices["blank_label"] = _choose_blank(table, label, keys)
    return choices | (_describe_score(score, keys) if score else {})


def _choose_positive(draft: Draft, table: Table, label: str, keys: Keys) -> list[str]:
    try:
        values = draft.remember("label values", label, lambda: label_levels(table, label).names)
    except AuditError:
        return []  # the plan gives the same refusal, in its place
    return st.multiselect(
        "Counts as a case",
        values,
        guess_positive(values),
        select_all=False,
        help="The values that mean the outcome happened. Check the guess.",
        **keys(f"positive in {label}"),
    )


def _choose_blank(table: Table, label: str, keys: Keys) -> str | None:
    # Where there is one value and blanks, the answer decides everything, so none is assumed.
    first = 0 if table.column(label).distinct > 1 else None
    question = f"A blank in {show.as_label(label)} means"
    return st.radio(
        question, _BLANK_LABELS, first, _BLANK_LABELS.__getitem__, horizontal=True, **keys(question)
    )


def _describe_score(score: str, keys: Keys) -> Choices:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        lower = st.selectbox(
            "Higher scores mean",
            [False, True],
            0,
            ("Higher risk", "Lower risk").__getitem__,
            **keys(f"way {score}"),
        )
        kind = st.selectbox(
            "The score is",
            _SCORE_KINDS,
            None,
            _SCORE_KINDS.__getitem__,
            placeholder="Detect",
            **keys(f"is {score}"),
        )
        threshold = st.number_input(
            "Threshold in use",
            value=None,
            format="%g",
            placeholder="None: set one for me",
            help="On the score's own scale. With one, every row is a test row.",
            **keys(f"threshold of {score}"),
        )
    return {"lower_is_riskier": lower, "score_kind": kind, "threshold": threshold}
