"""A column's values, as the options of a control."""

from equity_core.table import Table
from equity_core.table.spelling import merge_spellings
from pages.forms.form import Form

MOST_LISTED = 1_000


def listed_values(form: Form, table: Table, column: str, *, of: str = "table") -> tuple[str, ...]:
    """Return a column's values, commonest first, or none where there are too many to choose from."""
    profile = table.column(column)
    if profile.distinct > MOST_LISTED or profile.kind == "date":
        return ()
    return form.draft.remember(
        f"values of {column} in the {of}", profile, lambda: merge_spellings(table.levels(column)).names
    )
