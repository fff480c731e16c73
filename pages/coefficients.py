import streamlit as st

from equity_core.analyses.coefficients import view
from equity_core.analyses.coefficients.measure import COEFFICIENTS
from equity_core.analyses.coefficients.term_odds import odds_by_predictor
from pages.shell import frame
from pages.shell.navigation import enter
from pages.widgets import show
from pages.widgets.odds_ratios import compare_odds_ratios

session = enter()
record = frame.audit_page(session, "Coefficients")
coefficients = record.first(COEFFICIENTS)

if coefficients is None:
    show.text("Only logistic regression has coefficients. Add it under “Models and method” on the Data page.")
    frame.next_step(session)
    st.stop()

if len(record.overview.models) > 1:
    show.note("This page always shows logistic regression, since no other model has coefficients.")
show.headline(view.group_sentence(coefficients), view.meaning(record))
show.blocks(view.group_blocks(coefficients), key="groups")

terms = odds_by_predictor(coefficients)
wanted = ""
if len(terms) > view.ROWS_PER_CHART:
    wanted = st.text_input("Search the predictors", width=320, key="search", persist_state="session") or ""
found = [term for term in terms if wanted.strip().casefold() in term.label.casefold()]
show.blocks(view.predictor_blocks(found[: view.ROWS_PER_CHART]), key="predictors")
if not found:
    show.text("No predictor matches that.")
elif len(found) > view.ROWS_PER_CHART:
    show.note(
        f"The first {view.ROWS_PER_CHART} of {len(found):,}. "
        "Search for the others, or export all on the Report page."
    )
show.note(view.shrinkage_note(record.model("logistic")))

with st.expander("For auditors: the paper's four kinds of odds ratio"):
    groups = record.overview.groups
    compare_odds_ratios(
        coefficients.blind_odds, coefficients.equity_odds, groups, "Blind", key="kind of odds"
    )

frame.next_step(session)
