import streamlit as st

from equity_core.present import result_tables, words
from equity_core.present.figures import curves
from equity_core.present.findings.scores import ranking
from pages.shell import frame
from pages.shell.navigation import enter
from pages.widgets import show

session = enter()
record, model = frame.model_page(session, "Performance")
groups = record.overview.groups
has_risks = model.group_thresholds.scale.certainty is not None
how = "" if model.is_supplied else words.HOW_RISKS_ARE_MADE

show.headline(
    ranking(model),
    "That is the AUC. Moving a threshold cannot change it; a better model can.",
)
views = ["Ranking", "Workload", "Calibration", "Net benefit"]
auc, workload, calibration, benefit = st.tabs(views, key="view", on_change="rerun")

if auc.open:
    with auc:
        show.table("AUC by group", result_tables.auc_by_group(model.profiles))
        show.chart("ROC curves by group", curves.roc_figure(model, groups))
        show.note("Each ROC curve shows every threshold's trade. The marker is the threshold in use.")
elif workload.open:
    with workload:
        show.table("Workload and predictive values", result_tables.workload(model.compared))
elif not has_risks:
    show.caution(words.NOT_A_PROBABILITY)
elif calibration.open:
    with calibration:
        show.table("Observed over expected cases", result_tables.observed_over_expected(model.profiles))
        show.chart("Calibration by group", curves.calibration_figure(model, groups))
        show.note(f"{words.CALIBRATION} {how}")
else:
    with benefit:
        show.chart("Net benefit by group", curves.net_benefit_figure(model, groups))
        show.note(f"{words.NET_BENEFIT} {how}")

frame.next_step(session)
