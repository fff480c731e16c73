"""The paper's four kinds of odds ratio, before and after, for an audit or for the simulation."""

from collections.abc import Sequence

import streamlit as st

from equity_core.analyses.coefficients.charts import odds_ratios_figure
from equity_core.analyses.coefficients.view import KINDS_OF_ODDS_RATIO
from equity_core.training.odds_ratios import GroupOdds
from pages.widgets import show


def compare_odds_ratios(
    before: GroupOdds, after: GroupOdds, groups: Sequence[str], first: str, key: str
) -> None:
    kind = st.segmented_control(
        "Kind of odds ratio",
        KINDS_OF_ODDS_RATIO,
        default="Conditional",
        required=True,
        key=key,
        persist_state="session",
    )
    maps = {
        "Empirical": {first: before.empirical, "Equity": after.empirical},
        "Conditional": {first: before.conditional, "Equity": after.conditional},
        "Monte Carlo": {first: before.monte_carlo, "Equity": after.monte_carlo},
        "Intercept-adjusted": {first: before.monte_carlo, "Intercept": before.intercept_adjusted or ()},
    }
    show.chart("Odds ratios between every two groups", odds_ratios_figure(maps[kind], groups))
    reading = "Each cell is the row's odds of the outcome over the column's; 1 means the same."
    show.note(f"{KINDS_OF_ODDS_RATIO[kind]} {reading}")
