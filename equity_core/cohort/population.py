"""The population: the rows that meet the conditions, with an account of those that do not."""

import re
from dataclasses import dataclass

import numpy as np

from equity_core.cohort.flow import Filter
from equity_core.common.arrays import Flags
from equity_core.common.errors import AuditError, Notice, quoted_names, suggest_nearest
from equity_core.settings import Settings
from equity_core.settings.conditions import Condition
from equity_core.table import Table
from equity_core.table.conditions import COMPARISONS, meets, steps_of
from equity_core.table.dates import as_dates, day_in_words, days_spanned, half_swapped
from equity_core.table.limits import straddled_limits
from equity_core.table.missing_codes import code_notices
from equity_core.table.numbers import read_numbers
from equity_core.table.scan import blank_rows
from equity_core.table.spelling import as_float, common_values, listed_values, merge_spellings, value_key
from equity_core.table.subset import Subset


@dataclass(frozen=True)
class Population:
    table: Table
    filters: tuple[Filter, ...] = ()
    notices: tuple[Notice, ...] = ()
    kept: Flags | None = None  # of the rows read; None without conditions


def choose_population(table: Table, settings: Settings) -> Population:
    """Keep the rows that meet `where`, and count what each step removes. Refuse to keep none."""
    if not settings.where:
        return Population(table)
    kept = np.ones(table.rows, dtype=bool)
    filters: list[Filter] = []
    notices: list[Notice] = []
    spelt = table.with_spelling(settings.naming_columns & {one.column for one in settings.conditions})
    for alternatives, text in zip(steps_of(settings.conditions), conditions_in_words(settings), strict=True):
        first = alternatives[0]
        read = table if first.operator in COMPARISONS else spelt
        each = [meets(read, condition) for condition in alternatives]
        met = np.logical_or.reduce(each)
        if not met.any():
            raise AuditError(f"No row meets “{text}”.{_hint(read, first)}", setting="where")
        removed, kept = kept & ~met, kept & met
        if not kept.any():
            earlier = quoted_names(step.condition for step in filters)
            raise AuditError(
                f"No row meets “{text}” as well as {earlier}. Loosen or remove a condition.", setting="where"
            )
        blank = int(np.count_nonzero(removed & blank_rows(table, first.column))) if first.value else 0
        filters.append(Filter(text, first.column, int(np.count_nonzero(removed)) - blank, blank))
        for condition, rows in zip(alternatives, each, strict=True):
            if condition.operator in COMPARISONS:
                notices += _doubts_about_order(table, condition, settings)
                notices += _date_against_numbers(table, condition, rows)
            elif condition.value and (rows.all() if condition.operator == "!=" else not rows.any()):
                notices.append(_never_occurs(read, condition))
            else:
                notices += _other_spellings(read, condition)
    return Population(table if kept.all() else Subset(table, kept), tuple(filters), tuple(notices), kept)


def conditions_in_words(settings: Settings) -> list[str]:
    """Return each step of `where` as a phrase, such as "age ≥ 18" or "ward = A or ward = B"."""
    return [" or ".join(map(_in_words, alternatives)) for alternatives in steps_of(settings.conditions)]


def _in_words(condition: Condition) -> str:
    if not condition.value:
        return f"{condition.column} is {'missing' if condition.operator == '=' else 'not missing'}"
    sign = {"!=": "≠", "<=": "≤", ">=": "≥"}.get(condition.operator, condition.operator)
    return f"{condition.column} {sign} {condition.value}"


def _doubts_about_order(table: Table, condition: Condition, settings: Settings) -> list[Notice]:
    column, cut = condition.column, as_float(condition.value)
    notices = code_notices(table, column, settings)
    if column != settings.date:
        notices += half_swapped(table.column(column), "where")
    if cut is not None:
        cut = float(np.nextafter(cut, np.inf)) if condition.operator in ("<=", ">") else cut
        notices += straddled_limits(table, column, [cut], "where")
    return notices


def _date_against_numbers(table: Table, condition: Condition, met: Flags) -> list[Notice]:
    """Warn where a date, such as 2024, is compared as a number with dates that were not recognised."""
    column, cut = condition.column, as_float(condition.value)
    if cut is None or not days_spanned(condition.value) or not (met | blank_rows(table, column)).all():
        return []
    if as_dates(table, column) or (numbers := read_numbers(table, column)) is None:
        return []
    if len(condition.value) == 4 and np.nanmin(numbers) < 5 * cut:  # it may well be an amount
        return []
    text = (
        f"“{column}” is read as numbers, and all of them meet “{_in_words(condition)}”. If they are dates, "
        "export them as 2024-01-31 is written. Otherwise remove the condition."
    )
    return [Notice(text, serious=True, setting="where")]


def _other_spellings(table: Table, condition: Condition) -> list[Notice]:
    """Warn where a condition on 1.10 also applies to 1.1, which may be another code."""
    column, number = condition.column, as_float(condition.value)
    if number is None or (spelt := table.with_spelling([column])) is table:
        return []
    alike = {value_key(name) for name in spelt.levels(column).names if as_float(name) == number}
    if len(alike) < 2:
        return []
    text = (
        f"In “{column}”, the condition takes {quoted_names(sorted(alike))} for one value. Set the column's "
        "kind to category if they are different codes, or else to number."
    )
    return [Notice(text, serious=True, setting="kinds")]


def _never_occurs(table: Table, condition: Condition) -> Notice:
    """A value close to one that does occur is probably misspelt, and then the population is wrong."""
    is_text = table.column(condition.column).kind not in ("number", "date")
    nearest = _nearest_text(table, condition) if is_text else ""
    text = f"No row has “{condition.value}” in “{condition.column}”, so that condition does nothing.{nearest}"
    return Notice(text, serious=bool(nearest), setting="where")


def _hint(table: Table, condition: Condition) -> str:
    column, number = table.column(condition.column), as_float(condition.value)
    if column.distinct == 0:
        return f" “{column.name}” is blank in every row."
    if not condition.value or condition.operator == "!=":
        return " Change or remove that condition."
    if column.kind == "date":
        days = table.numbers(column.name)
        first, last = (day_in_words(float(day))[:7] for day in (np.nanmin(days), np.nanmax(days)))
        return f" Its dates run from {first} to {last}."
    if column.kind == "number" and number is not None:
        values = table.numbers(column.name)
        return f" The nearest value is {values[np.nanargmin(np.abs(values - number))]:g}."
    if column.kind == "number" and condition.value[0] in "<>":
        return f" For {'at most' if condition.value[0] == '<' else 'at least'}, write {condition.value[0]}=."
    levels = merge_spellings(table.levels(column.name))
    parts = re.split(r"[,;|]| or ", condition.value)
    if set(map(value_key, parts)) <= set(map(value_key, levels.names)):
        return " For any of several values, give a condition for each."
    return _nearest_text(table, condition) or listed_values(levels) or " Check its spelling."


def _nearest_text(table: Table, condition: Condition) -> str:
    return suggest_nearest(condition.value, common_values(merge_spellings(table.levels(condition.column))))
