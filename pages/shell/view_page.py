"""The page of any view in `present.views`: the choice of model, and then the view's blocks."""

from equity_core.present.views import VIEWS
from pages.shell import frame
from pages.shell.navigation import enter, open_page
from pages.widgets import show

session = enter()
view = next(view for view in VIEWS if view.name == open_page().name)
if view.of_each_model:
    record, model = frame.model_page(session, view.title)
else:
    record = frame.audit_page(session, view.title)
    model = record.models[0]

if not view.applies(record):
    show.text(
        "This audit did not ask this question. You can add it on the Data page, and run the audit again."
    )
elif blocks := view.blocks(record, model):
    show.blocks(blocks, key=view.name)
else:
    show.text("There is nothing to show here for this model.")

frame.next_step(session)
