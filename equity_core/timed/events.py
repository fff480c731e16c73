"""Outcomes from a second table, which has a row for each event."""

import numpy as np

from equity_core.cohort.groups import read_groups
from equity_core.cohort.screening import words
from equity_core.common.arrays import Flags
from equity_core.common.errors import AuditError, Notice, quoted_names, suggest_nearest
from equity_core.settings import Settings
from equity_core.settings.conditions import Condition
from equity_core.table import MISSING, Column, Table
from equity_core.table.conditions import matching_rows
from equity_core.table.spelling import fold, listed_values, merge_spellings
from equity_core.timed.columns import whole_column
from equity_core.timed.keys import match_keys, number_keys
from equity_core.timed.log import EncounterSegments
from equity_core.timed.outcomes import Outcomes, earliest, in_any_stint
from equity_core.timed.times import NEVER, check_same_clock, on_clock

GRAVE_UNMATCHED_SHARE = 0.1  # so many unseen cases could move a sensitivity by the usual tolerance
_KIND_WORDS = {"type", "kind", "event", "outcome", "name", "category", "code"}


def outcomes_from_events(events: Table, stints: EncounterSegments, settings: Settings) -> Outcomes:
    """Make a case of each encounter that has an event of a type that counts, at the time of its first."""
    refuse_absent_event_columns(events, settings)
    counts = _of_a_type_that_counts(events, settings)
    keys = number_keys(whole_column(events, str(settings.encounter)))
    found, is_loose = match_keys(keys.distinct, stints.keys)
    in_population = np.append(in_any_stint(stints.in_population, stints), False)
    encounter = np.append(np.where(in_population[found], found, MISSING), MISSING)[keys.codes]
    matched = counts & (encounter != MISSING)
    if not matched.any():
        raise AuditError(
            f"No event that counts matches an encounter by “{settings.encounter}”. Check that both tables "
            "write that identifier alike, and that they cover the same population and dates.",
            setting="events",
        )
    notices = [
        *(Notice(f"In the events: {one.text}", one.rows, one.serious) for one in events.source.notices),
        *_unmatched_notices(events, counts & ~matched, counts, settings),
        *_kind_notices(events, settings),
    ]
    if loose := np.count_nonzero(matched & np.append(is_loose, False)[keys.codes]):
        text = f"Some events' “{settings.encounter}” matches only without regard to leading zeros or case."
        notices.append(Notice(text, int(loose)))
    times = np.full(events.rows, NEVER)
    if settings.event_time and stints.time_column:
        check_same_clock(stints.time_column, events.column(settings.event_time))
        times = on_clock(whole_column(events, settings.event_time), settings.event_time)
    encounters = len(stints.keys)
    event_time = earliest(times[matched], encounter[matched], encounters)
    # An event with no time may have been the first, so the time of the first is then unknown.
    event_time[encounter[matched & (times == NEVER)]] = NEVER
    return Outcomes(
        (np.bincount(encounter[matched], minlength=encounters) > 0).astype(np.int8),
        event_time,
        tuple(str(value) for values in settings.event_type.values() for value in values) or ("any event",),
        tuple(notices),
    )


def event_columns(settings: Settings) -> dict[str, str]:
    """Return the columns that the events table must have, each with the setting that names it."""
    named = {settings.encounter: "encounter", settings.event_time: "event_time"}
    return {name: setting for name, setting in named.items() if name} | dict.fromkeys(
        settings.event_type, "event_type"
    )


def type_conditions(settings: Settings) -> list[Condition]:
    given = settings.event_type.items()
    return [Condition(column, "=", str(value)) for column, values in given for value in values]


def may_name_a_kind(column: str) -> bool:
    return bool(_KIND_WORDS & set(words(column))) and not {"id", "time", "date"} & set(words(column))


def refuse_absent_event_columns(events: Table, settings: Settings) -> None:
    present = [column.name for column in events.columns]
    for name, setting in event_columns(settings).items():
        if name not in present:
            remedy = suggest_nearest(name, present) or " Check the name against its header."
            if setting == "encounter":
                remedy = " Give the encounter's identifier the same name in both tables."
            raise AuditError(f"The events table has no column named “{name}”.{remedy}", setting=setting)


def _of_a_type_that_counts(events: Table, settings: Settings) -> Flags:
    if not settings.event_type:
        return np.ones(events.rows, dtype=bool)
    conditions = type_conditions(settings)
    for one in conditions:
        if not matching_rows(events, [one]).any():
            known = listed_values(merge_spellings(events.levels(one.column)))
            raise AuditError(
                f"No event has “{one.value}” in “{one.column}”. Choose a value that occurs.{known}",
                setting="event_type",
            )
    return matching_rows(events, conditions)


def _kind_notices(events: Table, settings: Settings) -> list[Notice]:
    """Warn where discharges and deaths, say, would all count as the outcome."""

    def has_several_kinds(column: Column) -> bool:
        return column.kind == "category" and column.distinct > 1 and may_name_a_kind(column.name)

    mixed = [column.name for column in events.columns if has_several_kinds(column)]
    if settings.event_type or not mixed:
        return []
    text = (
        f"Every event counts as the outcome, though the events differ in {quoted_names(mixed)}. "
        "Choose the types of event that count."
    )
    return [Notice(text, serious=True, setting="event_type")]


def _unmatched_notices(events: Table, unmatched: Flags, counted: Flags, settings: Settings) -> list[Notice]:
    if not unmatched.any():
        return []
    scope = "no encounter of the population" if settings.where else "no encounter among the scores"
    notices = []
    if not settings.where and unmatched.sum() > GRAVE_UNMATCHED_SHARE * counted.sum():
        text = (
            f"Over {GRAVE_UNMATCHED_SHARE:.0%} of the events match {scope}. If those patients were never "
            "scored, the score missed them all, and every sensitivity here is too high. Bring events for "
            "the same population and dates as the scores."
        )
        notices.append(Notice(text, serious=True, setting="events"))
    if not settings.group or not set(settings.group) <= {column.name for column in events.columns}:
        text = f"Events that match {scope} are left out. The events table does not say whose they are."
        return [*notices, Notice(text, int(unmatched.sum()))]
    groups = read_groups(events, settings.group, settings.bands)
    new_names = {fold(old): new.strip() for old, new in settings.rename.items()}
    by_name: dict[str, int] = {}
    for name, count in zip(groups.names, np.bincount(groups.codes[unmatched]).tolist(), strict=False):
        shown = new_names.get(fold(name), name)
        by_name[shown] = by_name.get(shown, 0) + count
    return notices + [
        Notice(f"Events of the group “{name}” that match {scope} are left out.", count)
        for name, count in by_name.items()
        if count
    ]
