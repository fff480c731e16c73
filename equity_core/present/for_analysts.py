"""An audit's results as a data frame or a chart, whole or by trait, period or site."""

from collections.abc import Iterable, Iterator

import pandas as pd
from plotly.graph_objects import Figure

from equity_core.errors import AuditError, quoted_names
from equity_core.present import blocks as b
from equity_core.present.figures.comparisons import comparisons_figure
from equity_core.present.json_output import audit_json
from equity_core.present.json_parts import Json
from equity_core.present.views import VIEWS, View
from equity_core.record import Record

_ESTIMATES = ("sensitivity", "specificity", "ppv", "npv", "share_flagged", "auc")
# A program may take these columns by position, so whatever the JSON gains comes after them.
_FIRST_COLUMNS = (
    *("model", "arm", "name", "threshold", "tp", "fn", "fp", "tn"),
    *(f"{estimate}.{part}" for estimate in _ESTIMATES for part in ("value", "low", "high")),
)
# For each breakdown: its view and key in the JSON, the key that names a part, and the setting that adds it.
_BREAKDOWNS = {
    "trait": ("traits", "column", "trait"),
    "period": ("periods", "name", "date"),
    "site": ("sites", "name", "site"),
}


def results_frame(record: Record, by: str | None) -> pd.DataFrame:
    """Return the main results, or those of each trait, period or site with its name in the first column."""
    if by is None:
        return _frame(audit_json(record)["results"], [])
    document = _view(record, by).as_json(record)
    key, name, _ = _BREAKDOWNS[by]
    return _frame([{by: part[name]} | result for part in document[key] for result in part["results"]], [by])


def results_chart(record: Record, by: str | None, name: str | None) -> Figure:
    """Return the leading chart of a model's findings, or of its page by trait, period or site."""
    names = [model.model for model in record.models]
    if name is not None and name not in names:
        raise AuditError(f"This audit has no model named “{name}”. Choose one of {quoted_names(names)}.")
    model = record.model(name or names[0])
    if by is None:
        return comparisons_figure(model.compared, record.overview.settings.tolerance)
    for chart in _charts(_view(record, by).blocks(record, model)):
        return chart.figure
    raise AuditError(f"There is too little to chart by {by}. The counts are in to_frame(by={by!r}).")


def _view(record: Record, by: str) -> View:
    if by not in _BREAKDOWNS:
        raise AuditError(f"Results can be given by {', '.join(_BREAKDOWNS)} or None, and not by “{by}”.")
    name, _, setting = _BREAKDOWNS[by]
    view = next(view for view in VIEWS if view.name == name)
    if not view.applies(record):
        message = f"This audit has no results by {by}. Run it again with a column as its {setting}."
        raise AuditError(message, setting=setting)
    return view


def _charts(blocks: Iterable[b.Block]) -> Iterator[b.Chart]:
    for block in blocks:
        if isinstance(block, b.Chart):
            yield block
        elif isinstance(block, b.Titled | b.OnRequest | b.Section):
            yield from _charts(block.blocks)


def _frame(results: list[Json], leading: list[str]) -> pd.DataFrame:
    results = [{"score": None} | result for result in results]
    frame = pd.json_normalize(results, "groups", [*leading, "model", "arm", "score"])
    first = [name for name in (*leading, *_FIRST_COLUMNS) if name in frame.columns]
    # An estimate that is null for one group, as the reference's differences are, leaves an empty column.
    expanded = {name.partition(".")[0] for name in frame.columns if "." in name}
    return frame[[*first, *(name for name in frame.columns if name not in {*first, *expanded})]]
