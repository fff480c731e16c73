"""Alarms that allow for repeated looks: a CUSUM of each group's errors, given each period's total.

With no gap, a period's misses fall among the groups' cases as if drawn from an urn, whatever the period's
overall rate. Each period adds the log likelihood ratio of "this group has twice the others' odds of a miss"
against that. The sum never goes below zero, and an alarm is raised when it passes a limit. False alerts are
followed in the same way.

The limit holds where rates differ by sampling alone. Gaps that wander from period to period pass it far more
often, so each alarm is weighed again with an allowance for that.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from equity_core.common.arrays import Floats, Ints
from equity_core.stats.change_points import LOOKS, Candidates, Series, weigh
from equity_core.stats.counts import ClassCounts
from equity_core.stats.gaps import ALPHA

ODDS_RATIO = 2.0
NULL_ALARMS = 0.65 * ALPHA  # the rest is for the approximation, and for the limit moving between looks
LEAST_RATIO = 1 / ALPHA  # with very large or very thin periods, the limit would otherwise fall to zero
NEW_GAP_Z = 3.0  # well over 1.96, since the first period is picked to make the contrast large


@dataclass(frozen=True)
class Episode:
    """A stretch of periods, by their positions, in which one group's errors were too many."""

    group: int
    label: int  # 1 for missed cases, 0 for false alerts
    began: int
    raised: int
    ended: int | None  # its last period, once later ones speak as strongly against doubled odds
    is_new: bool  # the periods before it surely had a smaller gap
    may_be_noise: bool = False  # ups and downs from period to period could explain it


def find_episodes(counts: ClassCounts, design_effects: Floats, watched: int = 1) -> list[Episode]:
    """Follow both kinds of error in every group, with a 5% chance in all of any false alarm.

    `counts` are shaped (periods, groups, 2), and `design_effects` (groups, 2). `watched` is the number of
    such series that share the 5%: one for each arm of each model.
    """
    urns = HypergeometricNull(counts, design_effects)
    errors = _errors(counts)
    evidence = urns.log_likelihood_ratio(errors)
    limit = math.log(max(watched * urns.chances_to_err() / NULL_ALARMS, LEAST_RATIO))
    odds_ratios, firm = urns.log_odds_ratios(errors), math.log(watched * evidence[0].size / ALPHA)
    episodes = []
    for group, label in np.ndindex(*evidence.shape[1:]):
        series, earliest = Series(*(array[:, group, label] for array in odds_ratios)), 0
        for raised, ended in _episodes(evidence[:, group, label].tolist(), limit):
            stop = len(errors) if ended is None else ended + 1
            began, weight = _likeliest_start(series, earliest, raised, stop)
            during = slice(began, stop)
            is_new = urns.growth(errors, slice(began), during)[group, label] > NEW_GAP_Z
            episodes.append(Episode(group, label, began, raised, ended, bool(is_new), weight <= firm))
            earliest = stop
    return episodes


