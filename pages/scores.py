from equity_core.analyses.profiles.charts import histograms_figure
from equity_core.analyses.profiles.view import share_flagged
from equity_core.render import words
from pages.shell import frame
from pages.shell.navigation import enter
from pages.widgets import show

session = enter()
record, model = frame.model_page(session, "Scores")

show.headline(
    share_flagged(model, record.overview.unit),
    "The dashed line is the threshold, τ. Where a group's orange cases lie on its unflagged side, they are "
    "missed.",
)
show.chart("Each group's scores, cases against non-cases", histograms_figure(model, record.overview.groups))
show.note(
    "Cases (solid) and non-cases (pale) are each drawn to the same area, however few they are. "
    + ("" if model.is_supplied else words.SCORES_ARE_NOT_RISKS)
)
show.note(words.evidence_note(record.overview))

frame.next_step(session)
