"""Each group's rates by month, quarter or year, and the alarms that they raise."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from equity_core.arrays import Floats, Ints
from equity_core.data.table import Levels
from equity_core.disclosure import Public, Suppressed
from equity_core.evidence.alarms import find_episodes
from equity_core.evidence.breakdown import LABEL_BEHIND, Breakdown, break_down, check_cells, runs, shares
from equity_core.evidence.counts import ClassCounts, Measure
from equity_core.evidence.evaluation import Decisions
from equity_core.evidence.rates import Estimate
from equity_core.settings import Period

MONTHS_IN: dict[Period, int] = {"month": 1, "quarter": 3, "year": 12}
MOST_PERIODS_BY_DEFAULT = 72
UNDATED = "(no date)"
FEWEST_IN_A_STRETCH = 20  # cases, and non-cases


@dataclass(frozen=True)
class Alarm:
    """One group's rate fell below that of all other patients, by more than repeated looks explain."""

    arm: Public[str]
    group: Public[str]
    measure: Public[Measure]
    period: Public[str]  # in which it was raised
    began: Public[str]  # the likeliest first period of the gap
    ended: Public[str | None] = None  # and its likeliest last, where it has since closed


@dataclass(frozen=True)
class Periods:
    length: Public[Period]
    counts: Suppressed[Breakdown]  # the periods that have test rows, in order, and last the undated rows
    alarms: Public[tuple[Alarm, ...]]
    # A report joins periods. For each period and group, this is then the first period that its counts cover.
    joined_from: Suppressed[tuple[int, ...]] = ()

    @property
    def names(self) -> tuple[str, ...]:
        return self.counts.names[:-1]


@dataclass(frozen=True)
class Stretch:
    """One group's counts in neighbouring periods. Each array holds non-cases, then cases."""

    first: int
    last: int
    counts: ClassCounts


def follow_periods(
    arms: Mapping[str, Decisions], dates: Floats, length: Period | None, models: int = 1
) -> Periods:
    """Count every arm's flags by period, and raise any alarms.

    `dates` are days since 1970, one for each row of the table. The audit's `models` share the chance of a
    false alarm.
    """
    rows = next(iter(arms.values())).rows
    length, periods = periods_of(dates[rows.positions], length, len(rows.group_names))
    counts = break_down(arms, periods)
    alarms = (alarm for name in arms for alarm in _alarms(name, arms[name], counts, models * len(arms)))
    return Periods(length, counts, tuple(alarms))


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
    rows, correct, sizes = (
        array[:-1, group] for array in (counts.rows, counts.correct, counts.effective_size)
    )
    starts = periods.joined_from[group :: counts.rows.shape[1]] or range(len(rows))
    found = []
    for run in runs(rows, lambda total: total.min() >= FEWEST_IN_A_STRETCH):
        first, last = (run.start + np.flatnonzero(rows[run].any(axis=1))[[0, -1]]).tolist()
        summed = ClassCounts.of(*(array[run].sum(axis=0) for array in (rows, correct, sizes)))
        found.append(Stretch(starts[first], last, summed))
    return found


def stretch_rates(found: list[Stretch]) -> dict[str, list[Estimate]]:
    """Return the sensitivity, specificity, share flagged and outcome rate of each stretch."""
    rows, correct, sizes = (
        np.array([getattr(stretch.counts, name) for stretch in found]).reshape(-1, 2)
        for name in ("rows", "correct", "effective_size")
    )
    return part_rates(ClassCounts.of(rows, correct, sizes))


def part_rates(counts: ClassCounts) -> dict[str, list[Estimate]]:
    """Return the rates of counts whose last axis holds non-cases, then cases."""
    rows, correct, sizes = (a.reshape(-1, 2).T for a in (counts.rows, counts.correct, counts.effective_size))
    # One patient can be in both classes, so their design effects may add up.
    design_effect = 1 + (rows / np.maximum(sizes, 1) - 1).clip(0).sum(axis=0)
    both = rows.sum(axis=0)
    return {
        **{measure: shares(correct[at], rows[at], sizes[at]) for measure, at in LABEL_BEHIND.items()},
        "share_flagged": shares(correct[1] + rows[0] - correct[0], both, both / design_effect),
        "outcome_rate": shares(rows[1], both, both / design_effect),
    }


def rates_during(periods: Periods, alarm: Alarm, group: int) -> tuple[float, float] | None:
    """Return the group's rate and all other patients' while an alarm's gap lasted, if the counts tell."""
    counts, label = periods.counts.counts(alarm.arm), LABEL_BEHIND[alarm.measure]
    rows, correct = counts.rows[:-1, :, label], counts.correct[:-1, :, label]
    ends = np.arange(len(rows))[:, None]
    starts = np.reshape(periods.joined_from, rows.shape) if periods.joined_from else ends
    began, ended = (periods.names.index(name) for name in (alarm.began, alarm.ended or periods.names[-1]))
    rows, correct = (np.sum(a * ((starts >= began) & (ends <= ended)), axis=0) for a in (rows, correct))
    own, others = rows[group], rows.sum() - rows[group]
    if not (own and others):
        return None
    return float(correct[group] / own), float((correct.sum() - correct[group]) / others)


def _alarms(arm: str, decisions: Decisions, counts: Breakdown, watched: int) -> list[Alarm]:
    names, totals, every = counts.names[:-1], decisions.counts, counts.counts(arm)
    if not names:
        return []
    # Over the whole table, since a patient who returns in a later period is not new evidence either.
    design_effects = np.stack(
        [side.rows / np.maximum(side.effective_size, 1) for side in (totals.non_cases, totals.cases)], axis=1
    )
    measures = {label: measure for measure, label in LABEL_BEHIND.items()}
    episodes = find_episodes(ClassCounts.of(every.rows[:-1], every.correct[:-1]), design_effects, watched)
    return [
        Alarm(
            arm,
            totals.names[episode.group],
            measures[episode.label],
            names[episode.raised],
            names[episode.began],
            None if episode.ended is None else names[episode.ended],
        )
        for episode in sorted(episodes, key=lambda episode: episode.raised)
    ]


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
