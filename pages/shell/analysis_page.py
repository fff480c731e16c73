"""The page of any analysis: the choice of model, and then the analysis's blocks."""

from equity_core.analyses.registry import ANALYSES
from pages.shell import frame
from pages.shell.navigation import enter, open_page
from pages.widgets import show
from pages.widgets.adopted import adopted_thresholds

session = enter()
analysis = next(each for each in ANALYSES if each.question and each.address == open_page().name)
if analysis.of_each_model:
    record, model = frame.model_page(session, analysis.title)
else:
    record = frame.audit_page(session, analysis.title)
    model = record.models[0]

if analysis.question == "remedy":
    adopted_thresholds(session, record, model)
if not analysis.applies(record):
    show.text(
        "This audit did not ask this question. You can add it on the Data page, and run the audit again."
    )
elif blocks := analysis.blocks(record, model):
    show.blocks(blocks, key=analysis.address)
else:
    show.text("There is nothing to show here for this model.")

frame.next_step(session)
