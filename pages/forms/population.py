"""The controls that choose a population: rows of column, comparison and value, with no code to type."""

from dataclasses import dataclass
from datetime import date
from typing import Any

import streamlit as st

from equity_core.common.errors import AuditError
from equity_core.settings.conditions import Condition, Operator
from equity_core.table import Column, Table
from pages.forms.form import Form, anchor, date_input, listed_values, optional_choice
from pages.widgets import show


@dataclass(frozen=True)
class _Row:
    column: str | None = None
    comparison: str = ""
    values: tuple[str, ...] = ()


_OF_VALUES: dict[str, Operator] = {"is": "=", "is not": "!="}
_OF_ORDER: dict[str, Operator] = {"is at least": ">=", "is at most": "<=", "is over": ">", "is under": "<"}
_OF_BLANKS: dict[str, Operator] = {"is blank": "=", "is not blank": "!="}
_FOR_DATES = {
    "is at least": "is on or after",
    "is at most": "is on or before",
    "is over": "is after",
    "is under": "is before",
}


def choose_population(form: Form, table: Table) -> None:
    """Draw a row for each condition, and an empty one for the next."""
    first = _rows_of([Condition.parse(text) for text in form.first("where")], form)
    draft, conditions, number = form.draft, [], 0
    show.note("Only the rows that meet every condition are audited.")
    with anchor("where"):
        while number <= max(draft.condition_rows, len(first)):
            row = _choose_row(form, table, number, first[number] if number < len(first) else _Row())
            number += 1
            if row.column is not None:
                draft.condition_rows = max(draft.condition_rows, number)
                conditions += _conditions(form, row.column, row)
    form["where"] = list(map(str, conditions))


def _rows_of(conditions: list[Condition], form: Form) -> list[_Row]:
    values: dict[tuple[str, str, int], list[str]] = {}
    for position, condition in enumerate(conditions):
        choices = _OF_VALUES | _OF_ORDER if condition.value else _OF_BLANKS
        comparison = next(words for words, operator in choices.items() if operator == condition.operator)
        row = (condition.column, comparison, 0 if comparison in _OF_VALUES else position)
        values.setdefault(row, []).append(condition.value)
    return [
        _Row(column, comparison, tuple(some))
        for (column, comparison, _), some in values.items()
        if column in form.columns
    ]


def _choose_row(form: Form, table: Table, number: int, first: _Row) -> _Row:
    for_column, for_comparison, for_value = st.columns([1, 0.7, 1.5])
    with for_column:
        label, keys = f"Condition {number + 1}", form.keys(f"condition {number}")
        name = optional_choice(form.columns, first.column, str, "Choose a column", label=label, **keys)
    if name is None:
        return _Row()
    column, first = table.column(name), first if name == first.column else _Row()
    ordered = _OF_ORDER | _OF_VALUES if column.kind in ("number", "date") else _OF_VALUES
    options = list(dict.fromkeys(filter(None, [first.comparison, *ordered, *_OF_BLANKS])))
    comparison = for_comparison.selectbox(
        f"Comparison {number + 1}",
        options,
        format_func=lambda words: _FOR_DATES.get(words, words) if column.kind == "date" else words,
        label_visibility="hidden",
        **form.keys(f"comparison {number} of {name}"),
    )
    if comparison in _OF_BLANKS:
        return _Row(name, comparison, ("",))
    with for_value:
        kept = first.values if (comparison in _OF_VALUES) == (first.comparison in _OF_VALUES) else ()
        return _Row(name, comparison, _choose_values(form, table, column, comparison, number, kept))


def _choose_values(
    form: Form, table: Table, column: Column, comparison: str, number: int, first: tuple[str, ...]
) -> tuple[str, ...]:
    labelled: dict[str, Any] = {"label": f"Value {number + 1}", "label_visibility": "hidden"}
    if comparison in _OF_VALUES:
        chosen = st.multiselect(
            options=list(dict.fromkeys([*first, *listed_values(form, table, column.name)])),
            default=first,
            placeholder="Any of these values",
            accept_new_options=True,
            select_all=False,
            **labelled | form.keys(f"values {number} of {column.name}"),
        )
        return tuple(chosen)
    labelled |= form.keys(f"bound {number} of {column.name}")
    bound = first[0] if first else None
    if column.kind == "date" and (bound is None or _is_a_day(bound)):
        typed = date_input(bound, **labelled)
    else:
        typed = st.text_input(value=bound or "", placeholder="A number", **labelled).strip()
    return (typed,) if typed else ()


def _is_a_day(text: str) -> bool:
    try:
        return date.fromisoformat(text).isoformat() == text
    except ValueError:
        return False


def _conditions(form: Form, column: str, row: _Row) -> list[Condition]:
    if not row.values:
        message = f"The condition on “{column}” has no value yet. Give it one, or clear its column."
        form.unfinished.append(AuditError(message, setting="where"))
    operator = (_OF_VALUES | _OF_ORDER | _OF_BLANKS)[row.comparison]
    return [Condition(column, operator, value) for value in row.values]
