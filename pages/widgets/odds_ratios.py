"""The paper's four kinds of odds ratio, before and after, for an audit or for the simulation."""

from collections.abc import Sequence

import streamlit as st

from equity_core.evidence.odds_ratios import GroupOdds
from equity_core.present.figures.coefficients import odds_ratios_figure
from pages.widgets import show

_KINDS = {
    "Empirical": "Counted in the training set, with no model.",
    "Conditional": "The model's, between patients alike in every other predictor.",
    "Monte Carlo": "The model's on average, were every patient put in each group in turn.",
    "Intercept-adjusted": "The Monte Carlo kind, with each group's intercept shifted and no retraining.",
}


def compare_odds_ratios(
    before: GroupOdds, after: GroupOdds, groups: Sequence[str], first: str, key: str
) -> None:
    kind = st.segmented_control(
        "Kind of odds ratio", _KINDS, default="Conditional", required=True, key=key, persist_state="session"
    )
    maps = {
        "Empirical": {first: before.empirical, "Equity": after.empirical},
        "Conditional": {first: before.conditional, "Equity": after.conditional},
        "Monte Carlo": {first: before.monte_carlo, "Equity": after.monte_carlo},
        "Intercept-adjusted": {first: before.monte_carlo, "Intercept": before.intercept_adjusted or ()},
    }
    show.chart("Odds ratios between every two groups", odds_ratios_figure(maps[kind], groups))
    show.note(
        f"{_KINDS[kind]} Each cell is the row's odds of the outcome over the column's; 1 means the same."
    )
