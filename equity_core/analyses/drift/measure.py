"""Changes over time in everyone's rates, and in each group's against the rest, along every trait."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np

from equity_core.analyses.drift.search import FEWEST_PERIODS, Change, Found, History, find_changes, limit_for
from equity_core.analyses.evidence import Evidence
from equity_core.analyses.periods.measure import (
    PERIODS,
    Periods,
    design_effects_of,
    periods_of,
    with_noise_marked,
)
from equity_core.analyses.traits.measure import TRAITS
from equity_core.common.arrays import Flags, Floats, Ints
from equity_core.common.disclosure import Public, Suppressed, Withheld
from equity_core.record import ModelRecord, Record, Slot
from equity_core.stats.breakdown import LABEL_BEHIND, break_down, occurring
from equity_core.stats.counts import MEASURES, ClassCounts, Decisions, Measure
from equity_core.stats.design import divided
from equity_core.stats.rates import Estimate, difference_of, wilson
from equity_core.stats.results import Result, evaluate_counts
from equity_core.table import Levels

FEWEST_CASES = 40  # in all periods together; with fewer, not even a fall of 50 points is likely to be found
LARGE_RATIO = 1.5  # of two error rates, however few points lie between them
OUTCOME_RATIO = 1.2  # a smaller change in the outcome rate explains little

Move = Literal["fell", "rose", "stayed"]


@dataclass(frozen=True)
class Rate:
    estimate: Suppressed[Estimate]
    rows: Withheld[int] = 0
    by_period: Withheld[tuple[float | None, ...]] = ()


@dataclass(frozen=True)
class Span:
    """Consecutive periods in which a rate was steady."""

    first: Public[str]
    last: Public[str]
    own: Suppressed[Rate]
    others: Suppressed[Rate]  # of all other patients, so not estimable where the drift is everyone's
    outcome: Suppressed[Rate]  # the share of its own rows that are cases


@dataclass(frozen=True, kw_only=True)
class Drift:
    """A change in one rate, beyond what chance, repeated looks and the usual ups and downs explain."""

    arm: Public[str]
    trait: Public[str | None]  # None for the main groups
    group: Public[str | None]  # None for everyone
    measure: Public[Measure]
    began: Public[str]  # its likeliest first period
    period: Public[str]  # the first in which a run would have found it
    before: Suppressed[Span]
    after: Suppressed[Span]
    move: Public[Move]  # of the measure itself; it stayed where the other patients' moved more
    is_worse: Public[bool]  # more errors, or a wider gap
    stands: Public[bool]  # today's rate differs from the first, and this is the latest step that way
    is_grave: Public[bool]  # it stands, and is a large change for the worse
    outcome_moved: Public[bool]

    @property
    def series(self) -> tuple[str, str | None, str | None, Measure]:
        return self.arm, self.trait, self.group, self.measure


@dataclass(frozen=True)
class Monitoring:
    periods: Public[int]
    drifts: Suppressed[tuple[Drift, ...]]  # the gravest first
    traits: Public[tuple[str, ...]] = ()  # that were followed, beside the main groups
    too_small: Public[tuple[str, ...]] = ()  # main groups with too few cases to follow

    @property
    def is_too_short(self) -> bool:
        return self.periods < FEWEST_PERIODS

    def standing(self, arm: str) -> list[Drift]:
        return [drift for drift in self.drifts if drift.arm == arm and drift.stands]

    def spans_of(self, drift: Drift) -> list[Span]:
        """Return every steady span of a drift's rate, which may have changed more than once, in order."""
        steps = [each for each in self.drifts if each.series == drift.series]
        spans = {span.first: span for step in steps for span in (step.before, step.after)}
        return [spans[first] for first in sorted(spans)]


DRIFT = Slot[Monitoring | None]("drift", None)


def has_drifted(model: ModelRecord) -> bool:
    """Tell whether the figures for the whole time mix rates from before and after a grave change."""
    monitoring = model[DRIFT]
    return monitoring is not None and any(drift.is_grave for drift in monitoring.standing(model.baseline.arm))


