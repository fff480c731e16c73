"""Signs that the times or the key of a log of scores are not what they are taken for."""

from collections.abc import Iterator

import numpy as np

from equity_core.cohort.account import Cadence
from equity_core.cohort.screening import words
from equity_core.common.arrays import Flags, Ints
from equity_core.common.errors import Notice
from equity_core.settings import Settings
from equity_core.table import MISSING, Column
from equity_core.table.dates import half_swapped
from equity_core.table.identifiers import PLACEHOLDER
from equity_core.table.missing_codes import (
    code_notices,
    codes_among_dates,
    codes_among_numbers,
    means_no_answer,
)
from equity_core.timed.log import EncounterSegments, ScoreSummary
from equity_core.timed.outcomes import earliest
from equity_core.timed.times import DAY, HOUR, NEVER, SECOND, UNITS, duration, unit_of

FEWEST_ENCOUNTERS = 10  # in fewer, nothing is typical
FEWEST_ODD = 5
LONG_STAY = 30 * DAY
LONG_WAIT = 14 * DAY  # from an encounter's last score to its event
GRAVE_SHARE = 0.1
SPREADSHEET_DAYS = 29_000, 55_000  # the years 1980 to 2050
_UNIT_WORDS = {
    **dict.fromkeys(("sec", "secs", "second", "seconds"), "seconds"),
    **dict.fromkeys(("min", "mins", "minute", "minutes"), "minutes"),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), "hours"),
    **dict.fromkeys(("day", "days"), "days"),
}


def cadence_of(scores: Ints, spans: Ints) -> Cadence | None:
    """Return how the encounters with scores at several times are typically scored, if there are any."""
    repeated = spans > 0
    if not repeated.any():
        return None
    steps = spans[repeated] / (scores[repeated] - 1)
    return Cadence(float(np.median(steps)) / HOUR, float(np.median(spans[repeated])) / HOUR)


def check_times(
    stints: EncounterSegments, summary: ScoreSummary, event_time: Ints, settings: Settings
) -> Iterator[Notice]:
    """Check the times' unit, their precision and their placeholders, and how long encounters last."""
    if (column := stints.time_column) is None:
        return
    first = earliest(stints.first_time, stints.encounter, len(stints.keys))
    last = first + summary.span
    events = event_time[event_time != NEVER]
    yield from half_swapped(column, "time")
    yield from _placeholders(stints, first[first != NEVER], column.name, settings)
    if column.kind == "date":
        yield from _days_only(column.name, first, summary, events, settings)
        yield from _filled_in_clock(events, settings)
        if column.zoned == "none":
            yield from _twelve_hour_clock(
                np.append(first, last)[np.tile(first != NEVER, 2)], column.name, "time"
            )
            yield from _twelve_hour_clock(events, str(settings.event_time), "event_time")
    elif (settings.time_unit is None and not column.is_duration) and (
        doubt := _not_hours(column, np.append(first[first != NEVER], events) / HOUR, summary)
    ):
        yield Notice(doubt, serious=True, setting="time_unit")
        return
    elif not column.is_duration:
        yield from _events_in_another_unit(column.name, settings)
    if settings.event_time and not settings.events:
        yield from _placeholders(stints, events, settings.event_time, settings)
    followed = (event_time != NEVER) & (first != NEVER) & (summary.span > 0)
    if not placeholders(events, column, settings):
        yield from _long_after((event_time - last)[followed], settings)
    yield from _too_long(summary.span[summary.span > 0], settings)


def _placeholders(stints: EncounterSegments, times: Ints, name: str, settings: Settings) -> list[Notice]:
    assert stints.time_column
    return code_notices(stints.table, name, settings, placeholders(times, stints.time_column, settings))


def placeholders(times: Ints, column: Column, settings: Settings) -> tuple[str, ...]:
    """Return the times that stand for none, such as 9999-12-31 or -999, as the column writes them."""
    if column.kind == "date":
        return codes_among_dates(times / DAY)
    codes = codes_among_numbers(times / UNITS[unit_of(column, settings)])
    return tuple(code for code in codes if abs(float(code)) >= 99)  # a score may come an hour before arrival


