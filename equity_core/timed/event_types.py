"""Which rows of an events table are of a type that counts, and signs that the choice is wrong."""

import re
from collections.abc import Iterator, Sequence
from difflib import SequenceMatcher

import numpy as np

from equity_core.cohort.guesses import is_named_as_outcome
from equity_core.cohort.screening import words
from equity_core.common.arrays import Flags
from equity_core.common.errors import AuditError, Notice, each_of, quoted_names
from equity_core.settings import Settings
from equity_core.settings.conditions import Condition
from equity_core.table import Levels, Table
from equity_core.table.conditions import matching_rows
from equity_core.table.spelling import (
    NO,
    YES,
    level_counts,
    listed_values,
    merge_spellings,
    value_key,
    without_empty,
)

_KIND_WORDS = {"type", "kind", "event", "outcome", "name", "category", "code"}
_ANSWER_WORDS = {"value", "flag", "result", "status", "occurred", "positive", "present", "confirmed", "case"}
_DID_NOT_HAPPEN = NO | {"negative", "neg", "absent", "ruledout", "cancelled", "canceled", "enteredinerror"}
_HAPPENED = YES | {"positive", "pos", "present", "confirmed"}


def type_conditions(settings: Settings) -> list[Condition]:
    given = settings.event_type.items()
    return [Condition(column, "=", str(value)) for column, values in given for value in values]


def of_a_type_that_counts(events: Table, settings: Settings) -> Flags:
    conditions = type_conditions(settings)
    for one in conditions:
        if not matching_rows(events, [one]).any():
            known = listed_values(merge_spellings(events.levels(one.column)))
            raise AuditError(
                f"No event has “{one.value}” in “{one.column}”. Choose a value that occurs.{known}",
                setting="event_type",
            )
    return matching_rows(events, conditions)


def check_types(events: Table, counted: Flags, settings: Settings) -> Iterator[Notice]:
    """Warn of rows that count and should not, and of rows that should and do not."""
    mixed = []
    for column in events.columns:
        if column.name in settings.event_type:
            yield from _near_misses(events, column.name, settings)
        elif column.distinct > 1 and may_matter(column.name, settings):
            if column.distinct <= 10 and (denied := _denials(events, column.name, counted)):
                yield denied
            elif column.kind == "category" and not settings.event_type and _may_name_a_kind(column.name):
                mixed.append(column.name)
    if mixed:
        text = (
            f"Every event counts as the outcome, though the events differ in {quoted_names(mixed)}. "
            "Choose the types of event that count."
        )
        yield Notice(text, serious=True, setting="event_type")


def may_matter(column: str, settings: Settings) -> bool:
    """Tell whether a column's name suggests that it says what happened, or whether it did."""
    of_the_outcome = [str(settings.events), settings.event_time or "", *map(str, type_conditions(settings))]
    said = set(words(column)) - {"is", "has", "had"}
    return column not in (*settings.encounter_columns, settings.event_time) and bool(
        _may_name_a_kind(column)
        or is_named_as_outcome(column)
        or said & _ANSWER_WORDS
        or said <= {"sepsis", *words(" ".join(of_the_outcome))}
    )


def misspellings(names: Sequence[str], chosen: Sequence[object]) -> list[str]:
    """Return the values that differ from a chosen one only in punctuation, or by one letter of many."""

    def is_near(name: str, value: str) -> bool:
        own, other = (re.sub(r"[\W_]", "", text.casefold()) for text in (name, value))
        if re.findall(r"\d+|[+-]$", name) != re.findall(r"\d+|[+-]$", value) or not other:
            return False
        shared = sum(block.size for block in SequenceMatcher(None, own, other).get_matching_blocks())
        ends_alike = own[:1] == other[:1] and (own[-1:] == other[-1:] or len(own) != len(other))
        return own == other or (len(other) >= 5 and ends_alike and max(len(own), len(other)) - shared <= 1)

    keys = {value_key(str(value)) for value in chosen}
    others = (name for name in names if value_key(name) not in keys)
    return [name for name in others if any(is_near(name, str(value)) for value in chosen)]


def _near_misses(events: Table, column: str, settings: Settings) -> Iterator[Notice]:
    levels = merge_spellings(events.levels(column))
    if near := misspellings(levels.names, settings.event_type[column]):
        text = (
            f"In the events' “{column}”, {each_of(near[:5])} is spelt almost as a type that counts, but does "
            "not count. Choose it as well, or declare it as a code for missing if it is another event."
        )
        both = (*map(str, settings.event_type[column]), *near[:5])
        yield Notice(text, _rows_of(levels, near), True, "event_type", column=column, values=both)


def _denials(events: Table, column: str, counted: Flags) -> Notice | None:
    every = events.levels(column)
    levels = without_empty(Levels(every.codes[counted], every.names))
    keys = {name: re.sub(r"[\W_]", "", value_key(name)) for name in levels.names}
    denying = [name for name, key in keys.items() if key in _DID_NOT_HAPPEN]
    is_amount = events.column(column).kind == "number" and not set(keys.values()) <= _HAPPENED | NO
    if not denying or len(denying) == len(keys) or is_amount:
        return None
    text = (
        f"Events count as the outcome even where “{column}” is {quoted_names(denying)}, which may mean that "
        "it did not happen. Choose the values of that column that count, as a type of event."
    )
    affirming = tuple(name for name, key in keys.items() if key in _HAPPENED)
    return Notice(text, _rows_of(levels, denying), True, "event_type", column=column, values=affirming)


def _rows_of(levels: Levels, names: Sequence[str]) -> int:
    return int(level_counts(levels)[np.isin(levels.names, names)].sum())


def _may_name_a_kind(column: str) -> bool:
    return bool(_KIND_WORDS & set(words(column))) and not {"id", "time", "date"} & set(words(column))
