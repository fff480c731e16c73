"""Which group each row belongs to: bands, crossings, merges and new names."""

import re
from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np

from equity_core.data.spelling import fold, level_counts, merge_spellings, recode
from equity_core.data.table import MISSING, Levels, Table
from equity_core.errors import AuditError, suggest_nearest

MISSING_GROUP = "(missing)"
MAX_GROUPS = 100


def read_groups(table: Table, columns: Sequence[str], bands: Mapping[str, Sequence[float]]) -> Levels:
    """Every row's group. A missing value is a group of its own, so no code is MISSING."""
    groups = read_grouping(table, columns[0], bands.get(columns[0]), "group")
    for column in columns[1:]:
        groups = _cross(groups, read_grouping(table, column, bands.get(column), "group"))
        if len(groups.names) > MAX_GROUPS:
            raise AuditError(
                f"Crossing these columns makes {len(groups.names):,} groups, and the limit is {MAX_GROUPS}. "
                "Cross fewer columns, or use wider bands.",
                setting="group",
            )
    return groups


def rename_groups(groups: Levels, new_names: Mapping[str, str]) -> Levels:
    """Groups that end up with the same name are merged."""
    names = list(groups.names)
    for old, new in new_names.items():
        if not new.strip():
            raise AuditError(f"The new name for “{old}” is blank. Give it a name.", setting="rename")
        names[find_group(groups.names, old, "rename")] = new.strip()
    merged: dict[str, str] = {}
    for name in names:
        merged.setdefault(fold(name), name)
    keys = list(merged)
    codes = recode(groups.codes, [keys.index(fold(name)) for name in names], MISSING)
    return Levels(codes, tuple(merged.values()))


def find_group(names: Sequence[str], wanted: str, setting: str) -> int:
    for index, name in enumerate(names):
        if fold(name) == fold(wanted):
            return index
    remedy = suggest_nearest(wanted, names) or " Check the spelling."
    raise AuditError(f"There is no group named “{wanted}”.{remedy}", setting=setting)


def read_grouping(table: Table, column: str, cuts: Sequence[float] | None, setting: str) -> Levels:
    """Return one column's values, or its bands, as groups. `setting` is the one that chose the column."""
    return with_missing_group(_banded(table, column, cuts) if cuts else _named(table, column, setting))


def with_missing_group(levels: Levels) -> Levels:
    """Make the missing values a last group of their own, and drop the groups that have no rows."""
    names = levels.names if MISSING_GROUP in levels.names else (*levels.names, MISSING_GROUP)
    codes = recode(levels.codes, list(range(len(levels.names))), missing=names.index(MISSING_GROUP))
    return _without_empty(Levels(codes, names))


def _named(table: Table, column: str, setting: str) -> Levels:
    profile = table.column(column)
    # Spellings are merged first, so leave room for several of each; but never load a column of identifiers.
    levels = merge_spellings(table.levels(column)) if profile.distinct <= 10 * MAX_GROUPS else None
    if levels is None or len(levels.names) > MAX_GROUPS:
        numeric = profile.kind == "number"
        raise AuditError(
            f"“{column}” has {profile.distinct:,} different values, and the limit is {MAX_GROUPS} groups. "
            + ("Cut it into bands." if numeric else "Choose a column with fewer values."),
            setting="bands" if numeric else setting,
        )
    return _in_numeric_order(levels)


def _in_numeric_order(levels: Levels) -> Levels:
    """Names such as 18-24 and 25-29 read best in their own order; others stay largest first."""
    numbers = [re.match(r"\W*(\d+(?:\.\d+)?)", name) for name in levels.names]
    starts = [float(number[1]) for number in numbers if number]
    if len(starts) < len(numbers):
        return levels
    order = sorted(range(len(starts)), key=lambda i: (starts[i], not levels.names[i].startswith("<")))
    codes = recode(levels.codes, np.argsort(order).tolist(), MISSING)
    return Levels(codes, tuple(levels.names[index] for index in order))


def _banded(table: Table, column: str, cuts: Sequence[float]) -> Levels:
    numeric = table.with_numbers(column) if table.column(column).kind != "date" else None
    if numeric is None:
        raise AuditError(
            f"Only numbers can be cut into bands, and “{column}” holds other values. Declare any that mean "
            "missing as codes for missing, or use the column without bands.",
            setting="bands",
        )
    if len(cuts) >= MAX_GROUPS:
        raise AuditError(f"The limit is {MAX_GROUPS} groups. Use fewer bands.", setting="bands")
    values = numeric.numbers(column)
    codes = np.where(np.isnan(values), MISSING, np.searchsorted(cuts, values, side="right"))
    between = [f"{low:.15g} to under {high:.15g}" for low, high in pairwise(cuts)]
    return Levels(codes, (f"under {cuts[0]:.15g}", *between, f"{cuts[-1]:.15g} and over"))


def _cross(first: Levels, second: Levels) -> Levels:
    names = tuple(f"{a} × {b}" for a in first.names for b in second.names)
    return _without_empty(Levels(first.codes * len(second.names) + second.codes, names))


def _without_empty(levels: Levels) -> Levels:
    occurs = level_counts(levels) > 0
    codes = recode(levels.codes, (np.cumsum(occurs) - 1).tolist(), MISSING)
    return Levels(codes, tuple(name for name, kept in zip(levels.names, occurs, strict=True) if kept))
