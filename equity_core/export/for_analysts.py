"""An audit's results as a data frame or a chart, whole or by trait, period or site."""

from typing import Any

import pandas as pd
from plotly.graph_objects import Figure

from equity_core.analyses.contract import Analysis
from equity_core.analyses.periods import view as periods
from equity_core.analyses.rates.charts import comparisons_figure
from equity_core.analyses.registry import ANALYSES
from equity_core.common.errors import AuditError, quoted_names
from equity_core.export.json_output import audit_json
from equity_core.record import Record
from equity_core.render.documents.charts import charts_in
from equity_core.render.json_parts import Json

_ESTIMATES = ("sensitivity", "specificity", "ppv", "npv", "share_flagged", "auc")
# A program may take these columns by position, so whatever the JSON gains comes after them.
_FIRST_COLUMNS = (
    *("model", "arm", "name", "threshold", "tp", "fn", "fp", "tn"),
    *(f"{estimate}.{part}" for estimate in _ESTIMATES for part in ("value", "low", "high")),
)
# For each breakdown: its key in the JSON, the key that names a part, and the setting that adds it.
_BREAKDOWNS = {
    "trait": ("traits", "column", "trait"),
    "period": ("periods", "name", "date"),
    "site": ("sites", "name", "site"),
}


def results_frame(record: Record, by: str | None) -> pd.DataFrame:
    """Return the main results, or those of each trait, period or site with its name in the first column."""
    frame = _frame(audit_json(record)["results"], []) if by is None else _frame_by(record, by)
    return frame.assign(rates_are_weighted=True) if record.overview.is_weighted else frame


def _frame_by(record: Record, by: str) -> pd.DataFrame:
    document = _analysis(record, by).as_json(record)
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
    analysis = _analysis(record, by)
    blocks = periods.blocks if by == "period" else analysis.blocks  # the page itself opens with any drift
    for chart in charts_in(blocks(record, model)):
        return chart.figure
    raise AuditError(f"There is too little to chart by {by}. The counts are in to_frame(by={by!r}).")


def _analysis(record: Record, by: str) -> Analysis[Any]:
    if by not in _BREAKDOWNS:
        raise AuditError(f"Results can be given by {', '.join(_BREAKDOWNS)} or None, and not by “{by}”.")
    name, _, setting = _BREAKDOWNS[by]
    analysis = next(analysis for analysis in ANALYSES if analysis.slot.name == name)
    if not analysis.applies(record):
        message = f"This audit has no results by {by}. Run it again with a column as its {setting}."
        raise AuditError(message, setting=setting)
    return analysis


def _frame(results: list[Json], leading: list[str]) -> pd.DataFrame:
    results = [{"score": None} | result for result in results]
    frame = pd.json_normalize(results, "groups", [*leading, "model", "arm", "score"])
    first = [name for name in (*leading, *_FIRST_COLUMNS) if name in frame.columns]
    # An estimate that is null for one group, as the reference's differences are, leaves an empty column.
    expanded = {name.partition(".")[0] for name in frame.columns if "." in name}
    return frame[[*first, *(name for name in frame.columns if name not in {*first, *expanded})]]
