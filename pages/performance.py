import streamlit as st

from equity_core.analyses.profiles.charts import calibration_figure, net_benefit_figure, roc_figure
from equity_core.analyses.profiles.measure import PROFILES
from equity_core.analyses.profiles.view import auc_by_group, observed_over_expected, ranking
from equity_core.analyses.rates.tables import workload
from equity_core.render import words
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
auc, alerts, calibration, benefit = st.tabs(views, key="view", on_change="rerun")

if auc.open:
    with auc:
        show.table("AUC by group", auc_by_group(model[PROFILES]))
        show.chart("ROC curves by group", roc_figure(model, groups))
        show.note("Each ROC curve shows every threshold's trade. The marker is the threshold in use.")
elif alerts.open:
    with alerts:
        show.table("Workload and predictive values", workload(model.compared))
elif not has_risks:
    show.caution(words.NOT_A_PROBABILITY)
elif calibration.open:
    with calibration:
        show.table("Observed over expected cases", observed_over_expected(model[PROFILES]))
        show.chart("Calibration by group", calibration_figure(model, groups))
        show.note(f"{words.CALIBRATION} {how}")
else:
    with benefit:
        show.chart("Net benefit by group", net_benefit_figure(model, groups))
        show.note(f"{words.NET_BENEFIT} {how}")

frame.next_step(session)
