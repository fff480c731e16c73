from functools import partial

import streamlit as st

from equity_core.analyses.rates.charts import comparisons_caption, comparisons_figure
from equity_core.analyses.rates.tables import (
    against_reference,
    arms_by_group,
    counts_by_group,
    formula_working,
)
from equity_core.findings.answer import adoption_findings
from equity_core.pipeline.audit import adopt
from equity_core.render import words
from pages.shell import frame
from pages.shell.navigation import enter
from pages.widgets import show
from pages.widgets.adopted import offer_to_withdraw
from pages.widgets.sliders import threshold_sliders

session = enter()
record, model = frame.model_page(session, "Thresholds")
groups = record.overview.groups

identity = (
    f"{session.audit_number} {record.overview.models.index(model.model)}"  # the tab stores it: no names
)
if chosen := threshold_sliders(model, record.overview, identity):
    session.change(
        partial(adopt, name=model.model, positions=chosen.positions, preset=chosen.preset, floor=chosen.floor)
    )
    st.rerun()
show.note(words.sliders_note(record.overview, model))
show.caution(words.PROTECTED_TRAIT)

if adoption := model.adoption:
    with st.container(key="adopted"):
        show.heading("The adopted thresholds, on the test rows")
        show.note(words.adoption_note(record.overview, model, adoption))
        offer_to_withdraw(session, model)
        results, tolerance = [model.before_adoption, adoption.result], record.overview.settings.tolerance
        show.chart("Each group against the reference, as adopted", comparisons_figure(results, tolerance))
        show.note(comparisons_caption(adoption.result, tolerance))
        show.findings(adoption_findings(model, adoption))
        with st.expander("The adopted thresholds, with their rates and counts"):
            show.table("Adopted thresholds on the test rows", arms_by_group(results))
            show.table("Adopted: each group against the reference", against_reference(adoption.result))
            show.table("Counts: Adopted", counts_by_group(adoption.result))

if formula := model.group_thresholds.formula:
    with st.expander("The intercept formula's working"):
        show.table("The intercept formula", formula_working(groups, formula))
        show.note(
            "A shift and a threshold flag the same patients for any model. Only for logistic regression is "
            "the shift an intercept, and for the other models it can widen a gap."
        )

frame.next_step(session)
