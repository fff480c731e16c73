import streamlit as st

from equity_core.analyses.explanations import view as model_tables
from equity_core.analyses.explanations.charts import reliance_figure, score_gap_figure
from equity_core.analyses.explanations.measure import EXPLANATIONS, proxies_of
from equity_core.training.models import MODELS
from pages.shell import frame
from pages.shell.navigation import enter
from pages.widgets import show

session = enter()
record, model = frame.model_page(session, "Explanations")
groups, explanation = record.overview.groups, model[EXPLANATIONS]

if model.is_supplied:
    show.text("An existing score cannot be looked into. Only models that are trained here can be explained.")
elif model_tables.ANALYSIS.is_skipped(record.overview):
    show.text("Explanations cannot yet allow for weights, so this audit leaves them out.")
elif explanation is None and session.training is None:
    show.text(
        "This model was not explained before the audit was saved. Run the audit on its table to explain it."
    )
elif explanation is None:
    show.headline(
        "Which columns move the scores, and does the blind model rely on the group?",
        "This takes a few seconds, on a sample of every group.",
    )
    if st.button("Explain this model", type="primary", disabled=session.busy):
        session.explain(model.model)
        st.rerun()
else:
    show.headline(model_tables.group_share_sentence(explanation))
    show.chart("What each model relies on", reliance_figure(explanation))
    show.note(model_tables.explanation_note(model.model, explanation))

    show.heading("What sets two groups' scores apart")
    with st.container(horizontal=True):
        first, second = (
            st.selectbox(label, groups, index, key=f"{label} {session.audit_number}", persist_state="session")
            for index, label in enumerate(("This group", "Compared with"))
        )
    scale = MODELS[model.model].output_scale
    if figure := score_gap_figure(explanation, groups.index(first), groups.index(second), scale):
        show.chart("Each column's part of the difference", figure)
        show.note(
            f"A bar to the right raises “{first}” above “{second}”. The bars add up to the whole difference."
        )
    else:
        show.text("One of these groups has too few patients among the test rows.")

if (proxies := proxies_of(record)) and not model.is_supplied:
    show.heading("Proxies: columns that reveal the group")
    show.text(model_tables.proxies_sentence(proxies))
    show.table("Proxies", model_tables.proxies_table(proxies))

frame.next_step(session)
