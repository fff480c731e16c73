"""Which rows meet a condition. Nothing here depends on how many do, so it works on any part of a table."""

import operator
from collections.abc import Sequence
from datetime import UTC, datetime
from decimal import Decimal

import numpy as np
import pyarrow as pa

from equity_core.common.arrays import Flags, Floats
from equity_core.common.errors import AuditError
from equity_core.settings.conditions import Condition
from equity_core.table import Table
from equity_core.table.dates import as_dates, days_spanned, financial_year
from equity_core.table.identifiers import LAST_EXACT_FLOAT
from equity_core.table.missing_codes import refuse_words_among_numbers
from equity_core.table.scan import blank_rows
from equity_core.table.spelling import NO, YES, as_float, value_key

COMPARISONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_FIRST_PACKED_MONTH = 190001
_HALF_A_MILLISECOND = 0.5 / 86_400_000  # in days, which hold a time only to about a microsecond


def matching_rows(table: Table, conditions: Sequence[Condition]) -> Flags:
    """Return the rows that meet every condition, or any one of several = on the same column."""
    kept = np.ones(table.rows, dtype=bool)
    for alternatives in steps_of(conditions):
        kept &= np.logical_or.reduce([meets(table, condition) for condition in alternatives])
    return kept


def steps_of(conditions: Sequence[Condition]) -> list[list[Condition]]:
    """Gather conditions into steps, in order. A row must meet one condition of every step."""
    steps: dict[Condition | str, list[Condition]] = {}
    for condition in conditions:
        steps.setdefault(condition.column if condition.operator == "=" else condition, []).append(condition)
    return list(steps.values())


def meets(table: Table, condition: Condition) -> Flags:
    """Return the rows that meet one condition. A blank differs from every value, and has no order."""
    if (days := _as_days(table, condition)) is not None:
        met = on_dates(days, condition)
    else:
        met = _in_order(table, condition) if condition.operator in COMPARISONS else _equal(table, condition)
    return ~met if condition.operator == "!=" else met


def _as_days(table: Table, condition: Condition) -> Floats | None:
    """Return the column as `as_dates` reads it, where the condition is one on dates."""
    column, moment = table.column(condition.column), _written_moment(condition.value)
    if not condition.value or not (column.kind == "date" or moment or _span(condition.value)):
        return None
    if column.zoned == "all" and moment and moment.tzinfo:  # two instants, whatever their zones
        batches = table.batches([column.name], exact=[column.name])
        return np.concatenate([batch[0].cast(pa.int64()).to_numpy(False) / 86_400e6 for batch in batches])
    is_amount = column.kind == "number" and as_float(condition.value) is not None
    if is_amount and not (table.numbers(column.name) >= _FIRST_PACKED_MONTH).any():
        return None
    dates = as_dates(table, column.name)
    if is_amount and not dates:
        _refuse_nearly_dates(table, condition)
    if dates and dates.are_financial_years and condition.operator not in COMPARISONS:
        return None
    return table.numbers(column.name) if column.kind == "date" else dates.days if dates else None


def _refuse_nearly_dates(table: Table, condition: Condition) -> None:
    """Refuse to compare a year with 20240131 as a number, where a few other values hide that it is a date."""
    numbers = table.numbers(condition.column)
    first = [f"{number:.0f}" for number in numbers[~np.isnan(numbers)][:1_000]]
    longer = [
        digits for digits in first if len(digits) >= 8 > len(condition.value) and days_spanned(digits[:8])
    ]
    if 2 * len(longer) > len(first):
        raise AuditError(
            f"“{condition.column}” holds dates such as 20240131, and also numbers that are not dates. "
            "Declare those as codes for missing.",
            setting="missing",
        )


def _equal(table: Table, condition: Condition) -> Flags:
    column, value = table.column(condition.column), condition.value
    if not value:
        return blank_rows(table, column.name)
    if column.kind == "number" and not column.limits and (number := as_float(value)) is not None:
        return np.asarray(table.numbers(column.name) == number)
    keys = {value_key(value)}
    keys |= {value_key(label) for code, label in column.value_labels.items() if value_key(code) in keys}
    levels = table.levels(column.name)
    if all(value_key(name) in YES | NO for name in levels.names):  # then yes, true and 1 are one answer
        keys |= next((answer for answer in (YES, NO) if keys & answer), set())
    return np.array([*(value_key(name) in keys for name in levels.names), False])[levels.codes]


def _in_order(table: Table, condition: Condition) -> Flags:
    column, number = table.column(condition.column), as_float(condition.value)
    numeric = table.with_numbers(column.name)
    if numeric is not None and number is not None:
        numbers = numeric.numbers(column.name)
        met = np.asarray(COMPARISONS[condition.operator](numbers, number))
        if abs(number) >= LAST_EXACT_FLOAT and (tied := numbers == number).any():
            met[tied] = _by_digits(table, condition, tied)
        return met
    if dates := as_dates(table, column.name):
        return on_dates(dates.days, condition)
    if numeric is not None:
        raise AuditError(
            f"“{column.name}” holds numbers, and “{condition.value}” is not one. Give a number such as 18 "
            "or 0.5, and each comparison as a condition of its own.",
            setting="where",
        )
    refuse_words_among_numbers(table, column.name, f"“{condition}” needs “{column.name}” to hold numbers.")
    raise AuditError(
        f"“{condition}” needs numbers or dates, and “{column.name}” holds other values. "
        + (column.unusable or "Use = or != instead."),
        setting="where",
    )


def _by_digits(table: Table, condition: Condition, rows: Flags) -> Flags:
    """Compare these rows by their digits, since long identifiers that differ can be one float."""
    levels, wanted = table.levels(condition.column), Decimal(condition.value)
    codes, of_row = np.unique(levels.codes[rows], return_inverse=True)
    written = (levels.names[code] for code in codes)
    values = (wanted if as_float(text) is None else Decimal(text) for text in written)
    return np.array([COMPARISONS[condition.operator](value, wanted) for value in values])[of_row]


def on_dates(days: Floats, condition: Condition) -> Flags:
    """Compare with the whole of a day, month or year, so that <=2024-01-31 keeps that day's evening."""
    start, end = _span(condition.value) or _moment(condition)
    match condition.operator:
        case "<":
            return days < start
        case "<=":
            return days < end
        case ">":
            return days >= end
        case ">=":
            return days >= start
    return (days >= start) & (days < end)


def _span(value: str) -> tuple[float, float] | None:
    return days_spanned(value) or financial_year(value)


def _written_moment(value: str) -> datetime | None:
    try:
        return datetime.fromisoformat(value)
    except ValueError:
        return None


def _moment(condition: Condition) -> tuple[float, float]:
    if (moment := _written_moment(condition.value)) is None:
        raise AuditError(
            f"“{condition.column}” holds dates, and “{condition.value}” cannot be read as one. Give the year "
            "first, as in 2024-01-31, 2024-01 or 2024.",
            setting="where",
        )
    day = moment.replace(tzinfo=moment.tzinfo or UTC).timestamp() / 86_400
    return day - _HALF_A_MILLISECOND, day + _HALF_A_MILLISECOND
