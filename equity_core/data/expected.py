"""How a table differs from what its settings expect, which matters most when they come from a saved audit."""

from collections.abc import Sequence

from equity_core.data.spelling import fold
from equity_core.data.table import Table
from equity_core.errors import AuditError, Notice, quoted_names, suggest_nearest
from equity_core.settings import Settings


def columns_named(settings: Settings) -> dict[str, str]:
    """Return each column of the table that the settings name, with the first setting that names it."""
    named = list(settings.role_columns)
    named += [(condition.column, "where") for condition in settings.conditions]
    named += [(column, "code_sets") for columns in settings.code_sets or () for column in columns]
    for setting in ("missing", "exclude", "include"):
        named += [(column, setting) for column in getattr(settings, setting)]
    return {column: next(setting for other, setting in named if other == column) for column, _ in named}


def refuse_absent_columns(settings: Settings, table: Table) -> None:
    """Name every column that the settings need and the table lacks, in one refusal."""
    present = [column.name for column in table.columns]
    absent = {column: setting for column, setting in columns_named(settings).items() if column not in present}
    if not absent:
        return
    first = next(iter(absent))
    if elsewhere := table.explain_absent(first):
        raise elsewhere
    remedy = "".join(suggest_nearest(column, present) for column in absent)
    raise AuditError(
        f"The table has no {'columns' if len(absent) > 1 else 'column'} named {quoted_names(absent)}."
        + (remedy or f" Check the {'names' if len(absent) > 1 else 'name'} against its header."),
        setting=absent[first],
    )


def changed_groups(settings: Settings, groups: Sequence[str]) -> list[Notice]:
    """Return notices that name the groups which are new, or gone, since the earlier audit."""
    if not settings.expected_groups:
        return []
    then, now = set(map(fold, settings.expected_groups)), set(map(fold, groups))
    new = [name for name in groups if fold(name) not in then]
    gone = [name for name in settings.expected_groups if fold(name) not in now]
    notices = []
    if new:
        text = f"New since the earlier audit: {quoted_names(new)}. If a group is only spelt anew, rename it."
        notices.append(Notice(text, setting="rename"))
    if gone:
        notices.append(Notice(f"In the earlier audit, but not in this table: {quoted_names(gone)}."))
    return notices
