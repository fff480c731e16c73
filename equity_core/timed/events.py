"""Outcomes from a second table, which has a row for each event."""

import re
from collections.abc import Collection, Sequence

import numpy as np

from equity_core.cohort.groups import read_groups
from equity_core.common.arrays import Flags, Ints
from equity_core.common.errors import AuditError, Notice, suggest_nearest
from equity_core.settings import Settings
from equity_core.table import MISSING, Table
from equity_core.table.dates import half_swapped
from equity_core.table.identifiers import floated_identifiers
from equity_core.table.missing_codes import code_notices
from equity_core.table.spelling import fold
from equity_core.timed.checks import placeholders
from equity_core.timed.columns import whole_column
from equity_core.timed.event_types import check_types, of_a_type_that_counts
from equity_core.timed.keys import joined_key, match_keys, number_keys
from equity_core.timed.log import EncounterSegments
from equity_core.timed.outcomes import Outcomes, earliest, in_any_stint
from equity_core.timed.times import NEVER, check_same_clock, not_times, on_clock

GRAVE_UNMATCHED_SHARE = 0.1  # so many unseen cases could move a sensitivity by the usual tolerance
NEARLY_ALL = 0.9


def outcomes_from_events(events: Table, stints: EncounterSegments, settings: Settings) -> Outcomes:
    """Make a case of each encounter that has an event of a type that counts, at the time of its first."""
    refuse_absent_event_columns(events, settings)
    counts = of_a_type_that_counts(events, settings)
    parts = key_columns(events, settings)
    written = joined_key([whole_column(events.with_spelling(parts), name) for name in parts])
    keys = number_keys(written)
    found, is_loose = match_keys(keys.distinct, stints.keys)
    in_population = np.append(in_any_stint(stints.in_population, stints), False)
    encounter = np.append(np.where(in_population[found], found, MISSING), MISSING)[keys.codes]
    matched = counts & (encounter != MISSING)
    if not matched.any():
        raise AuditError(
            f"No event that counts matches an encounter by “{settings.encounter_key}”. Check that both "
            "tables write that identifier alike, and that they cover the same population and dates.",
            setting="events",
        )
    times, notices = _event_times(events, stints, settings)
    blank = _are_not_events(encounter[matched], times[matched] != NEVER, int(in_population.sum()), settings)
    if blank.any() and events.column(name := str(settings.event_time)).has_misfits:
        raise not_times(name)
    if blank.any():
        text = f"Rows of the events table with no “{settings.event_time}” are not events."
        notices.append(Notice(text, int(blank.sum())))
        matched[np.flatnonzero(matched)[blank]] = False
        counts &= matched | (times != NEVER)
    notices += [
        *(Notice(f"In the events: {one.text}", one.rows, one.serious) for one in events.source.notices),
        *floated_identifiers(written, settings.encounter_key, "events"),
        *_unmatched_notices(events, counts & ~matched, counts, settings),
        *check_types(events, counts, settings),
    ]
    if loose := np.count_nonzero(matched & np.append(is_loose, False)[keys.codes]):
        text = (
            f"Some events' “{settings.encounter_key}” matches only without regard to leading zeros or case."
        )
        notices.append(Notice(text, int(loose)))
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


def event_columns(events: Table, settings: Settings) -> dict[str, str]:
    """Return the columns that the events table must have, each with the setting that names it."""
    return {
        **dict.fromkeys(key_columns(events, settings), "encounter"),
        **({settings.event_time: "event_time"} if settings.event_time else {}),
        **dict.fromkeys(settings.event_type, "event_type"),
    }


def refuse_absent_event_columns(events: Table, settings: Settings) -> None:
    present = [column.name for column in events.columns]
    for name, setting in event_columns(events, settings).items():
        if name not in present:
            remedy = suggest_nearest(name, present) or " Check the name against its header."
            if setting == "encounter":
                remedy = " Give the encounter's identifier the same name in both tables."
            raise AuditError(f"The events table has no column named “{name}”.{remedy}", setting=setting)


def refuse_only_cases(labels: Collection[str], notices: Sequence[Notice]) -> None:
    """Refuse events that make a case of every encounter, with the warning that may explain it."""
    if "0" in labels:
        return
    remedy = "Choose the types of event that count, or bring the scores of the other encounters too."
    causes = [one for one in notices if one.serious and one.setting in ("missing", "event_type")]
    cause = causes[0] if causes else Notice(remedy, setting="event_type")
    raise AuditError(
        f"Every encounter has an event that counts, and an audit needs some that have none. {cause.text}",
        setting=cause.setting,
    )


def key_columns(events: Table, settings: Settings) -> list[str]:
    """Return the events' names for the encounter's columns, which may differ in case, as Oracle's do."""
    present = [column.name for column in events.columns]
    alike = {fold(name): name for name in present}
    return [name if name in present else alike.get(fold(name), name) for name in settings.encounter_columns]


def _event_times(events: Table, stints: EncounterSegments, settings: Settings) -> tuple[Ints, list[Notice]]:
    if not (settings.event_time and stints.time_column):
        return np.full(events.rows, NEVER), []
    check_same_clock(stints.time_column, column := events.column(settings.event_time))
    times = on_clock(whole_column(events, column.name), column, settings)
    codes = placeholders(times[times != NEVER], column, settings)
    return times, [*code_notices(events, column.name, settings, codes), *half_swapped(column, "event_time")]


def _are_not_events(encounter: Ints, timed: Flags, encounters: int, settings: Settings) -> Flags:
    """Return the rows that only say that an encounter had no event, among those that would count.

    They have no time, and either nearly every encounter has a row, as after a left join, or a placeholder
    such as 9999-12-31 is declared missing. Otherwise a row with no time is an event at an unknown time.
    """
    if timed.all() or not timed.any():
        return np.zeros(len(timed), dtype=bool)
    codes = settings.missing.get(settings.event_time or "", ())
    has_placeholder = any(re.search(r"\d", str(code)) for code in codes)
    is_joined = len(np.unique(encounter)) >= NEARLY_ALL * encounters
    if not (is_joined or has_placeholder):
        return np.zeros(len(timed), dtype=bool)
    return ~timed if has_placeholder else ~np.isin(encounter, encounter[timed])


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