def _not_hours(column: Column, hours: np.ndarray, summary: ScoreSummary) -> str | None:
    """Return why plain numbers do not look like hours, if they do not."""
    taken = f"“{column.name}” is taken as hours, but"
    if (named := _named_unit(column.name)) not in (None, "hours"):
        return f"{taken} its name says {named}. Give the unit of the times."
    if _are_clock_times(np.unique(hours)):
        return (
            f"{taken} it looks like a time of day with no date, such as 2330, which puts the scores after "
            "midnight before those of the evening. Join it to its date, or give its unit if it has one."
        )
    cadence = cadence_of(summary.scores, summary.span)
    if cadence is None or np.count_nonzero(summary.span) < FEWEST_ENCOUNTERS:
        return None
    if SPREADSHEET_DAYS[0] < hours.min() and hours.max() < SPREADSHEET_DAYS[1] and cadence.span_hours < 24:
        return f"{taken} it looks like a spreadsheet's day numbers. If it is, give days as the unit."
    if cadence.span_hours * HOUR > LONG_STAY or cadence.step_hours > 24:
        return f"{taken} scores would then be days apart, or a stay last months. Give the unit of the times."
    if cadence.span_hours < 1 or cadence.step_hours < 0.2:
        return f"{taken} scores would then be minutes apart. Give the unit of the times."
    return None


def _named_unit(name: str) -> str | None:
    named = {_UNIT_WORDS.get(word) for word in words(name)} - {None}
    return named.pop() if len(named) == 1 else None


def _events_in_another_unit(name: str, settings: Settings) -> Iterator[Notice]:
    """Warn where the name of the events' times states a unit other than the scores'."""
    of_scores = _named_unit(name) if settings.time_unit else "hours"
    of_events = _named_unit(settings.event_time or "")
    if of_scores and of_events and of_scores != of_events:
        text = (
            f"“{settings.event_time}” is read in the same unit as “{name}”, but its name says {of_events}. "
            "Export both in one unit and give that unit, or correct the name."
        )
        yield Notice(text, serious=True, setting="time_unit")


def _long_after(waits: Ints, settings: Settings) -> Iterator[Notice]:
    """Warn where events come weeks after the last scores, as they seem to on another clock."""
    expected = max(LONG_WAIT, duration(settings.horizon), duration(settings.min_lead))
    if len(waits) >= FEWEST_ENCOUNTERS and np.median(waits) > expected:
        text = (
            "A typical event comes over two weeks after its encounter's last score, so every score counts as "
            f"a warning. Check that “{settings.time}” and “{settings.event_time}” have one unit and one "
            "start, and that neither was shifted. If events do come that late, give a horizon that "
            "covers them."
        )
        yield Notice(text, serious=True, setting="horizon")


def _are_clock_times(numbers: np.ndarray) -> bool:
    """Tell whether many different whole numbers all fit 2359 or 235959, which hours would not by chance."""
    if np.count_nonzero(numbers > 100) < 15 or numbers.min() < 0 or (numbers % 1).any():
        return False
    hour_and_minute = numbers // 100 if numbers.max() > 2400 else numbers
    fits = (numbers % 100 < 60) & (hour_and_minute % 100 < 60) & (hour_and_minute <= 2400)
    return bool(fits.all())


