"""The controls that describe each existing score: its direction, kind, levels and threshold."""

from dataclasses import replace
from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from equity_core.cohort.guesses import guess_score_levels
from equity_core.settings import SETTINGS
from equity_core.settings.scores import ScoreSpec
from equity_core.settings.values import in_words, texts
from equity_core.table import Table
from pages.forms.form import Form, anchor, listed_values, optional_choice
from pages.widgets import show

_KINDS = {"probability": "A probability, 0 to 1", "percent": "A probability, 0 to 100", "points": "Points"}
_NO_THRESHOLD = "None: set one for me"
# Each setting that describes a score, with its attribute in a ScoreSpec.
_DESCRIBED_BY = {
    "threshold": "threshold",
    "lower_is_riskier": "lower_is_riskier",
    "score_kind": "kind",
    "score_levels": "levels",
}


def describe_scores(form: Form, table: Table) -> list[ScoreSpec]:
    columns = texts(form["score"])
    form.skip(*_DESCRIBED_BY, "group_thresholds")
    if not columns:
        return []
    may_have_tiers = len(columns) == 1 and table.column(columns[0]).distinct > 2
    with anchor(*_DESCRIBED_BY):
        for_scores, for_tiers = st.columns([3, 1]) if may_have_tiers else (st.container(), None)
    with for_scores:
        scores = [_describe(form, table, _first(form, column), len(columns) > 1) for column in columns]
    for name, attribute in _DESCRIBED_BY.items():
        each = [getattr(score, attribute) for score in scores]
        form[name] = each[0] if len(set(each)) == 1 else each
    if for_tiers and (tiers := _further_tiers(form, scores[0], for_tiers)):
        form["threshold"] = [scores[0].threshold, *tiers]
    if adopted := form.first("group_thresholds"):
        label = show.as_label(f"Evaluate the adopted thresholds too: {in_words(adopted)}")
        with anchor("group_thresholds"):
            form["group_thresholds"] = adopted if st.checkbox(label, True, **form.keys("adopted")) else {}
    return scores


def _further_tiers(form: Form, score: ScoreSpec, place: DeltaGenerator) -> list[float | str]:
    """Ask for a lone score's other thresholds. Numbers are typed, and levels are picked."""
    first = form.draft.suggested.tiers[1:] if form.draft.suggested else ()
    typed = [f"{tier:.15g}" for tier in first if isinstance(tier, float)]
    options: list[float | str] = [*(score.levels or typed)]
    chosen = place.multiselect(
        "Further tiers",
        options,
        [tier for tier in first if tier in options] if score.levels else options,
        accept_new_options=not score.levels,
        select_all=False,
        placeholder="None" if score.levels else "None, or type one",
        help="More thresholds beside the one in use, such as watch and act. Each gets its own verdicts.",
        disabled=score.threshold is None,
        **form.keys(f"tiers of {score.column} {bool(score.levels)}"),
    )
    return [] if score.threshold is None else chosen


def _first(form: Form, column: str) -> ScoreSpec:
    """Return the description that a score starts from. A lone score keeps it under a new column's name."""
    earlier = form.draft.suggested.scores if form.draft.suggested else ()
    for score in earlier:
        if score.column == column or (len(earlier) == 1 and score.column not in form.columns):
            return ScoreSpec(column, score.threshold, score.lower_is_riskier, score.kind, score.levels)
    return ScoreSpec(column)


def _describe(form: Form, table: Table, first: ScoreSpec, is_one_of_several: bool) -> ScoreSpec:
    column = first.column
    first = replace(first, threshold=form.draft.resolved.get("threshold", {}).get(column, first.threshold))

    def labelled(name: str, title: str = "", **changes: Any) -> dict[str, Any]:
        of_column = f" ({show.as_label(column)})" if is_one_of_several else ""
        return form.labelled(name, column, label=(title or SETTINGS[name].title) + of_column, **changes)

    guessed = form.draft.remember(
        f"levels of {column}", repr(form["missing"]), lambda: guess_score_levels(table, column)
    )
    is_in_words = table.column(column).kind == "category" and "score_levels" in form.draft.revealed
    if first.levels or guessed or is_in_words:
        for_levels, for_threshold = st.columns([2, 1])
        levels = for_levels.multiselect(
            options=list(dict.fromkeys([*first.levels, *guessed, *listed_values(form, table, column)])),
            default=first.levels or guessed,
            select_all=False,
            **labelled("score_levels", "Levels, from the lowest risk to the highest"),
        )
        with for_threshold:
            flagged_from = labelled("threshold", help="This level and every riskier one are flagged.")
            flagged_from["key"] += " level"
            level = optional_choice(levels, first.threshold, str, _NO_THRESHOLD, **flagged_from)
        return ScoreSpec(column, level, levels=tuple(levels))

    for_direction, for_kind, for_threshold = st.columns(3)
    answered = form.draft.resolved.get("lower_is_riskier", {})  # by column, from a warning's button
    lower = for_direction.selectbox(
        options=[False, True],
        index=int(answered.get(column, first.lower_is_riskier)),
        format_func=("Higher risk", "Lower risk").__getitem__,
        **labelled("lower_is_riskier", "Higher scores mean", help=None),
    )
    with for_kind:
        kind = optional_choice(
            list(_KINDS), first.kind, _KINDS.__getitem__, "Detect", **labelled("score_kind")
        )
    threshold = for_threshold.number_input(
        value=first.threshold if isinstance(first.threshold, float) else None,
        format="%.15g",
        placeholder=_NO_THRESHOLD,
        **labelled("threshold"),
    )
    return ScoreSpec(column, threshold, lower, kind)
