"""Whose rate changed, and when. It works on one class's counts by period and group, and knows no names."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.special import expit, logit

from equity_core.common.arrays import Floats, Ints
from equity_core.stats.change_points import (
    FEWEST_BEFORE,
    Candidates,
    Series,
    evidence_of_change,
    steady_stretches,
    weigh,
)
from equity_core.stats.gaps import ALPHA

FEWEST_PERIODS = 8
SMALLEST_CHANGE = 0.1  # in log odds, which is at most 2.5 points
STILL_DIFFERENT = math.log(3)  # the evidence that today's rate is not back where it started
FITTING_ROUNDS = 12
SLACK = 3  # Ville's bound holds for endless looks, and simulation shows it this much too cautious for 36


class History(NamedTuple):
    """One class's effective counts, shaped (periods, groups). Any further axes hold other histories."""

    rows: Floats
    correct: Floats

    def during(self, periods: Ints) -> "History":
        return History(self.rows[periods], self.correct[periods])

    def of(self, groups: Sequence[int]) -> "History":
        return History(self.rows[:, groups], self.correct[:, groups])


@dataclass(frozen=True)
class Change:
    """A step in one series. Periods are given by their positions."""

    began: int
    raised: int  # the first period in which a run would have found it
    before: Ints
    after: Ints  # it starts later than `began` where the step took a few periods
    size: float  # in log odds, roughly
    stands: bool = False  # today's rate differs from the first, and this is the latest step that way


@dataclass(frozen=True)
class Found:
    grouping: int
    group: int | None  # None for everyone
    changes: Sequence[Change]


def limit_for(group_counts: Sequence[int], watched: int = 1) -> float:
    """Return the log Bayes factor that gives a 5% chance in all of false drift.

    It is shared by both rates of everyone and of each grouping's groups, in all the arms that are `watched`.
    """
    contrasts = sum(count if count > 2 else count - 1 for count in group_counts)
    return math.log(watched * 2 * (1 + contrasts) / (SLACK * ALPHA))


def find_changes(groupings: Sequence[History], limit: float) -> list[Found]:
    """Find the changes in one rate, given the same rows by the main groups and then by each trait."""
    if len(groupings[0].rows) < FEWEST_PERIODS:
        return []
    found, remainders = [], []
    for at, history in enumerate(groupings):
        changed = _changed_groups(history, limit)
        found += [Found(at, group, changes) for group, changes in changed.items()]
        if changed:
            remainders.append(history.of([g for g in range(history.rows.shape[1]) if g not in changed]))
    # One group's fall lowers the overall rate too. It is everyone's only if it shows without that group.
    shared = [_changes(overall, history, limit) for history in remainders or groupings[:1]]
    return [Found(0, None, shared[0]), *found] if all(shared) else found


def overall(history: History) -> Series:
    """Compare each period with the groups' usual rates, so that a new mix of groups is no change."""
    usual = _usual_rates(history)
    expected = history.rows * usual
    variance = expected * (1 - usual)
    return Series(
        *(each.sum(axis=1) for each in (history.correct - expected, variance, variance * (1 - 2 * usual)))
    )


def against_the_rest(history: History) -> Series:
    """Compare each group with a logistic fit of period plus group, in which every gap is steady."""
    rows, correct = history
    log_odds = np.broadcast_to(logit(_usual_rates(history)), rows.shape)
    for axis in (*(1, 0) * FITTING_ROUNDS, 1):
        rates = expit(log_odds)
        excess, information = (
            each.sum(axis, keepdims=True) for each in (correct - rows * rates, rows * rates * (1 - rates))
        )
        log_odds = log_odds + np.clip(excess / (information + 1e-9), -1, 1)
    rates = expit(log_odds)
    own = rows * rates * (1 - rates)
    share, skew = own / (own.sum(axis=1, keepdims=True) + 1e-9), own * (1 - 2 * rates)
    of_rest = skew.sum(axis=1, keepdims=True) - skew
    return Series(correct - rows * rates, own * (1 - share), (1 - share) ** 3 * skew - share**3 * of_rest)


def _usual_rates(history: History) -> Floats:
    rates: Floats = (history.correct.sum(axis=0) + 0.01) / (history.rows.sum(axis=0) + 0.02)
    return rates


