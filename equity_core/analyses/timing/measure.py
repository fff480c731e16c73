"""When a timed score alerts: how early, how often, and how it fares score by score."""

import math
from bisect import bisect_left
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from scipy.special import bdtr, ndtr

from equity_core.analyses.evidence import Evidence, listed
from equity_core.common.arrays import Floats, Ints
from equity_core.common.disclosure import Public, Suppressed, Withheld
from equity_core.record import Slot
from equity_core.stats.comparisons import critical_value
from equity_core.stats.counts import Decisions
from equity_core.stats.rates import Estimate, Z, difference_of, rate
from equity_core.stats.results import Criteria
from equity_core.stats.scored_rows import FlaggedRows
from equity_core.timed.encounters import Encounters
from equity_core.timed.log import Alerts, ScoreSummary
from equity_core.timed.times import DAY, HOUR

ScoreMeasure = Literal["sensitivity", "specificity", "ppv"]


@dataclass(frozen=True)
class Quartiles:
    q1: Public[float]
    median: Public[float]
    q3: Public[float]


@dataclass(frozen=True)
class ScoreRate:
    """A share of single scores. Its interval allows for a patient's scores all agreeing."""

    estimate: Suppressed[Estimate]
    fewest_encounters: Withheld[int] = 0  # behind the scores that it counts, or behind the others


@dataclass(frozen=True, kw_only=True)
class GroupTiming:
    """One group's test encounters. A figure is None where it cannot be measured, or is hidden."""

    name: Public[str]
    hours_scored: Suppressed[Quartiles | None] = None  # from an encounter's first counted score to its last
    alerts: Suppressed[int | None] = None
    alerts_per_100_days: Suppressed[float | None] = None  # of the hours scored
    lead_hours: Suppressed[Quartiles | None] = None  # of the cases found, from the first alert to the event
    lead_difference: Suppressed[Estimate | None] = None  # its median less the reference's
    by_score: Suppressed[Mapping[ScoreMeasure, ScoreRate] | None] = None
    has_less_time: Public[bool] = False  # its events come sooner in the stay, by enough to explain a delay

    @property
    def is_warned_later(self) -> bool:
        difference = self.lead_difference
        return difference is not None and difference.high is not None and difference.high < 0


@dataclass(frozen=True)
class Timing:
    arm: Public[str]
    reference: Public[str]
    groups: Suppressed[tuple[GroupTiming, ...]]

    def group(self, name: str) -> GroupTiming:
        return next(group for group in self.groups if group.name == name)


TIMING = Slot[tuple[Timing, ...]]("timing", ())


def measure_timing(evidence: Evidence) -> tuple[Timing, ...]:
    """Measure each arm of a timed score, with each fold's test rows at that fold's thresholds."""
    encounters, criteria = evidence.encounters, evidence.criteria
    if encounters is None or evidence.settings.time is None:
        return ()
    folds = [listed(arms, evidence.settings) for arms in evidence.arms_by_fold]
    score = evidence.overview.models.index(evidence.model)
    return tuple(
        _measure_arm(arm, [fold[arm] for fold in folds], encounters, score, criteria) for arm in folds[0]
    )


def median_with_interval(values: Floats, effective_size: float, z: float) -> Estimate:
    """Return the median, between the two order statistics that hold it whatever the distribution."""
    median, size = float(np.median(values)), math.floor(effective_size + 1e-9)
    rank = bisect_left(range(size), ndtr(-z), key=lambda below: bdtr(below, size, 0.5))
    if rank < 1:
        return Estimate(value=median)
    ordered, at = np.sort(values), (rank - 1) * len(values) // size
    return Estimate(value=median, low=float(ordered[at]), high=float(ordered[-1 - at]))


def _measure_arm(
    arm: str, folds: Sequence[Decisions], encounters: Encounters, score: int, criteria: Criteria
) -> Timing:
    sign = -1.0 if encounters.settings.scores[score].lower_is_riskier else 1.0
    thresholds = np.full(len(encounters.event_time), np.inf)
    for fold in folds:
        thresholds[fold.rows.positions] = sign * np.asarray(fold.thresholds)[fold.rows.groups]
    summary, alerts = encounters.summary(score), encounters.alerts(score, thresholds)
    rows = FlaggedRows.joined([fold.rows for fold in folds])
    names, z = rows.group_names, critical_value(len(rows.group_names) - 1, criteria.alpha)
    reference = names[criteria.choose_reference(names, rows.count().sum(axis=1))]
    groups, medians, time_to_warn = [], {}, {}
    for index, name in enumerate(names):
        own = rows.where(rows.groups == index)
        timing = _alert_burden(name, summary.span[own.positions], alerts.alerts[own.positions])
        if encounters.settings.event_time:
            found = own.where(own.flagged & own.labels)
            leads = (encounters.event_time[found.positions] - alerts.first[found.positions]) / HOUR
            timing = replace(timing, lead_hours=_quartiles(leads), by_score=_by_score(own, summary, alerts))
            if len(found):
                medians[name] = median_with_interval(leads, _kish(np.ones(len(found)), found.patients), z)
                cases = own.where(own.labels)
                hours, size = summary.span[cases.positions] / HOUR, _kish(np.ones(len(cases)), cases.patients)
                time_to_warn[name] = median_with_interval(hours, size, Z)
        groups.append(timing)
    for index, name in enumerate(names):
        if name != reference and {name, reference} <= medians.keys():
            lead, time = (difference_of(of[name], of[reference]) for of in (medians, time_to_warn))
            has_less_time = time.direction < 0 and time.middle <= lead.middle / 2
            groups[index] = replace(groups[index], lead_difference=lead, has_less_time=has_less_time)
    return Timing(arm, reference, tuple(groups))


def _alert_burden(name: str, spans: Ints, alerts: Ints) -> GroupTiming:
    count, days = int(alerts.sum()), float(spans.sum(dtype=float)) / DAY
    return GroupTiming(
        name=name,
        hours_scored=_quartiles(spans / HOUR),
        alerts=count,
        alerts_per_100_days=100 * count / days if days else None,
    )


def _by_score(rows: FlaggedRows, summary: ScoreSummary, alerts: Alerts) -> dict[ScoreMeasure, ScoreRate]:
    """Treat each counted score as a prediction that the event will follow within the horizon."""
    at = rows.positions
    tp = alerts.flagged_in_horizon[at]
    fn, fp = summary.in_horizon[at] - tp, alerts.flagged[at] - tp
    tn = summary.scores[at] - tp - fn - fp

    def share(hits: Ints, others: Ints) -> ScoreRate:
        both = hits + others
        estimate = rate(int(hits.sum()), int(both.sum()), _kish(both, rows.patients))
        return ScoreRate(estimate, int(min(np.count_nonzero(hits), np.count_nonzero(others))))

    return {"sensitivity": share(tp, fn), "specificity": share(tn, fp), "ppv": share(tp, fp)}


def _kish(counts: Ints | Floats, patients: Ints | None) -> float:
    """Return the effective size of a sample in which each encounter, or each patient, gives one answer."""
    sizes = counts.astype(float) if patients is None else np.bincount(patients, counts).astype(float)
    return float(sizes.sum() ** 2 / max(float(np.square(sizes).sum()), 1))


def _quartiles(hours: Floats) -> Quartiles | None:
    return Quartiles(*np.quantile(hours, [0.25, 0.5, 0.75]).tolist()) if len(hours) else None