@dataclass(frozen=True)
class Grouping:
    """One arm's counts by period, shaped (periods, groups, 2), and its result over all periods."""

    trait: str | None
    counts: ClassCounts
    result: Result

    @cached_property
    def sizes(self) -> Floats:
        """Effective sizes, which allow for a patient who returns in a later period being no new evidence."""
        return np.minimum(
            self.counts.effective_size, divided(self.counts.rows, design_effects_of(self.result))
        )

    def history(self, measure: Measure) -> History:
        sizes, shares = (array[..., LABEL_BEHIND[measure]] for array in (self.sizes, self.counts.shares))
        return History(sizes, sizes * shares)


def measure_drift(evidence: Evidence) -> Monitoring | None:
    periods, dated, arms = evidence[PERIODS], evidence.cohort.dated, evidence.watched
    if periods is None or dated is None:
        return None
    results = [evaluate_counts(arms[arm].counts, arm, evidence.criteria) for arm in arms]
    groupings = _main_groups(periods, results)
    for trait in evidence[TRAITS]:
        counts = _by_period(arms, evidence.cohort.traits[trait.column], dated.days, periods)
        for result in trait.results:
            if result.arm in arms:
                groupings[result.arm].append(Grouping(trait.column, counts[result.arm], result))
    return follow_drift(periods.names, groupings, len(evidence.overview.models), evidence.settings.tolerance)


def with_drift(record: Record, model: ModelRecord) -> ModelRecord:
    """Add drift to an older saved audit. It holds counts by period for the main groups alone."""
    if model[DRIFT] or (periods := model[PERIODS]) is None:
        return model
    results = [r for r in (*model.results, *model.carried_over) if r.arm in periods.counts.correct]
    models, tolerance = len(record.models), record.overview.settings.tolerance
    drift = follow_drift(periods.names, _main_groups(periods, results), models, tolerance)
    return model.holding(DRIFT, drift).holding(PERIODS, with_noise_marked(periods, results, models))


def rejudge_drift(monitoring: Monitoring, tolerance: float) -> Monitoring:
    """Decide again which drifts are grave, by another tolerance."""

    def rejudged(drift: Drift) -> Drift:
        steps = sorted((d for d in monitoring.drifts if d.series == drift.series), key=lambda d: d.began)
        is_large = _is_large(steps[0].before, steps[-1].after, tolerance)
        return replace(drift, is_grave=drift.stands and drift.is_worse and is_large)

    return replace(
        monitoring, drifts=tuple(sorted(map(rejudged, monitoring.drifts), key=_gravity, reverse=True))
    )


def follow_drift(
    names: Sequence[str], groupings: Mapping[str, Sequence[Grouping]], models: int, tolerance: float
) -> Monitoring:
    """Find each arm's drift in the named periods. The audit's `models` share the chance of an error."""
    main, *traits = first = next(iter(groupings.values()))
    limit = limit_for([len(grouping.result.groups) for grouping in first], models * len(groupings))
    drifts = [
        drift
        for of_arm in groupings.values()
        for measure in MEASURES
        for found in find_changes([grouping.history(measure) for grouping in of_arm], limit)
        for drift in _describe(found, of_arm[found.grouping], measure, names, tolerance)
    ]
    cases = main.counts.rows[..., 1].sum(axis=0)
    return Monitoring(
        len(names),
        tuple(sorted(drifts, key=_gravity, reverse=True)),
        tuple(grouping.trait for grouping in traits if grouping.trait),
        tuple(
            group.name for group, count in zip(main.result.groups, cases, strict=True) if count < FEWEST_CASES
        ),
    )


def _main_groups(periods: Periods, results: Sequence[Result]) -> dict[str, list[Grouping]]:
    return {r.arm: [Grouping(None, periods.counts.counts(r.arm).only(slice(-1)), r)] for r in results}


def _by_period(
    arms: Mapping[str, Decisions], trait: Levels, dates: Floats, periods: Periods
) -> dict[str, ClassCounts]:
    positions = next(iter(arms.values())).rows.positions
    groups = occurring(trait, positions)
    regrouped = {
        name: replace(arm, rows=replace(arm.rows, groups=groups.codes, group_names=groups.names))
        for name, arm in arms.items()
    }
    counts = break_down(regrouped, periods_of(dates[positions], periods.length, 1)[1], {})
    return {arm: counts.counts(arm).only(slice(-1)) for arm in arms}