def _changed_groups(history: History, limit: float) -> dict[int, list[Change]]:
    """Set aside one changed group at a time, since its change also shows in every comparison with it."""
    left, changed = list(range(history.rows.shape[1])), {}
    while len(left) > 1 and (found := _plainest_group(history.of(left), limit)):
        changed[left.pop(found[0])] = found[1]
    return changed


def _plainest_group(history: History, limit: float) -> tuple[int, list[Change]] | None:
    """Return the group with the most evidence, preferring one whose own rate moved more than the rest's."""
    evidence, left_behind = evidence_of_change(against_the_rest(history)), None
    for group in sorted(np.flatnonzero(evidence > limit).tolist(), key=lambda group: -evidence[group]):

        def series_of(part: History, group: int = group) -> Series:
            return Series(*(array[:, group] for array in against_the_rest(part)))

        changes = [c for c in _changes(series_of, history, limit) if _shows_in_points(history, group, c)]
        if changes:
            (own, rest), _ = _moves(history, group, max(changes, key=lambda change: abs(change.size)))
            if abs(own) >= abs(rest):
                return group, changes
            left_behind = left_behind or (group, changes)
    return left_behind


def _moves(history: History, group: int, change: Change) -> tuple[Floats, float]:
    """Return how far a group's rate and the rest's moved, and the standard error of their difference."""
    rows, correct = (
        np.array(
            [
                [part[:, group].sum(), np.delete(part, group, 1).sum()]
                for part in (a[change.before], a[change.after])
            ]
        )
        for a in history
    )
    rates = (correct + 0.5) / (rows + 1)
    return rates[1] - rates[0], math.sqrt(np.sum(rates * (1 - rates) / (rows + 1)))


def _shows_in_points(history: History, group: int, change: Change) -> bool:
    """Check the gap in points too: when unequal rates all fall by as many points, their odds ratio moves."""
    (own, rest), error = _moves(history, group, change)
    return bool((own - rest) * np.sign(change.size) > max(2 * error, abs(rest) / 4))


def _changes(fit: Callable[[History], Series], history: History, limit: float) -> list[Change]:
    def series_of(periods: Ints) -> Series:
        return fit(history.during(periods))

    stretches = steady_stretches(series_of, np.arange(len(history.rows)), limit)
    changes: list[Change] = []
    for before, after in pairwise(stretches):
        size, _ = _step(series_of, before, after)
        last = changes[-1] if changes else None
        if last and len(before) < FEWEST_BEFORE and last.size * size > 0:  # it came partway through a period
            changes[-1] = replace(last, after=after, size=last.size + size)
        else:
            changes.append(
                Change(int(after[0]), _first_found(series_of, before, after, limit), before, after, size)
            )
    changes = [change for change in changes if abs(change.size) >= SMALLEST_CHANGE]
    if not changes:
        return []
    net, evidence = _step(series_of, stretches[0], stretches[-1])
    is_back = len(changes) > 1 and (evidence < STILL_DIFFERENT or abs(net) < SMALLEST_CHANGE)
    latest = None if is_back else next((c for c in reversed(changes) if c.size * net > 0), None)
    return [replace(change, stands=change is latest) for change in changes]


def _step(series_of: Callable[[Ints], Series], before: Ints, after: Ints) -> tuple[float, float]:
    """Return the rise in log odds from one stretch to another, and the log Bayes factor that there is one."""
    series = series_of(np.concatenate([before, after]))
    excess, information = (np.add.reduceat(array, [0, len(before)]) for array in series[:2])
    earlier, later = excess / (information + 1e-9)
    only = Candidates(np.array([len(before)]), np.array([len(series.excess)]), np.zeros(1))
    return float(later - earlier), float(weigh(series, only)[0])


def _first_found(series_of: Callable[[Ints], Series], before: Ints, after: Ints, limit: float) -> int:
    for last in after.tolist():
        so_far = np.arange(before[0], last + 1)
        if (
            last + 1 >= FEWEST_PERIODS
            and len(so_far) > FEWEST_BEFORE
            and evidence_of_change(series_of(so_far)) > limit
        ):
            return int(last)
    return max(int(after[-1]), FEWEST_PERIODS - 1)
