"""Each group's rates by month, quarter or year, and the alarms that they raise."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import astuple, dataclass, replace

import numpy as np

from equity_core.analyses.evidence import Evidence
from equity_core.analyses.periods.alarms import find_episodes
from equity_core.common.arrays import Flags, Floats, Ints
from equity_core.common.disclosure import Public, Suppressed
from equity_core.record import Slot
from equity_core.settings import Period
from equity_core.stats.breakdown import (
    LABEL_BEHIND,
    Breakdown,
    PartRates,
    break_down,
    check_cells,
    differences,
    part_rates,
    runs,
)
from equity_core.stats.counts import ClassCounts, ConfusionCounts, Decisions, Measure
from equity_core.stats.rates import Estimate, difference_of
from equity_core.stats.results import Criteria, Result, evaluate_counts
from equity_core.table import Levels

MONTHS_IN: dict[Period, int] = {"month": 1, "quarter": 3, "year": 12}
MOST_PERIODS_BY_DEFAULT = 72
UNDATED = "(no date)"
SITES_AS_GROUPING = ""  # stands for the sites among the other groupings, since no column has this name
FEWEST_IN_A_STRETCH = 20  # cases, and non-cases


@dataclass(frozen=True)
class Alarm:
    """One group's rate fell below that of all other patients, by more than repeated looks explain."""

    arm: Public[str]
    group: Public[str]
    measure: Public[Measure]
    period: Public[str]  # in which it was raised
    began: Public[str]  # the likeliest first period of the gap
    ended: Public[str | None] = None  # and its likeliest last, where the alarm has since lapsed
    is_new: Public[bool] = False  # the gap was surely smaller before it began
    may_be_noise: Public[bool] = False  # ups and downs from period to period could explain it


@dataclass(frozen=True)
class Periods:
    length: Public[Period]
    counts: Suppressed[Breakdown]  # the periods that have test rows, in order, and last the undated rows
    alarms: Public[tuple[Alarm, ...]]
    # Of each group's non-cases and cases over all periods, rounded up. A patient may return in a later one.
    design_effects: Public[tuple[float, ...]]
    # A report joins periods. For each period and group, this is then the first period that its counts cover.
    joined_from: Suppressed[tuple[int, ...]] = ()

    @property
    def names(self) -> tuple[str, ...]:
        return self.counts.names[:-1]


@dataclass(frozen=True)
class Stretch:
    """One group's rates over neighbouring periods, which are given by their positions."""

    first: int
    last: int
    rates: PartRates


PERIODS = Slot[Periods | None]("periods", None)


def measure_periods(evidence: Evidence) -> Periods | None:
    cohort = evidence.cohort
    if cohort.dated is None:
        return None
    others = {**cohort.traits, **({SITES_AS_GROUPING: cohort.sites} if cohort.sites else {})}
    return follow_periods(
        evidence.watched,
        cohort.dated.days,
        cohort.dated.period(evidence.settings.period),
        others,
        len(evidence.overview.models),
        evidence.criteria,
    )


def follow_periods(
    arms: Mapping[str, Decisions],
    dates: Floats,
    length: Period | None,
    others: Mapping[str, Levels],
    models: int,
    criteria: Criteria,
) -> Periods:
    """Count every arm's flags by period, and raise any alarms.

    `dates` are days since 1970, one for each row of the table. `others` are as for `break_down`. The audit's
    `models` share the chance of a false alarm.
    """
    rows = next(iter(arms.values())).rows
    length, periods = periods_of(dates[rows.positions], length, len(rows.group_names))
    counts = break_down(arms, periods, others)
    results = (evaluate_counts(arms[name].counts, name, criteria) for name in arms)
    alarms = (alarm for result in results for alarm in _alarms(result, counts, models * len(arms)))
    totals = next(iter(arms.values())).counts
    excess = _by_class(totals, lambda side: side.rows / np.maximum(side.kish_effective_size, 1))
    design_effects = np.maximum(np.ceil(10 * excess - 1e-9) / 10, 1)
    return Periods(length, counts, tuple(alarms), tuple(design_effects.ravel().tolist()))


