"""Which group each row belongs to: bands, crossings, merges and new names."""

import re
from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np

from equity_core.cohort.checkboxes import checkbox_families, read_checkboxes
from equity_core.cohort.flow import CohortFlow
from equity_core.cohort.patients import fill_from_patient
from equity_core.common.arrays import Ints
from equity_core.common.errors import AuditError, suggest_nearest
from equity_core.settings import Settings
from equity_core.table import MISSING, Levels, Table
from equity_core.table.missing_codes import refuse_words_among_numbers
from equity_core.table.spelling import (
    as_float,
    fold,
    merge_spellings,
    recode,
    with_missing_group,
    without_empty,
)
from equity_core.table.subset import Subset

MAX_GROUPS = 100


def group_title(settings: Settings) -> str:
    """Return what the groups are by: a column, crossed columns or tick boxes."""
    return " × ".join(settings.group) or ", ".join(settings.checkboxes)


def groups_and_traits(table: Table, settings: Settings) -> tuple[Levels, dict[str, Levels]]:
    """Return every row's group before renaming, and its group by each further trait."""
    patients: Ints | None = None
    population: Subset | None = None
    if settings.group_from_patient and settings.patient:
        if isinstance(table, Subset):  # the row that records a patient's group may be outside the population
            population = table
            table = population.whole
        patients = table.identities(settings.patient)
    groups = read_groups(table, settings.group, settings.bands, settings.checkboxes, patients)
    traits = {
        name: _completed(_one_column(table, name, settings.bands.get(name), "trait"), patients)
        for name in settings.trait
    }
    if population is None:
        return groups, traits
    return population.narrow(groups), {name: population.narrow(trait) for name, trait in traits.items()}


def read_groups(
    table: Table,
    columns: Sequence[str],
    bands: Mapping[str, Sequence[float]],
    checkboxes: Sequence[str] = (),
    patients: Ints | None = None,
) -> Levels:
    """Return every row's group. A blank takes its patient's group if `patients` is given, or is a group."""
    if checkboxes:
        return _completed(read_checkboxes(table, checkboxes), patients)
    groups, *others = (
        _completed(_one_column(table, name, bands.get(name), "group"), patients) for name in columns
    )
    for other in others:
        groups = _cross(groups, other)
        if len(groups.names) > MAX_GROUPS:
            raise AuditError(
                f"Crossing these columns makes {len(groups.names):,} groups, and the limit is {MAX_GROUPS}. "
                "Cross fewer columns, or use wider bands.",
                setting="group",
            )
    return groups


def rename_groups(groups: Levels, new_names: Mapping[str, str]) -> Levels:
    """Rename groups, and merge those that end up with the same name."""
    if not new_names:
        return groups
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
    numbers = list(map(as_float, names))
    if (number := as_float(wanted)) is not None and numbers.count(number) == 1:  # 0.5 finds 0.50
        return numbers.index(number)
    remedy = suggest_nearest(wanted, names) or " Check the spelling."
    raise AuditError(f"There is no group named “{wanted}”.{remedy}", setting=setting)


def band_names(cuts: Sequence[float]) -> tuple[str, ...]:
    between = (f"{low:.15g} to under {high:.15g}" for low, high in pairwise(cuts))
    return (f"under {cuts[0]:.15g}", *between, f"{cuts[-1]:.15g} and over")


def check_reference(flow: CohortFlow, settings: Settings) -> None:
    """Refuse a reference that is not among the groups used."""
    if settings.reference is None:
        return
    group = flow.groups[find_group([group.name for group in flow.groups], settings.reference, "reference")]
    if group.status != "used":
        raise AuditError(
            f"The group “{group.name}” is left out, so it cannot be the reference. Choose another.",
            setting="reference",
        )


def _completed(levels: Levels, patients: Ints | None) -> Levels:
    return with_missing_group(levels if patients is None else fill_from_patient(levels, patients))


def _one_column(table: Table, column: str, cuts: Sequence[float] | None, setting: str) -> Levels:
    if cuts:
        return _banded(table, column, cuts)
    boxes = checkbox_families(table).get(column)
    return read_checkboxes(table, boxes) if boxes else _named(table, column, setting)


def _named(table: Table, column: str, setting: str) -> Levels:
    profile = table.column(column)
    # Spellings are merged first, so leave room for several of each; but never load a column of identifiers.
    is_few = profile.distinct <= 10 * MAX_GROUPS
    levels = merge_spellings(table.with_spelling([column]).levels(column)) if is_few else None
    if levels is None or len(levels.names) > MAX_GROUPS:
        numeric = profile.kind == "number"
        raise AuditError(
            f"“{column}” has {profile.distinct:,} different values, and the limit is {MAX_GROUPS} groups. "
            + ("Cut it into bands." if numeric else "Choose a column with fewer values."),
            setting="bands" if numeric else setting,
        )
    return _in_numeric_order(levels)


def _in_numeric_order(levels: Levels) -> Levels:
    """Sort names such as 18-24 and 25-29 by their numbers. Others stay largest first."""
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
        refuse_words_among_numbers(table, column, f"Only the numbers of “{column}” can be cut into bands.")
        raise AuditError(
            f"Only numbers can be cut into bands, and “{column}” holds other values. Use it without bands. "
            "If its values are ranges, give those that belong together the same new name.",
            setting="bands",
        )
    if len(cuts) >= MAX_GROUPS:
        raise AuditError(f"The limit is {MAX_GROUPS} groups. Use fewer bands.", setting="bands")
    values = numeric.numbers(column)
    codes = np.where(np.isnan(values), MISSING, np.searchsorted(cuts, values, side="right"))
    return Levels(codes, band_names(cuts))


def _cross(first: Levels, second: Levels) -> Levels:
    names = tuple(f"{a} × {b}" for a in first.names for b in second.names)
    return without_empty(Levels(first.codes * len(second.names) + second.codes, names))
