"""What goes into an audit, for a table being set up or for a reopened audit."""

from equity_core.record.overview import Overview
from equity_core.render import data_tables
from equity_core.render.account import understood
from equity_core.render.method import training_sets_figure
from equity_core.render.words import BLIND
from pages.forms import warnings
from pages.session.state import Session
from pages.widgets import show


def show_rows(session: Session, overview: Overview) -> None:
    """Show what was understood, the serious warnings, the rows used and left out, and the other notices."""
    show.text(understood(overview))
    warnings.serious_warnings(session, overview)
    show.table("Rows by group and outcome", data_tables.group_sizes(overview))
    for title, table in data_tables.row_tables(overview).items():
        show.heading(title)
        show.table(title, table)
    warnings.other_notices(session, overview)


def show_inputs(overview: Overview) -> None:
    if overview.training_sets:
        show.heading("What the two models learn from")
        figure = training_sets_figure(overview.training_sets, overview.groups)
        show.chart("Cases and non-cases of each group in the two training sets", figure)
        show.note(f"{BLIND} Where a group has too few rows, the same rows are drawn many times.")
        group = [overview.group_title] if overview.settings.group_as_predictor else []
        show.note(f"Predictors: {', '.join(group + [predictor.name for predictor in overview.predictors])}.")
        if overview.set_aside:
            show.table("Columns set aside", data_tables.set_aside(overview))
    if missing := data_tables.missingness(overview):
        show.heading("Missing values by group")
        show.table("Missing values by group", missing)
