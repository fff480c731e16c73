"""What the dashboard suggests for a new table: its roles, traits and bands. The user confirms them."""

from collections.abc import Collection
from typing import Any

import numpy as np

from equity_core.cohort.checkboxes import checkbox_families
from equity_core.cohort.guesses import (
    MAX_SCORE_LEVELS,
    SCORE_WORDS,
    guess_columns,
    is_named_as_outcome,
    is_named_as_score,
)
from equity_core.cohort.screening import is_named_as_identifier, words
from equity_core.table import Column, Table

_TRAIT_WORDS = (
    {"race", "ethnicity", "ethnic"},
    {"sex", "gender"},
    {"age"},
    {"language", "interpreter"},
    {"disability", "disabled"},
    {"insurance", "insured", "payer", "payor"},
    {"religion"},
    {"deprivation", "imd"},
)
_SITE_STEMS = ("site", "hosp", "facility", "clinic", "centre", "center", "practice", "country", "region")
_PERIOD_WORDS = {"date", "month", "quarter", "year"}
_ENCOUNTER_WORDS = {"stay", "encounter", "enc", "visit", "admission", "hadm", "csn", "episode"}
_TIME_WORDS = {"time", "timestamp", "datetime", "dttm", "hour", "hours", "hr"}
FEWEST_SCORES_A_STAY = 3
FEWEST_ROWS = 30  # with fewer, a sheet is a cover or a summary
MOST_TRAIT_VALUES = 20
USUAL_AGE_CUTS = (18, 45, 65, 80)
LEAST_SHARE_OF_A_BAND = 0.02


def first_guesses(table: Table) -> dict[str, Any]:
    """Return the settings, by name, at which the form starts."""
    guess = guess_columns(table)
    found = {"group": (guess.group,) if guess.group else (), "label": guess.label, "patient": guess.patient}
    # “risk_score” is surely the score, while “apache_score” may well be a predictor, and is only suggested.
    found["score"] = next((name for name in suggest_scores(table) if set(words(name)) <= SCORE_WORDS), None)
    if timed := _guess_timed_scores(table):
        # Such a table often has no outcome, and the guess is then just some column of two values.
        found |= timed if guess.label and is_named_as_outcome(guess.label) else {**timed, "label": None}
    return {name: value for name, value in found.items() if value}


def could_be_audited(table: Table) -> bool:
    """Tell a table of patients from a workbook's cover, summary or data dictionary."""
    return table.rows >= FEWEST_ROWS and guess_columns(table).group is not None


def suggest_scores(table: Table) -> list[str]:
    """Return the columns that are named like a score, and that hold numbers or a few levels."""
    return [
        column.name
        for column in table.columns
        if is_named_as_score(column.name)
        and column.distinct > 1
        and (column.kind == "number" or (column.kind != "date" and column.distinct <= MAX_SCORE_LEVELS))
    ]


def suggest_event_time(events: Table, time: Column) -> str | None:
    """Return the column of an events table that holds times like the scores', where only one could."""
    times = [
        column.name
        for column in events.columns
        if column.kind == time.kind and (column.kind == "date" or _TIME_WORDS & set(words(column.name)))
    ]
    return times[0] if len(times) == 1 else None


def suggest_traits(table: Table, taken: Collection[str], group: Collection[str] = ()) -> list[str]:
    """Return the columns named like a protected trait other than the group's, which can form groups."""
    of_group = {word for name in group for word in words(name)} & set[str]().union(*_TRAIT_WORDS)
    boxes = {box for family in checkbox_families(table).values() for box in family}
    usable = [
        column
        for column in table.columns
        if column.name not in {*taken, *group, *boxes}
        and not of_group & set(words(column.name))
        and (2 <= column.distinct <= MOST_TRAIT_VALUES or _is_age(column))
    ]
    found = (column.name for hints in _TRAIT_WORDS for column in usable if hints & set(words(column.name)))
    return list(dict.fromkeys(found))


def suggest_bands(table: Table, name: str) -> list[float]:
    """Return the usual cuts for a column of ages in years, less any that would leave a band nearly empty."""
    if not _is_age(table.column(name)):
        return []
    ages = table.numbers(name)
    ages = ages[~np.isnan(ages)]
    if np.median(ages) > 120:  # days or months
        return []
    cuts: list[float] = []
    for cut in USUAL_AGE_CUTS:
        below = (ages < cut) & (ages >= cuts[-1] if cuts else True)
        if min(below.mean(), (ages >= cut).mean()) >= LEAST_SHARE_OF_A_BAND:
            cuts.append(cut)
    return cuts or [float(np.round(np.median(ages)))]


def has_dates_or_sites(table: Table) -> bool:
    """Tell whether a table has a column by which to follow the gap over time, or from place to place."""
    return any(_is_a_date(column) or _is_a_site(column) for column in table.columns)


def has_repeated_identifier(table: Table) -> bool:
    """Tell whether an identifier repeats, as it does where a stay is scored many times."""
    return any(
        is_named_as_identifier(column.name) and 1 < column.distinct < table.profiled_rows - column.missing
        for column in table.columns
    )


def _is_a_date(column: Column) -> bool:
    return column.kind == "date" or bool(_PERIOD_WORDS & set(words(column.name)[-1:]))


def _is_a_site(column: Column) -> bool:
    named = words(column.name)
    return "in" not in named and any(word.startswith(_SITE_STEMS) for word in named)  # not time_in_hospital


def _is_age(column: Column) -> bool:
    return column.kind == "number" and column.distinct > MOST_TRAIT_VALUES and "age" in words(column.name)


def _guess_timed_scores(table: Table) -> dict[str, str]:
    """Return the encounter, time and score of a table that plainly scores each stay many times."""

    def named(hints: set[str]) -> list[Column]:
        return [column for column in table.columns if hints & set(words(column.name))]

    stays = [
        column.name
        for column in named(_ENCOUNTER_WORDS)
        if is_named_as_identifier(column.name)
        and MOST_TRAIT_VALUES < column.distinct <= table.profiled_rows / FEWEST_SCORES_A_STAY
    ]
    times = [c.name for kind in ("date", "number") for c in named(_TIME_WORDS) if c.kind == kind]
    scores = [c.name for c in named(SCORE_WORDS) if c.kind == "number" and c.name not in times]
    return {"encounter": stays[0], "time": times[0], "score": scores[0]} if stays and times and scores else {}