def _days_only(
    name: str, first: Ints, summary: ScoreSummary, events: Ints, settings: Settings
) -> Iterator[Notice]:
    """Warn where scores or events have a date and no time of day, which reads as midnight."""
    timed = first != NEVER
    on_the_day = timed & (first % DAY == 0) & (summary.span % DAY == 0)
    are_all_days = bool((on_the_day == timed).all())
    are_many_days = on_the_day.sum() >= max(FEWEST_ODD, timed.sum() / 4)
    codes = np.array(codes_among_dates(events / DAY), dtype="datetime64[D]").astype(np.int64)
    events = events[~np.isin(events // DAY, codes)]
    clocks, counts = np.unique(events % DAY, return_counts=True)
    at_midnight, busiest = counts[clocks == 0].sum(), counts[clocks != 0].max(initial=0)
    if busiest and (are_all_days or are_many_days) and settings.min_lead < 24:
        text = (
            f"{'The' if are_all_days else 'Many'} scores in “{name}” have no time of day, so those issued "
            "after an event on its own day count as warnings. Export their times, or ask for a least warning "
            "of 24 hours."
        )
        yield Notice(text, serious=True, setting="min_lead")
    if at_midnight and not busiest:
        text = f"“{settings.event_time}” has no time of day, so no score counts on the day of an event."
        yield Notice(text, setting="event_time")
    elif at_midnight > 2 * busiest:
        text = (
            f"Some events have no time of day in “{settings.event_time}”, so no score counts on their day, "
            "and they may be missed or left out for that alone. Export their times."
        )
        yield Notice(text, int(at_midnight), bool(at_midnight >= GRAVE_SHARE * len(events)), "event_time")


def _filled_in_clock(events: Ints, settings: Settings) -> Iterator[Notice]:
    """Warn where many events are at noon or 23:59, which exports write for a day with no time."""
    clocks = events % DAY
    count = max(np.count_nonzero(clocks == 12 * HOUR), np.count_nonzero(clocks >= DAY - 60 * SECOND))
    if count >= max(FEWEST_ENCOUNTERS, len(events) / 4) and settings.min_lead < 24:
        text = (
            f"Many events in “{settings.event_time}” are at noon or at 23:59, which may stand for no time of "
            "day. Scores issued after such an event then count as warnings. Export the true times, or ask "
            "for a least warning of 24 hours."
        )
        yield Notice(text, int(count), serious=True, setting="min_lead")


def _twelve_hour_clock(times: Ints, name: str, setting: str) -> Iterator[Notice]:
    """Warn where many times fill the hours from 1 to 12 and no others, as they do without AM and PM."""
    hours = np.flatnonzero(np.bincount(times % DAY // HOUR))
    if (
        len(hours) >= 8
        and (hours[0], hours[-1]) == (1, 12)
        and len(np.unique(times)) >= 3 * FEWEST_ENCOUNTERS
    ):
        text = (
            f"The times in “{name}” seem to be on a 12-hour clock with no AM or PM, which puts the afternoon "
            "before the morning. Export them on a 24-hour clock."
        )
        yield Notice(text, serious=True, setting=setting)


def check_keys(stints: EncounterSegments, settings: Settings) -> list[Notice]:
    """Warn where a key such as 0 or Unknown has far more rows than any other, and so may stand for none."""
    rows = np.bincount(stints.encounter + 1, stints.rows, len(stints.keys) + 1)[1:]
    if len(rows) < FEWEST_ENCOUNTERS or rows.max() <= 2 * np.partition(rows, -2)[-2]:
        return []
    key = str(stints.keys[int(rows.argmax())].as_py())
    is_code = PLACEHOLDER.fullmatch(key) or means_no_answer(key)
    return code_notices(stints.table, settings.encounter_key, settings, [key] if is_code else [])


def _too_long(spans: Ints, settings: Settings) -> Iterator[Notice]:
    if len(spans) < FEWEST_ENCOUNTERS or settings.encounter_key == settings.patient:
        return
    if np.quantile(spans, 0.75) > 2 * LONG_STAY:
        text = (
            f"Many a “{settings.encounter_key}” is scored for months, so it may not mark one stay. Add the "
            "column that tells stays apart to the encounter. If it marks patients, and you mean to count "
            "each once, choose it as the patient too."
        )
        yield Notice(text, serious=True, setting="encounter")


def check_changes(name: str, changes: Flags, stints: EncounterSegments, settings: Settings) -> list[Notice]:
    """Say where a column changes within an encounter. Too many changes suggest that the key is reused."""
    count = int(changes.sum())
    rule = "first" if settings.time else "commonest"
    text = f"Where “{name}” changes within an encounter, the {rule} value is used."
    if name == settings.site:
        is_reused = count > len(changes) / 2 or _are_not_transfers(changes, stints)
    else:
        is_reused = name in (*settings.group, settings.patient) and count > 2 * GRAVE_SHARE * len(changes)
    if count < FEWEST_ODD or not is_reused:
        return [Notice(text, count)] if count else []
    text += (
        f" That is so often that one “{settings.encounter_key}” may stand for several stays. If so, add the "
        "column that tells them apart, such as the site, to the encounter."
    )
    return [Notice(text, count, serious=True, setting="encounter")]


def _are_not_transfers(changes: Flags, stints: EncounterSegments) -> bool:
    """Tell whether several encounters begin at two sites at once, or a long stay apart."""
    timed = (stints.encounter != MISSING) & (stints.first_time != NEVER)
    if stints.time_column is None or not timed.any():
        return False
    first, negated_last = (
        earliest(sign * stints.first_time[timed], stints.encounter[timed], len(changes)) for sign in (1, -1)
    )
    apart = (-negated_last - first)[changes & (first != NEVER)]
    return int(((apart == 0) | (apart > LONG_STAY)).sum()) >= max(FEWEST_ODD, 0.02 * len(changes))