def periods_of(dates: Floats, length: Period | None, groups: int) -> tuple[Period, Levels]:
    """Put each date in its calendar period, of a length that suits the dates unless one is given."""
    dated = ~np.isnan(dates)
    days = np.floor(dates[dated]).astype(np.int64)
    earliest = days.min() if len(days) else 0
    seen = np.flatnonzero(np.bincount(days - earliest))
    calendar = (seen + earliest).astype("datetime64[D]")
    length = length or _suitable_length(calendar)
    numbers, of_seen = np.unique(_months(calendar) // MONTHS_IN[length], return_inverse=True)
    check_cells(len(numbers), groups, f"{length}s", "Choose a longer period or fewer dates", "period")
    of_day = np.zeros(seen.max(initial=0) + 1, dtype=np.int32)
    of_day[seen] = of_seen
    codes = np.full(len(dates), len(numbers), dtype=np.int32)
    codes[dated] = of_day[days - earliest]
    return length, Levels(codes, (*(_name(number, length) for number in numbers.tolist()), UNDATED))


def stretches(periods: Periods, arm: str, group: int) -> list[Stretch]:
    """Join one group's thin periods with their neighbours. A group with too few rows in all has none."""
    counts = periods.counts.counts(arm)
    rows = counts.rows[:-1, group]
    starts = periods.joined_from[group :: counts.rows.shape[1]] or range(len(rows))
    spans, joined = [], []
    for run in runs(rows, lambda total: total.min() >= FEWEST_IN_A_STRETCH):
        first, last = (run.start + np.flatnonzero(rows[run].any(axis=1))[[0, -1]]).tolist()
        is_single = starts[first] == last  # then its own design effect is known
        spans.append((starts[first], last))
        joined.append(
            counts.only((last, group)) if is_single else _added(periods, counts.only(run)).only(group)
        )
    rates = part_rates(ClassCounts(*map(np.array, zip(*map(astuple, joined), strict=True)))) if joined else []
    return [Stretch(*span, each) for span, each in zip(spans, rates, strict=True)]


def counts_during(periods: Periods, arm: str, first: int, last: int) -> ClassCounts:
    """Add up the periods from `first` to `last`, in arrays shaped (groups, 2).

    In a report, periods that are joined to one outside that span are left out.
    """
    ends = np.arange(len(periods.names))[:, None]
    starts = np.reshape(periods.joined_from, (len(ends), -1)) if periods.joined_from else ends
    inside = ((starts >= first) & (ends <= last))[..., None]
    return _added(periods, periods.counts.counts(arm).only(slice(-1)), inside)


def _added(periods: Periods, counts: ClassCounts, inside: Flags | bool = True) -> ClassCounts:
    arrays = counts.rows, counts.correct, counts.total, counts.correct_total
    rows, correct, total, correct_total = (np.sum(array * inside, axis=0) for array in arrays)
    sizes = rows / np.reshape(periods.design_effects, (-1, 2))
    return ClassCounts(rows, correct, sizes, sizes, total, correct_total)


def differences_by_half(periods: Periods, arm: str, reference: int, measure: Measure) -> list[list[Estimate]]:
    """Return each group's difference from the reference: in the earlier half, the later, and the change."""
    middle, label, halves = len(periods.names) // 2, LABEL_BEHIND[measure], []
    for first, last in ((0, middle - 1), (middle, len(periods.names) - 1)):
        own = counts_during(periods, arm, first, last).only((slice(None), label))
        own = replace(own, rows=np.where(own.rows < FEWEST_IN_A_STRETCH, 0, own.rows))
        halves.append(differences(own, own.only(np.full(len(own.rows), reference))))
    # Patients who are in both halves only make the change's interval cautious.
    return [*halves, list(map(difference_of, halves[1], halves[0]))]


def span_of(periods: Periods, alarm: Alarm) -> tuple[int, int]:
    """Return the positions of the first and last periods of an alarm's gap."""
    return periods.names.index(alarm.began), periods.names.index(alarm.ended or periods.names[-1])


def own_and_others(counts: ClassCounts, group: int, measure: Measure) -> tuple[float, float] | None:
    """Return one group's rate and that of all other patients, from `counts_during`, if both have rows."""
    rows, correct = counts.total[:, LABEL_BEHIND[measure]], counts.correct_total[:, LABEL_BEHIND[measure]]
    own, others = rows[group], np.delete(rows, group).sum()
    if not (own and others):
        return None
    return float(correct[group] / own), float((correct.sum() - correct[group]) / others)


def with_noise_marked(periods: Periods, results: Sequence[Result], models: int) -> Periods:
    """Mark the alarms of an older saved audit that may be noise. Its dates stay as they were saved."""
    noisy = {
        (alarm.arm, alarm.group, alarm.measure, alarm.period)
        for result in results
        for alarm in _alarms(result, periods.counts, models * len(results))
        if alarm.may_be_noise
    }
    marked = (replace(a, may_be_noise=(a.arm, a.group, a.measure, a.period) in noisy) for a in periods.alarms)
    return replace(periods, alarms=tuple(marked))


def design_effects_of(result: Result) -> Floats:
    """Return each group's design effects, of non-cases and cases, over the whole table.

    A patient who returns in a later period is no new evidence either.
    """
    rows = np.array([(group.non_cases, group.cases) for group in result.groups])
    sizes = [(group.non_case_size.effective, group.case_size.effective) for group in result.groups]
    effects: Floats = rows / np.maximum(sizes, 1)
    return effects


def _alarms(result: Result, counts: Breakdown, watched: int) -> list[Alarm]:
    names, dated = counts.names[:-1], counts.counts(result.arm).only(slice(-1))
    if not names:
        return []
    measures = {label: measure for measure, label in LABEL_BEHIND.items()}
    episodes = find_episodes(dated, design_effects_of(result), watched)
    return [
        Alarm(
            result.arm,
            result.groups[episode.group].name,
            measures[episode.label],
            names[episode.raised],
            names[episode.began],
            None if episode.ended is None else names[episode.ended],
            episode.is_new,
            episode.may_be_noise,
        )
        for episode in sorted(episodes, key=lambda episode: episode.raised)
    ]


def _by_class(counts: ConfusionCounts, figure: Callable[[ClassCounts], Floats]) -> Floats:
    return np.stack([figure(counts.non_cases), figure(counts.cases)], axis=1)


def _months(days: np.ndarray) -> Ints:
    months: Ints = days.astype("datetime64[M]").astype(np.int64)
    return months


def _suitable_length(days: np.ndarray) -> Period:
    """Choose the shortest period that the dates are precise enough for, and that does not make too many."""
    months = _months(days)
    only_first_days = len(days) > 1 and (days == days.astype("datetime64[M]")).all()
    shorter: tuple[tuple[Period, Period], ...] = (("month", "quarter"), ("quarter", "year"))
    for length, longer in shorter:
        is_coarser = only_first_days and not (months % MONTHS_IN[longer]).any()
        if not is_coarser and len(np.unique(months // MONTHS_IN[length])) <= MOST_PERIODS_BY_DEFAULT:
            return length
    return "year"


def _name(number: int, length: Period) -> str:
    years, month = divmod(number * MONTHS_IN[length], 12)
    within = {"month": f"-{month + 1:02}", "quarter": f"-Q{month // 3 + 1}", "year": ""}[length]
    return f"{1970 + years:04}{within}"
