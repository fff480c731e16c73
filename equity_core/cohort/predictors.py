"""Which columns the models may use, and why the others are set aside."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from equity_core.cohort import screening
from equity_core.cohort.checkboxes import checkbox_families
from equity_core.cohort.missingness import Preview
from equity_core.common.disclosure import Public
from equity_core.common.errors import AuditError, Notice, quoted_names
from equity_core.settings import Settings
from equity_core.table import Column, Table
from equity_core.table.missing_codes import codes_among_numbers
from equity_core.table.scan import as_numbers

EXCLUDED = "Left out by choice."
PERSONAL = "Looks like a name or contact detail."
IDENTIFIER = "Looks like an identifier."
MOST_NAMED = 8
MANY_ROWS_EACH = 2  # on average; with fewer, ignoring an identifier narrows the intervals only a little
ROLES_OF_PREDICTORS = ("trait", "site", "date")


@dataclass(frozen=True)
class Predictor:
    """One column, or several that hold one set of codes."""

    name: Public[str]
    columns: Public[tuple[str, ...]]


@dataclass(frozen=True)
class SetAside:
    column: Public[str]
    reason: Public[str]


@dataclass(frozen=True)
class Selection:
    predictors: tuple[Predictor, ...]
    set_aside: tuple[SetAside, ...]
    notices: tuple[Notice, ...]

    @property
    def columns(self) -> list[str]:
        return [column for predictor in self.predictors for column in predictor.columns]


def other_columns(table: Table, settings: Settings) -> list[str]:
    """Return the columns that could be predictors: those with no role, and any trait, site or date."""
    roles = {column for column, setting in settings.role_columns if setting not in ROLES_OF_PREDICTORS}
    roles |= {box for name, boxes in checkbox_families(table).items() if name in roles for box in boxes}
    return [column.name for column in table.columns if column.name not in roles]


def select_predictors(table: Table, settings: Settings, seen: Preview, *, training: bool) -> Selection:
    candidates = other_columns(table, settings)
    named_in_sets = [name for columns in settings.code_sets or () for name in columns]
    _check_named_columns(table, settings, named_in_sets, candidates)
    doubts = {name: _doubt(table.column(name), seen, table.profiled_rows) for name in candidates}
    notices = _identity_notices(table, settings, doubts, seen)
    if not training:
        return Selection((), (), notices)

    wanted = {*settings.include, *named_in_sets}
    reasons = {name: None if name in wanted else doubt for name, doubt in doubts.items()}
    reasons |= {name: EXCLUDED for name in settings.exclude if name in reasons}
    usable = [name for name in candidates if reasons[name] is None]
    if not usable:
        raise AuditError(
            "No column is left to predict from: each is an identifier, free text, a date, a constant or left "
            "out. Bring a table with predictors, include a column that was set aside, or audit a score.",
            setting="include",
        )
    code_sets = _numbered_code_columns(usable, seen) if settings.code_sets is None else settings.code_sets
    return Selection(
        _join_code_sets(usable, code_sets),
        tuple(SetAside(name, reason) for name, reason in reasons.items() if reason),
        notices
        + _giveaway_notices(usable, seen)
        + _wild_notices(usable, seen)
        + _code_notices(table, usable, seen, settings),
    )


def _check_named_columns(table: Table, settings: Settings, in_sets: list[str], candidates: list[str]) -> None:
    for name in settings.exclude:
        table.column(name)
        if name in settings.group_columns and settings.group_as_predictor:
            raise AuditError(
                f"“{name}” is crossed with another column to make the groups, so the models get both or "
                "neither.",
                setting="group_as_predictor",
            )
    for name in (*settings.include, *in_sets):
        column = table.column(name)
        if name not in candidates:
            raise AuditError(f"“{name}” already has another role, so it cannot be a predictor as well.")
        if in_sets.count(name) > 1:
            raise AuditError(f"“{name}” is in two sets of codes. Keep it in one.", setting="code_sets")
        if column.unusable:
            raise AuditError(f"“{name}” cannot be a predictor. {column.unusable}")


def _doubt(column: Column, seen: Preview, rows: int) -> str | None:
    if column.unusable:
        return column.unusable
    if column.distinct == 0:
        return "Empty."
    if column.distinct == 1 and not column.missing:
        return "The same in every row."
    preview = seen.preview[column.name].combine_chunks()
    if screening.is_personal(column, preview):
        return PERSONAL
    if screening.is_identifier(column, preview, rows):
        return IDENTIFIER
    if column.kind == "text":
        return "Free text, or different in almost every row."
    if column.kind == "date":
        return "A date, which can give the outcome away. If included, it counts as a number of days."
    return None


def _identity_notices(
    table: Table, settings: Settings, doubts: dict[str, str | None], seen: Preview
) -> tuple[Notice, ...]:
    notices = []
    if personal := [name for name, doubt in doubts.items() if doubt == PERSONAL]:
        notices.append(
            Notice(f"{_each_of(personal)} looks like a name or contact detail. An audit needs none.")
        )
    for name, doubt in doubts.items():
        column = table.column(name)
        repeats = column.distinct < table.profiled_rows - column.missing
        if not repeats or settings.patient or settings.encounter or _marks_places(name, settings):
            continue
        serious = table.profiled_rows - column.missing >= MANY_ROWS_EACH * column.distinct
        is_encounter = screening.marks_encounters(column, seen.preview[name].combine_chunks())
        if is_encounter and settings.scores and not settings.models:
            text = (
                f"“{name}” looks like the identifier of a stay or visit, and it repeats. If so, choose it as "
                "the encounter; otherwise each of its rows counts as a patient."
            )
            notices.append(Notice(text, serious=serious, setting="encounter", column=name))
        elif is_encounter or doubt == IDENTIFIER:
            text = (
                f"“{name}” looks like an identifier, and it repeats. If it marks patients, choose it as the "
                "patient column; otherwise the results will look surer than they are."
            )
            notices.append(Notice(text, serious=serious, setting="patient", column=name))
    return tuple(notices)


def _marks_places(name: str, settings: Settings) -> bool:
    return name in (settings.site, *settings.trait) or screening.names_a_place(name)


def _each_of(names: list[str]) -> str:
    return ("Each of " if len(names) > 1 else "") + quoted_names(names)


def _giveaway_notices(usable: list[str], seen: Preview) -> tuple[Notice, ...]:
    names = [
        name
        for name in usable
        if screening.gives_label_away(seen.preview[name].combine_chunks(), seen.preview_is_case)
    ]
    text = (
        f"{_each_of(names)} all but gives away the label. Leave out any predictor that is not known when the "
        "prediction is made: with it the models look far better than they would be in use."
    )
    return (Notice(text, serious=True, setting="exclude", values=tuple(names)),) if names else ()


def _wild_notices(usable: list[str], seen: Preview) -> tuple[Notice, ...]:
    names = [
        name
        for name, extremes in seen.extremes.items()
        if name in usable and screening.has_wild_values(np.append(seen.preview[name].to_numpy(), extremes))
    ]
    text = (
        f"{_each_of(names)} has a few values very far from the rest, as from a typing error or a code. Even "
        "one can spoil a model, and so invent a gap. Correct them, declare them as codes for missing, or "
        "leave the column out."
    )
    return (Notice(text, serious=True, setting="exclude", values=tuple(names)),) if names else ()


def _code_notices(table: Table, usable: list[str], seen: Preview, settings: Settings) -> tuple[Notice, ...]:
    found = []
    for name in usable:
        if table.column(name).kind == "number":
            codes = codes_among_numbers(as_numbers(seen.preview[name].combine_chunks()))
            if codes := tuple(code for code in codes if code not in settings.reading.not_missing):
                found.append(f"“{name}” ({', '.join(codes)})")
    more = f" and {len(found) - MOST_NAMED} more" if len(found) > MOST_NAMED else ""
    text = (
        f"Some predictors hold numbers that may be codes for missing: {', '.join(found[:MOST_NAMED])}{more}. "
        "Declare any that are, or the models take them for amounts."
    )
    return (Notice(text, setting="missing"),) if found else ()


def _numbered_code_columns(usable: list[str], seen: Preview) -> list[list[str]]:
    """Find columns such as diag_1 and diag_2 that draw on one long list of codes."""
    families: dict[str, list[str]] = {}
    for name in usable:
        if (numbered := re.fullmatch(r"(.*\D)\d+", name)) and seen.preview[name].type != "double":
            families.setdefault(numbered[1], []).append(name)

    def share_codes(names: list[str]) -> bool:
        first, second = (set(seen.preview[name].drop_null().unique().to_pylist()) for name in names[:2])
        return len(first | second) >= 15 and 2 * len(first & second) >= min(len(first), len(second))

    return [names for names in families.values() if len(names) > 1 and share_codes(names)]


def _join_code_sets(usable: list[str], code_sets: Sequence[Sequence[str]]) -> tuple[Predictor, ...]:
    together = {name: tuple(c for c in usable if c in columns) for columns in code_sets for name in columns}
    distinct = dict.fromkeys(together.get(name, (name,)) for name in usable)
    return tuple(
        Predictor(columns[0] if len(columns) == 1 else f"{columns[0]} … {columns[-1]}", columns)
        for columns in distinct
    )
