"""The reduction: from a log of scores and its outcomes to a table with one row for each encounter."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa

from equity_core.cohort.account import Account
from equity_core.cohort.flow import Filter
from equity_core.common.arrays import Flags, Floats, Ints
from equity_core.common.errors import AuditError, Notice
from equity_core.reading.values.dates import days_as_moments
from equity_core.settings import SETTINGS, Settings
from equity_core.settings.scores import ScoreSpec
from equity_core.table import MISSING, Column, Source, Table
from equity_core.table.identifiers import rounded_identifiers
from equity_core.timed.attributes import first_recorded
from equity_core.timed.checks import cadence_of, check_changes, check_keys, check_times
from equity_core.timed.columns import table_of, whole_column
from equity_core.timed.events import outcomes_from_events
from equity_core.timed.log import (
    Alerts,
    EncounterSegments,
    KeptScores,
    ScoreLog,
    ScoreSummary,
    Windows,
    described_by,
)
from equity_core.timed.outcomes import in_any_stint, outcomes_on_rows
from equity_core.timed.times import NEVER, duration


@dataclass(frozen=True)
class Encounters:
    """What is known of each row of the reduced table, besides its columns. It is never saved."""

    positive: tuple[str, ...]
    no_score_in_time: Flags  # the cases that are left with no score
    event_time: Ints
    settings: Settings  # as the user gave them
    time_column: Column | None
    _kept: KeptScores
    _in_population: Flags  # of the log's encounters, those that are rows here

    def summary(self, score: int) -> ScoreSummary:
        """Return how each encounter was scored by the score at this index."""
        return ScoreSummary(
            *(values[self._in_population] for values in vars(self._kept.summaries[score]).values())
        )

    def complete(self, account: Account, used: Flags) -> Account:
        """Return the account with how these encounters were scored by the first score."""
        summary, time = self.summary(0), self.time_column
        is_plain = time is not None and time.kind == "number" and not time.is_duration
        return replace(
            account,
            time_unit=self.settings.time_unit or "hours" if is_plain else None,
            scores=int(summary.scores[used].sum()),
            cadence=cadence_of(summary.scores[used], summary.span[used]),
        )

    def alerts(self, score: int, thresholds: Floats) -> Alerts:
        """Follow each encounter's alerts at its own threshold, which is turned as the scores are."""
        of_log = np.full(len(self._in_population), np.inf)
        of_log[self._in_population] = thresholds
        found = self._kept.alerts(score, of_log, duration(self.settings.silence))
        return Alerts(*(values[self._in_population] for values in vars(found).values()))


@dataclass(frozen=True)
class Reduction:
    """A table that stands for a larger one, and the settings that build a cohort from it."""

    table: Table
    settings: Settings
    notices: tuple[Notice, ...] = ()
    encounters: Encounters | None = None
    filters: tuple[Filter, ...] = ()  # the steps that chose the table's rows, where it has rows as read


def reduce_to_encounters(log: ScoreLog, events: Table | None, settings: Settings) -> Reduction:
    """Give each encounter its outcome, its riskiest score before the event, and one group."""
    stints = log.stints
    wanted = in_any_stint(stints.in_population, stints)
    if not wanted.any():
        raise _nothing_left(settings)
    outcomes = (
        outcomes_from_events(events, stints, settings) if events else outcomes_on_rows(stints, settings)
    )
    is_case = outcomes.labels == 1
    untimed = is_case & (outcomes.event_time == NEVER) & (settings.event_time is not None)
    cutoff = np.where(untimed, -NEVER, outcomes.event_time - duration(settings.min_lead))
    kept = log.keep(Windows(cutoff, outcomes.event_time - duration(settings.horizon)))
    unscored = is_case & np.logical_or.reduce([summary.scores == 0 for summary in kept.summaries])
    doubts = list(check_times(stints, kept.summaries[0], outcomes.event_time, settings))
    rounded = rounded_identifiers(stints.keys, settings.encounter_key, "encounter")
    if (is_case & wanted).any() and (unscored == is_case)[wanted].all():
        raise _no_case_in_time([*doubts, *outcomes.notices], settings)

    columns, changes = _descriptions(stints, settings)
    label = _unused_name(settings.label or "event", settings)
    columns[label] = pa.array(outcomes.labels, mask=outcomes.labels == MISSING)
    for spec, summary in zip(settings.scores, kept.summaries, strict=True):
        columns[spec.column] = _as_written(summary.peak, spec)
    if not wanted.all():
        columns = {name: values.filter(wanted) for name, values in columns.items()}
    like = [column for column in stints.table.columns if column.name != label]
    notices = (
        *stints.notices,
        *outcomes.notices,
        *check_keys(stints, settings),
        *_row_notices(stints, kept, settings),
        *_untimed_notices(untimed[wanted], is_case[wanted], settings),
        *_one_doubt_of_the_key([*doubts, *changes, *rounded]),
    )
    return Reduction(
        table_of(columns, like, _with_events(stints.table.source, events, settings)),
        _for_cohort(settings, label),
        notices,
        Encounters(
            outcomes.positive,
            unscored[wanted],
            outcomes.event_time[wanted],
            settings,
            stints.time_column,
            kept,
            wanted,
        ),
    )


