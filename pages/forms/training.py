"""The controls for what the models learn from, and for how they are trained and evaluated."""

import streamlit as st

from equity_core.render.words import model_title
from equity_core.settings import SETTINGS
from equity_core.settings.declaration import Section
from equity_core.settings.values import texts
from equity_core.training.models import MODELS
from pages.forms.form import Form, anchor


def choose_method(form: Form) -> bool:
    """Ask which models to train, and how. Return whether there are any."""
    has_score = form["score"] is not None
    usual = [] if has_score else list(MODELS)
    first = form.first("models") if has_score == (form.first("score") is not None) else None
    with anchor("models"):
        models = st.multiselect(
            options=list(MODELS),
            default=usual if first is None else first,
            format_func=model_title,
            placeholder="None",
            **form.labelled("models", has_score, help=None),
        )
    form["models"] = None if models == usual and first is None else models
    if not models:
        form.values |= {name: form.first(name) for name, one in SETTINGS.items() if one.for_training}
    form.remaining(Section.METHOD)
    return bool(models)


def choose_predictors(form: Form, *, trains: bool) -> None:
    taken = {form["label"], form["patient"], *texts(form["score"])}
    others = [name for name in form.columns if name not in taken]
    for_exclude, for_include, for_code_set = st.columns(3)
    with for_exclude:
        form.some_of("exclude", others, placeholder="None")
    with for_include:
        form.some_of("include", others, placeholder="None")
    first = form.first("code_sets")
    first_set, *other_sets = first or [()]
    with for_code_set, anchor("code_sets"):
        code_set = st.multiselect(
            options=others,
            default=[name for name in first_set if name in others],
            select_all=False,
            placeholder="None",
            **form.labelled("code_sets", label="These hold one set of codes"),
        )
        finds_sets = st.checkbox(
            "Find sets, such as diag_1 and diag_2",
            first is None,
            disabled=bool(code_set),
            **form.keys("find sets"),
        )
    form["code_sets"] = [code_set, *other_sets] if code_set else None if finds_sets else []
    with for_exclude:
        sees_group = form.plain("group_as_predictor")
    form["without_group"] = False
    if trains and sees_group:
        usual = form.first("without_group") if form.draft.suggested else True
        with for_include, anchor("without_group"):
            form["without_group"] = st.checkbox(value=usual, **form.labelled("without_group", usual))
    form.remaining(Section.PREDICTORS)
