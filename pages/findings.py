from dataclasses import replace

import streamlit as st

from equity_core.analyses.advice.tables import remedies_in_brief
from equity_core.analyses.rates.charts import rates_figure
from equity_core.analyses.rates.tables import (
    against_reference,
    changes_by_group,
    counts_by_group,
    models_by_group,
    verdicts,
)
from equity_core.findings.answer import answer, details
from equity_core.render import words
from equity_core.stats.counts import MEASURES
from pages.forms.warnings import serious_warnings
from pages.forms.what_if import what_if_row
from pages.shell import frame
from pages.shell.navigation import enter
from pages.widgets import show
from pages.widgets.adopted import adopted_thresholds

session = enter()
record, model = frame.model_page(session, "Findings", warn=False)  # its own warnings have buttons
overview, said = record.overview, answer(record, model)
tolerance = overview.settings.tolerance

what_if_row(session, record, model)
serious_warnings(session, overview)
adopted_thresholds(session, record, model)
show.note(" ".join(map(str, said.audited)))
show.headline(said.headline.headline, said.headline.detail)
groups, trade = st.container(key="answer").columns([3, 2], gap="medium")
with groups:
    show.blocks([said.chart(None)], key="lead")
    show.findings(said.also)
with trade:
    show.findings([*said.why, *said.remedies])
    if said.weighs_remedies and (said.lead or said.verdict != "within"):
        show.table("The remedies", remedies_in_brief(model))
    show.findings([said.next_step])

third = "Each verdict" if model.is_supplied else "Who gains and loses"  # a score has no second arm
titles = ["Sensitivity and specificity", "Differences and ratios", third, "Counts"]
rates, differences, changes, counts = st.tabs(titles, key="detail", on_change="rerun")
if rates.open:
    with rates:
        for measure in MEASURES:
            show.heading(f"{measure.title()} by group")
            show.note(words.meaning_of(measure, overview.unit))
            table = models_by_group(record.models, measure)
            show.table(f"{measure.title()} by group", replace(table, note=""))
        show.note(f"{table.note} {words.tolerance_note(tolerance)}")  # both tables have the same note
        show.note(words.evidence_note(overview) + ("" if model.is_supplied else f" {words.BLIND}"))
elif differences.open:
    with differences:
        for result in model.compared:
            title = f"{words.arm_title(result.arm)}: each group against the reference"
            show.heading(title)
            show.table(title, against_reference(result))
elif changes.open:
    with changes:
        show.chart("Each group's sensitivity and specificity", rates_figure(model.compared, overview.groups))
        show.findings(details(record, model))
        show.table("Verdicts", verdicts(model.results))
else:
    with counts:
        for result in model.results:
            title = words.arm_title(result.arm)
            show.heading(title)
            show.table(f"Counts: {title}", counts_by_group(result))
            if change := model.change(result.arm):
                show.table(f"Changes: {title}", changes_by_group(model.baseline, change))

frame.next_step(session)
