"""An audit's JSON as a pandas data frame, with a row for each model, arm and group."""

import pandas as pd

from equity_core.errors import AuditError
from equity_core.present.json_parts import Json

_ESTIMATES = ("sensitivity", "specificity", "ppv", "npv", "share_flagged", "auc")
# A program may take these columns by position, so whatever the JSON gains comes after them.
_FIRST_COLUMNS = (
    *("model", "arm", "name", "threshold", "tp", "fn", "fp", "tn"),
    *(f"{estimate}.{part}" for estimate in _ESTIMATES for part in ("value", "low", "high")),
)
# For each breakdown: its key in the JSON, the key that names one of its parts, and the setting that adds it.
_BREAKDOWNS = {
    "trait": ("traits", "column", "trait"),
    "period": ("periods", "name", "date"),
    "site": ("sites", "name", "site"),
}


def results_frame(document: Json, by: str | None = None) -> pd.DataFrame:
    """Return the main results, or those of each trait, period or site with its name in the first column."""
    if by is None:
        return _frame(document["results"], [])
    if by not in _BREAKDOWNS:
        raise AuditError(f"Results can be given by {', '.join(_BREAKDOWNS)} or None, and not by “{by}”.")
    key, name, setting = _BREAKDOWNS[by]
    if not document.get(key):
        raise AuditError(
            f"This audit has no results by {by}. Run it again with a column as its {setting}.",
            setting=setting,
        )
    return _frame([{by: part[name]} | result for part in document[key] for result in part["results"]], [by])


def _frame(results: list[Json], leading: list[str]) -> pd.DataFrame:
    results = [{"score": None} | result for result in results]
    frame = pd.json_normalize(results, "groups", [*leading, "model", "arm", "score"])
    first = [name for name in (*leading, *_FIRST_COLUMNS) if name in frame.columns]
    # An estimate that is null for one group, as the reference's differences are, leaves an empty column.
    expanded = {name.partition(".")[0] for name in frame.columns if "." in name}
    return frame[[*first, *(name for name in frame.columns if name not in {*first, *expanded})]]
