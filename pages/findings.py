import streamlit as st

from equity_core.evidence.results import MEASURES
from equity_core.present import result_tables, words
from equity_core.present.figures.rates import rates_figure
from equity_core.present.findings import details, headlines
from pages.shell import frame
from pages.shell.navigation import enter
from pages.widgets import show

session = enter()
record, model = frame.model_page(session, "Findings")
overview = record.overview

headline, *context = headlines(overview, model)
show.headline(headline.headline, headline.detail)
show.findings(context)
show.chart("Each group's sensitivity and specificity", rates_figure(model.compared, overview.groups))
show.note("Bars are 95% intervals. " + ("" if model.is_supplied else words.BLIND))
show.findings(details(overview, model))

for measure in MEASURES:
    show.heading(f"{measure.title()} by group")
    show.note(words.MEANINGS[measure])
    show.table(f"{measure.title()} by group", result_tables.models_by_group(record.models, measure))

show.heading(f"Verdicts: {words.model_title(model.model)}")
show.table("Verdicts", result_tables.verdicts(model.results))
show.note(words.tolerance_note(overview.settings.tolerance))
show.note(words.evidence_note(overview))

with st.expander("The counts behind these rates, and each group's change"):
    for result in model.results:
        st.subheader(words.arm_title(result.arm), anchor=False)
        show.table(f"Counts: {words.arm_title(result.arm)}", result_tables.counts_by_group(result))
        if change := model.change(result.arm):
            changes = result_tables.changes_by_group(model.baseline, change)
            show.table(f"Changes: {words.arm_title(result.arm)}", changes)

frame.next_step(session, "scores", "see the scores behind this")
