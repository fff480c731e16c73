import streamlit as st

from equity_core.present import result_tables, words
from equity_core.present.figures import curves
from equity_core.present.findings.headlines import ranking
from pages.shell import frame
from pages.shell.navigation import enter
from pages.widgets import show

session = enter()
record, model = frame.model_page(session, "Performance")
groups = record.overview.groups
has_risks = model.group_thresholds.scale.certainty is not None
undone = "" if model.is_supplied else f" {words.SCORES_ARE_NOT_RISKS} Here that sampling is undone."

show.headline(
    ranking(model.profiles), "That is the AUC. Moving a threshold cannot change it; a better model can."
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
        show.text(
            "Do the risks come true? Points above the line mean that the risk is set too low for that group."
        )
        show.chart("Calibration by group", curves.calibration_figure(model, groups))
        show.note(f"Each point is a band of patients with similar risk, with its 95% interval.{undone}")
else:
    with benefit:
        show.text(
            "Is the score worth acting on? It is where its line is above both zero and flagging everyone."
        )
        show.chart("Net benefit by group", curves.net_benefit_figure(model, groups))
        show.note(
            "Net benefit is cases found less false alerts, with each false alert weighed by the odds of the "
            "risk at which you would act. The curves have no intervals, and are rough in small "
            f"groups.{undone}"
        )

frame.next_step(session, "thresholds", "try a threshold for each group")