def _one_doubt_of_the_key(notices: Sequence[Notice]) -> list[Notice]:
    """Keep the last sign of a wrong key, which is nearest to the cause. The others follow from it."""
    signs = [notice for notice in notices if notice.serious and notice.setting == "encounter"]
    return [notice for notice in notices if notice not in signs[:-1]]


def _with_events(source: Source, events: Table | None, settings: Settings) -> Source:
    if events is None:
        return source
    fingerprint = ("Events", f"{settings.events}, with the digest {events.source.digest}")
    return replace(source, reading=(*source.reading, fingerprint))


def _descriptions(stints: EncounterSegments, settings: Settings) -> tuple[dict[str, pa.Array], list[Notice]]:
    keys = stints.keys if stints.keys.type == pa.int64() else stints.keys.dictionary_encode()
    columns, notices = {settings.encounter_key: keys}, []
    for name in described_by(settings, stints.table):
        if name != settings.label:
            values = whole_column(stints.table, name)
            if name == settings.date and stints.table.column(name).zoned != "none":
                values = days_as_moments(pa.array(stints.table.numbers(name), from_pandas=True))
            columns[name], changes = first_recorded(values, stints, earliest=name == settings.date)
            if name != settings.date:
                notices += check_changes(name, changes, stints, settings)
    return columns, notices


def _as_written(peaks: Floats, spec: ScoreSpec) -> pa.Array:
    values = pa.array(0.0 - peaks if spec.lower_is_riskier else peaks, from_pandas=True)
    if not spec.levels:
        return values
    return pa.array(["", *spec.levels]).take(values.cast(pa.int32())).dictionary_encode()


def _unused_name(name: str, settings: Settings) -> str:
    taken = {column for column, role in settings.role_columns if role != "label"}
    while name in taken:
        name += "_"
    return name


def _for_cohort(settings: Settings, label: str) -> Settings:
    """Return the settings without those that the reduction has carried out."""
    done = (
        *("positive", "blank_label", "case_from", "case_if_filled", "missing", "where", "exclude", "include"),
        *("code_sets", "time", "events", "event_time", "event_type", "min_lead", "silence", "horizon"),
        "time_unit",
    )
    defaults = {name: SETTINGS[name].default for name in done}
    return replace(settings, label=label, encounter=settings.encounter_key, **defaults)


def _row_notices(stints: EncounterSegments, kept: KeptScores, settings: Settings) -> list[Notice]:
    dropped, keyless = kept.not_counted, stints.encounter == MISSING
    late = (
        f"within {settings.min_lead:g} hours of the event, or after it"
        if settings.min_lead
        else "at or after the event"
    )
    counted = (
        (
            f"Scores with no “{settings.encounter_key}” are left out.",
            stints.rows[keyless & stints.in_population].sum(),
        ),
        ("Scores outside the chosen population do not count.", stints.outside_population),
        ("Rows with no score do not count.", dropped.no_score),
        (f"Scores with no “{settings.time}” do not count.", dropped.no_time),
        (f"Scores {late} do not count.", dropped.too_late),
        ("Of several rows for one encounter and time, the riskiest counts once.", dropped.repeated),
    )
    return [Notice(text, int(rows)) for text, rows in counted if rows]


def _untimed_notices(untimed: Flags, is_case: Flags, settings: Settings) -> list[Notice]:
    if settings.event_time is None:
        text = (
            "The time of each outcome is not given, so scores issued after it count too, and may flatter the "
            "score. Give the times of the scores and of the events if you have them."
        )
        return [Notice(text, setting="event_time" if settings.time else "time")]
    text = f"Some cases have no “{settings.event_time}”, so they are among those with no score in time."
    if untimed.sum() >= max(5, is_case.sum() / 4) and settings.events:
        text += " If those rows of the events table are not events, remove them."
        return [Notice(text, serious=True, setting="events")]
    return [Notice(text)] if untimed.any() else []


def _nothing_left(settings: Settings) -> AuditError:
    if settings.where:
        return AuditError("No score meets the conditions on the population. Loosen them.", setting="where")
    return AuditError(
        f"“{settings.encounter_key}” is blank in every row. Choose another.", setting="encounter"
    )


def _no_case_in_time(notices: Sequence[Notice], settings: Settings) -> AuditError:
    for cause in notices:
        if cause.serious and cause.setting in ("time_unit", "missing"):
            return AuditError(f"No case has a score before its event. {cause.text}", setting=cause.setting)
    if settings.event_time is None:
        return AuditError("No case has a score. Check the score's column.", setting="score")
    return AuditError(
        "No case has a score before its event. Check that the two times are on the same clock"
        + (", or ask for less warning." if settings.min_lead else "."),
        setting="min_lead" if settings.min_lead else "event_time",
    )