class HypergeometricNull:
    """For each period, group and class: how the period's errors would fall if there were no gap."""

    def __init__(self, counts: ClassCounts, design_effects: Floats) -> None:
        rows = counts.rows.sum(axis=1, keepdims=True)
        errors, share = _errors(counts).sum(axis=1, keepdims=True), counts.rows / np.maximum(rows, 1)
        self._mean = errors * share
        self._variance = self._mean * (1 - share) * (rows - errors) / np.maximum(rows - 1, 1)
        # The hypergeometric's cumulant function is all but that of the binomial with its mean and variance.
        chance = (1 - self._variance / np.maximum(self._mean, 1e-12)).clip(1e-12, 1)
        self._normaliser = self._mean / chance * np.log1p(chance * (ODDS_RATIO - 1))
        self._design_effect = _of_contrast(counts.rows.sum(axis=0), design_effects)

    def log_likelihood_ratio(self, errors: Floats) -> Floats:
        ratio: Floats = (math.log(ODDS_RATIO) * errors - self._normaliser) / self._design_effect
        return ratio

    def log_odds_ratios(self, errors: Floats) -> Series:
        """Return Peto's log odds ratio of each period, as an excess of errors and its variance."""
        excess, variance = (each / self._design_effect for each in (errors - self._mean, self._variance))
        return Series(excess, variance, variance * (2 * self._variance / np.maximum(self._mean, 1e-12) - 1))

    def growth(self, errors: Floats, earlier: slice, later: slice) -> Floats:
        """Return the rise in Peto's log odds ratio from some periods to others, in standard errors."""
        (old, old_weight), (new, new_weight) = (
            ((errors - self._mean)[span].sum(axis=0), self._variance[span].sum(axis=0) + 1e-12)
            for span in (earlier, later)
        )
        error = np.sqrt(self._design_effect * (1 / old_weight + 1 / new_weight))
        rise: Floats = (new / new_weight - old / old_weight) / error
        return rise

    def chances_to_err(self) -> float:
        """Return C, where a limit h gives C / exp(h) false alarms, if later periods are like these.

        This is Siegmund's approximation: a step with standard deviation s adds s² / 2 times the square of
        his factor for overshooting the limit.
        """
        half = np.maximum(math.log(ODDS_RATIO) * np.sqrt(self._variance / self._design_effect) / 2, 1e-6)
        density = np.exp(-(half**2) / 2) / math.sqrt(2 * math.pi)
        overshoot = (ndtr(half) - 0.5) / half / (half * ndtr(half) + density)
        return float(np.sum(2 * (half * overshoot) ** 2)) * max(LOOKS / len(half), 1)


def _errors(counts: ClassCounts) -> Floats:
    """Return the rows that are flagged wrongly, or where there are weights, as many as their share makes."""
    errors: Floats = counts.rows * (1 - counts.shares)
    return errors


def _of_contrast(rows: Ints, design_effects: Floats) -> Floats:
    """Return the design effect of each group's rate less that of all the others."""
    others, weighted = rows.sum(axis=0) - rows, rows * design_effects
    of_others = (weighted.sum(axis=0) - weighted) / np.maximum(others, 1)
    of_both: Floats = (others * design_effects + rows * of_others) / np.maximum(others + rows, 1)
    return np.maximum(of_both, 1)


def _likeliest_start(series: Series, earliest: int, raised: int, stop: int) -> tuple[int, float]:
    """Return the likeliest first period of the gap that raised an alarm, and the log Bayes factor for a gap.

    Half of the prior is on a gap that was there from the first period.
    """
    during, starts = Series(*(array[earliest:stop] for array in series)), np.arange(stop - earliest)
    priors = np.where(starts + earliest == 0, 1, 1 / len(series.excess)) / 2
    if stop < len(series.excess):  # its end was picked from the rows too
        priors /= LOOKS
    among = Candidates(starts, np.full_like(starts, len(starts)), np.log(priors))
    evidence, best = weigh(during, among, from_zero=True)
    # A smaller gap before a plain rise would draw that date too early, so its level is then left free.
    of_a_step, step = weigh(during, among)
    if best and of_a_step > -math.log(ALPHA) and step > best:
        best = step
    began = earliest + int(best)
    if began > raised:  # that is when it widened
        began, _ = _likeliest_start(series, earliest, raised, began)
    return began, float(evidence)


def _episodes(steps: list[float], limit: float) -> Iterator[tuple[int, int | None]]:
    """Yield when each gap was found, and when it ended."""
    total, raised = 0.0, None
    peak, peak_at = 0.0, 0
    for period, step in enumerate(steps):
        total += step
        if raised is None and total > limit:
            raised, peak = period, 0.0
        if total > peak:
            peak, peak_at = total, period
        if raised is not None and total < peak - limit:
            yield raised, peak_at
            total, raised = 0.0, None
        total = max(total, 0)
    if raised is not None:
        yield raised, None
