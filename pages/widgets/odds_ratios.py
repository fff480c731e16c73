"""The paper's four kinds of odds ratio, before and after, for an audit or for its simulation."""

from collections.abc import Sequence
from string import ascii_uppercase

import streamlit as st

from equity_core.analyses.coefficients.charts import odds_ratios_figure
from equity_core.analyses.coefficients.view import KINDS_OF_ODDS_RATIO
from equity_core.render.method import simulation_table
from equity_core.training.odds_ratios import GroupOdds
from equity_core.training.simulation import DISTRIBUTIONS, MAX_GROUP_EFFECT, Scenario, SimulationRow, simulate
from pages.widgets import show

REPEATS = 3
MOST_GROUPS = 10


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


def simulator() -> None:
    paper = Scenario()
    show.text(
        f"Invent {paper.rows:,} patients whose groups have the outcome at different rates. Then see the odds "
        f"ratios between groups before and after drawing {paper.cell_size} rows a cell."
    )
    with st.container(horizontal=True, gap="large"):
        count = st.slider("Groups", 2, MOST_GROUPS, paper.groups, key="groups", persist_state="session")
        distribution = st.selectbox(
            "Other predictors",
            DISTRIBUTIONS,
            0,
            DISTRIBUTIONS.__getitem__,
            key="others",
            persist_state="session",
        )
    names = [f"Group {letter}" for letter in ascii_uppercase[:count]]
    with st.container(horizontal=True, gap="large"):
        effects = tuple(
            st.slider(
                f"{name}'s effect, in log-odds",
                *(-MAX_GROUP_EFFECT, MAX_GROUP_EFFECT, effect, 0.1),
                key=f"effect of {name}",
                persist_state="session",
            )
            for name, effect in zip(names, paper.group_effects, strict=False)
        )
    row = _simulate(Scenario(count, effects, distribution))
    compare_odds_ratios(row.before, row.after, names, "Original", key="kind of simulated odds")
    show.table("Mean distance of the odds ratios from one", simulation_table([row]))
    show.note(
        f"The table is the mean distance from one over {REPEATS} repeats. The maps average the repeats "
        "first, so they look more even. Groups after the third have small random effects, as in the paper."
    )


@st.cache_data(max_entries=64, show_spinner="Simulating")  # shared between users, since no patient is in it
def _simulate(scenario: Scenario) -> SimulationRow:
    return simulate(scenario, REPEATS)
