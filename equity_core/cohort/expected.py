"""How a table differs from what its settings expect, which matters most when they come from a saved audit."""

from collections.abc import Sequence

from equity_core.cohort.checkboxes import checkbox_families
from equity_core.common.errors import AuditError, Notice, quoted_names, suggest_nearest
from equity_core.settings import Settings
from equity_core.table import Table
from equity_core.table.spelling import fold, is_among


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
    present, questions = [column.name for column in table.columns], checkbox_families(table)
    absent = {
        column: setting
        for column, setting in columns_named(settings).items()
        if column not in present and not (column in questions and setting in ("group", "trait"))
    }
    if not absent:
        return
    first = next(iter(absent))
    if elsewhere := table.explain_absent(first):
        raise elsewhere
    boxes = [
        column.name
        for column in table.columns
        if column.distinct <= 2 and fold(column.name).startswith(fold(first))
    ]
    if absent == {first: "group"} and len(boxes) > 1:
        raise AuditError(
            f"The table has no column named “{first}”. If {quoted_names(boxes)} are tick boxes for it, "
            "choose them as tick-box groups.",
            setting="checkboxes",
        )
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


def still_present(settings: Settings, groups: Sequence[str]) -> tuple[dict[str, str], list[str]]:
    """Return `rename` and `leave_out`, less the groups that the earlier audit met and this table lacks."""
    then, now = set(map(fold, settings.expected_groups)), set(map(fold, groups))
    renamed = {old: new for old, new in settings.rename.items() if fold(old) in now or fold(new) not in then}
    now |= set(map(fold, renamed.values()))
    return renamed, [name for name in settings.leave_out if fold(name) in now or fold(name) not in then]


def unmatched_unknown(settings: Settings, names: Sequence[str]) -> list[Notice]:
    """Return a notice of the names for "not recorded" that no group or trait has."""
    absent = [one for one in settings.unknown_groups if not any(is_among(name, [one]) for name in names)]
    if not absent:
        return []
    nearest = "".join(suggest_nearest(name, names) for name in absent)
    text = (
        f"No group is named {quoted_names(absent)}, so none was taken as not recorded by that name.{nearest}"
    )
    return [Notice(text, setting="unknown_groups")]


def unmatched_thresholds(settings: Settings, groups: Sequence[str]) -> list[Notice]:
    """Return notices that name the adopted thresholds with no group, and the groups with no threshold."""
    if not settings.group_thresholds:
        return []
    texts = []
    if absent := [name for name in settings.group_thresholds if name not in groups]:
        nearest = "".join(suggest_nearest(name, groups) for name in absent)
        texts.append(f"A threshold is given for {quoted_names(absent)}, which is not a group here.{nearest}")
    if without := [name for name in groups if name not in settings.group_thresholds]:
        texts.append(f"No threshold is given for {quoted_names(without)}, so the shared one applies.")
    return [Notice(text, setting="group_thresholds") for text in texts]