def _describe(
    found: Found, grouping: Grouping, measure: Measure, names: Sequence[str], tolerance: float
) -> Iterator[Drift]:
    groups = grouping.result.groups
    own = np.array([found.group in (at, None) for at in range(len(groups))])

    def span(periods: Ints) -> Span:
        rate, others = (_rate(grouping, periods, some, measure) for some in (own, ~own))
        return Span(
            names[periods[0]], names[periods[-1]], rate, others, _outcome_rate(grouping, periods, own)
        )

    def describe(change: Change) -> Drift:
        before, after = span(change.before), span(change.after)
        is_worse = _is_worse(before, after)
        is_large = _is_large(span(found.changes[0].before), span(found.changes[-1].after), tolerance)
        return Drift(
            arm=grouping.result.arm,
            trait=grouping.trait,
            group=None if found.group is None else groups[found.group].name,
            measure=measure,
            began=names[change.began],
            period=names[change.raised],
            before=before,
            after=after,
            move=_move(before, after),
            is_worse=is_worse,
            stands=change.stands,
            is_grave=change.stands and is_worse and is_large,
            outcome_moved=_has_moved(before.outcome.estimate, after.outcome.estimate),
        )

    return map(describe, found.changes)


def _rate(grouping: Grouping, periods: Ints, groups: Flags, measure: Measure) -> Rate:
    cells: Any = np.ix_(periods, groups, np.array([LABEL_BEHIND[measure]]))
    counts = grouping.counts.only(cells)
    return _share(counts.correct_total, counts, grouping.sizes[cells])


def _outcome_rate(grouping: Grouping, periods: Ints, groups: Flags) -> Rate:
    cells: Any = np.ix_(periods, groups)
    counts = grouping.counts.only(cells)
    return _share(counts.total[..., 1], counts, grouping.sizes[cells])


def _share(hits: np.ndarray, of: ClassCounts, sizes: Floats) -> Rate:
    if not (rows := int(of.rows.sum())):
        return Rate(Estimate())
    total = of.total.sum()
    low, high = wilson(
        share := np.minimum(hits.sum() / total, 1), total**2.0 / divided(of.total**2.0, sizes).sum()
    )
    hits, totals = (array.reshape(len(array), -1).sum(axis=1).tolist() for array in (hits, of.total))
    by_period = tuple(
        round(some / every, 4) if every else None for some, every in zip(hits, totals, strict=True)
    )
    return Rate(Estimate(value=float(share), low=float(low), high=float(high)), rows, by_period)


def _moves(before: Span, after: Span) -> tuple[float, float]:
    """Return how far the rate itself moved, and that of the other patients."""
    own, others = (
        difference_of(later.estimate, earlier.estimate).middle
        for earlier, later in ((before.own, after.own), (before.others, after.others))
    )
    return own, others


def _move(before: Span, after: Span) -> Move:
    own, others = _moves(before, after)
    if abs(own) < abs(others):
        return "stayed"
    return "fell" if own < 0 else "rose"


def _is_worse(before: Span, after: Span) -> bool:
    then, now = (abs(difference_of(s.own.estimate, s.others.estimate).middle) for s in (before, after))
    return now > then or _move(before, after) == "fell"


def _is_large(first: Span, latest: Span, tolerance: float) -> bool:
    own, others = _moves(first, latest)
    fewer, more = sorted(1 - span.own.estimate.middle for span in (first, latest))
    return abs(own - others) >= tolerance / 2 or more >= LARGE_RATIO * fewer


def _has_moved(before: Estimate, after: Estimate) -> bool:
    lower, higher = sorted((before, after), key=lambda rate: rate.middle)
    if lower.high is None or higher.low is None:
        return False
    return lower.high < higher.low and higher.middle >= OUTCOME_RATIO * lower.middle


def _gravity(drift: Drift) -> tuple[bool, bool, bool, bool, float]:
    own, others = _moves(drift.before, drift.after)
    return drift.is_grave, drift.stands, drift.is_worse, drift.measure == "sensitivity", abs(own - others)
