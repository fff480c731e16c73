"""What the models learn from, and how they are trained and judged."""

from typing import Any, get_args

import streamlit as st

from equity_core import settings as s
from equity_core.data.table import Table
from equity_core.methods.group_thresholds import PRESETS
from equity_core.methods.models import MODELS
from equity_core.present.words import model_title
from pages.forms.keys import Keys
from pages.forms.roles import Choices

_SAMPLINGS = {"bootstrap": "Draw rows (the bootstrap)", "weights": "Weight every row"}
_SPLITS = {"shuffled": "Shuffled", "sequential": "In the table's order, as in the paper"}
_THRESHOLD_ROWS = {"tuning": "Tuning rows", "training": "Training set, as in the paper"}
_EQUALIZE = {None: "None"} | {name: PRESETS[name].title for name in get_args(s.Criterion)}


def choose_predictors(table: Table, roles: Choices, keys: Keys) -> Choices:
    taken = {*roles["group"], roles["label"], roles["patient"], roles["score"]}
    others = [column.name for column in table.columns if column.name not in taken]

    def some(label: str, meaning: str) -> list[str]:
        return st.multiselect(label, others, select_all=False, help=meaning, **keys(label))

    with st.container(horizontal=True):
        exclude = some("Leave out these columns", "Above all, what is not known when the prediction is made.")
        include = some(
            "Use these, though set aside", "Dates, identifiers and free text are set aside unasked."
        )
        code_set = some("These hold one set of codes", "A code then counts the same in any of the columns.")
    with st.container(horizontal=True, gap="large"):
        use_group = st.checkbox("The group is a predictor, as in the paper", True, **keys("group predicts"))
        find_sets = st.checkbox(
            "Find sets of codes, such as diag_1 and diag_2",
            True,
            disabled=bool(code_set),
            **keys("find sets"),
        )
    code_sets = [code_set] if code_set else None if find_sets else []
    return {"exclude": exclude, "include": include, "code_sets": code_sets, "group_as_predictor": use_group}


def choose_method(has_score: bool, keys: Keys) -> Choices:
    def one_of(label: str, choices: dict[Any, str], meaning: str) -> Any:
        return st.selectbox(label, choices, 0, choices.__getitem__, help=meaning, **keys(label))

    def hundredths(label: str, first: float, least: int, meaning: str) -> float:
        whole: int = st.number_input(label, least, 99, round(100 * first), help=meaning, **keys(label))
        return whole / 100

    usual = [] if has_score else list(MODELS)
    models = st.multiselect(
        "Models to train", MODELS, usual, model_title, placeholder="None", **keys(f"models {has_score}")
    )
    choices: Choices = {"models": None if models == usual else models}
    with st.container(horizontal=True):
        choices["target_specificity"] = hundredths(
            "Target specificity, %",
            s.DEFAULT_TARGET_SPECIFICITY,
            1,
            "The share of non-cases to leave unflagged.",
        )
        choices["tolerance"] = hundredths(
            "Tolerance, in points",
            s.DEFAULT_TOLERANCE,
            0,
            "The widest gap you accept. A choice, not a standard.",
        )
        choices["equalize"] = one_of("Add group thresholds", _EQUALIZE, "For the blind model or the score.")
        choices["seed"] = st.number_input(
            "Seed", 0, 2**31 - 1, help="It repeats the same draws.", **keys("seed")
        )
    with st.container(horizontal=True):
        choices["cell_size"] = st.number_input(
            "Rows a cell, M",
            1,
            s.MAX_CELL_SIZE,
            s.DEFAULT_CELL_SIZE,
            1_000,
            help="How many cases, and how many non-cases, the equity model draws from each group.",
            **keys("cell size"),
        )
        choices["sampling"] = one_of(
            "Balance by", _SAMPLINGS, "Weights do the same without the luck of a draw."
        )
        choices["split"] = one_of("Split", _SPLITS, "60% of rows train, 20% tune and 20% test.")
        choices["threshold_rows"] = one_of("Set the threshold on", _THRESHOLD_ROWS, "Tuning rows aim truer.")
    return choices
