import streamlit as st

from equity_core.present import model_tables
from equity_core.present.figures.coefficients import group_coefficients_figure
from pages.shell import frame
from pages.shell.navigation import enter
from pages.widgets import show
from pages.widgets.odds_ratios import compare_odds_ratios

MOST_ROWS = 20

session = enter()
record = frame.audit_page(session, "Coefficients")
groups = record.overview.groups
coefficients = next((model.coefficients for model in record.models if model.coefficients), None)

if coefficients is None:
    show.text("Only logistic regression has coefficients. Add it under “Models and method” on the Data page.")
    frame.next_step(session, "report", "write the report")
    st.stop()

fold = " They are the first rotation's." if record.overview.every_row_tested else ""
show.headline(
    model_tables.group_terms_sentence(coefficients),
    "A coefficient is what logistic regression adds to a patient's log-odds. It does not show cause." + fold,
)
if coefficients.groups:
    show.chart("Each group's coefficient", group_coefficients_figure(coefficients, groups))

show.note(model_tables.shrinkage_note(record.model("logistic")))

show.heading("Odds ratios between groups")
compare_odds_ratios(coefficients.blind_odds, coefficients.equity_odds, groups, "Blind", key="kind of odds")

show.heading("The other predictors, by how much they change")
wanted = st.text_input("Search the predictors", width=320, key="search", persist_state="session") or ""
found = [term for term in coefficients.predictors if wanted.strip().casefold() in term.label.casefold()]
show.table("Odds ratios of the other predictors", model_tables.odds_ratios(found[:MOST_ROWS]))
if not found:
    show.text("No predictor matches that.")
elif len(found) > MOST_ROWS:
    show.note(
        f"The first {MOST_ROWS} of {len(found):,}. Search for the others, or export all on the Report page."
    )

frame.next_step(session, "explanations", "what each model leans on")
