"""When did a series of log odds change? Bayes factors that allow for repeated looks and for extra variation.

Each period's log odds vary by sampling, and by an unknown amount more. A change is a step that lasts, or a
stretch that departs and returns. The Bayes factor of "some change" against "none" averages over its date, its
size and the extra variation. With no change it is a martingale, so by Ville's inequality it ever passes
1 / alpha with a chance of at most alpha, however often one looks.
"""

from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp

from equity_core.common.arrays import Floats, Ints

LOOKS = 36  # the prior is spread over at least so many dates, so that a job's first runs are not too eager
FEWEST_BEFORE = 3  # periods, to have something to change from
LONGEST_STRETCH = 24
CHANCE_OF_A_STEP = 0.8  # against a stretch that returns
LEAST_TAIL = 0.1  # where 0 is the normal's, and 1 a Poisson count's
# The standard deviations of the extra variation, in log odds, and their prior chances.
EXTRA = np.array([0, 0.04, 0.08, 0.13, 0.2, 0.3, 0.45, 0.7])
CHANCE_OF_EXTRA = np.array([0.05, 0.06, 0.1, 0.17, 0.27, 0.22, 0.1, 0.03])


class Series(NamedTuple):
    """A rate in each period, on the first axis. Its log odds are about `excess / information`."""

    excess: Floats  # observed less expected
    information: Floats  # the sampling variance of that
    skew: Floats  # and its third cumulant


class Candidates(NamedTuple):
    """Stretches of periods that may differ from the others."""

    starts: Ints
    stops: Ints
    log_priors: Floats


def candidates(periods: int) -> Candidates:
    """List every step, and every stretch that returns before the last period."""
    steps, dates = np.arange(FEWEST_BEFORE, periods), max(periods, LOOKS)
    starts, lengths = np.nonzero(steps[:, None] + np.arange(1, LONGEST_STRETCH + 1) < periods)
    priors = np.array([CHANCE_OF_A_STEP, (1 - CHANCE_OF_A_STEP) / LONGEST_STRETCH]) / dates
    return Candidates(
        np.concatenate([steps, steps[starts]]),
        np.concatenate([np.full(len(steps), periods), steps[starts] + lengths + 1]),
        np.log(priors).repeat([len(steps), len(starts)]),
    )


def weigh(series: Series, among: Candidates, *, from_zero: bool = False) -> tuple[Floats, Ints]:
    """Return each series' log Bayes factor for a change, and the position of its likeliest candidate.

    A change's size has a standard normal prior. With `from_zero`, the other periods' log odds are 0.
    """
    shape = series.excess.shape[1:]
    excess, information, skew = (array.reshape(len(array), -1) for array in series)
    information = np.maximum(information, 1e-9)
    inflation = 1 + EXTRA[:, None, None] ** 2 * information  # by extra variation, period and series
    excess, weights = excess / inflation, information / inflation
    total = weights.sum(axis=1, keepdims=True)
    if not from_zero:
        excess = excess - weights * excess.sum(axis=1, keepdims=True) / total
    misfit = np.sum(excess**2 / weights + np.log(inflation), axis=1, keepdims=True)
    log_chances = np.log(CHANCE_OF_EXTRA)[:, None, None] - (misfit + (0 if from_zero else np.log(total))) / 2
    log_chances -= logsumexp(log_chances, axis=0)

    inside, weight = _sums(excess, among), _sums(weights, among)
    share = np.zeros_like(weight) if from_zero else weight / total
    precision = 1 + weight * (1 - share)
    normal = np.logaddexp.reduce(log_chances + (inside**2 / precision - np.log(precision)) / 2)
    # Few errors have a longer tail than the normal's, so Bennett's bound for counts caps the evidence.
    tail = np.maximum(np.sign(inside[0]) * (1 - 2 * share[0]) * skew.sum(axis=0) / total[0], LEAST_TAIL)
    size = tail * np.abs(inside[0]) / precision[0]
    cap = precision[0] / tail**2 * ((1 + size) * np.log1p(size) - size) - np.log(precision[0]) / 2
    priors = among.log_priors[:, None]
    evidence = logsumexp(priors + np.minimum(normal, cap), axis=0)
    return evidence.reshape(shape), (priors + normal).argmax(axis=0).reshape(shape)


def evidence_of_change(series: Series) -> Floats:
    """Return each series' log Bayes factor for a change at any date."""
    return weigh(series, candidates(len(series.excess)))[0]


def steady_stretches(series_of: Callable[[Ints], Series], periods: Ints, limit: float) -> list[Ints]:
    """Cut the periods at their likeliest change, and each part again, while the evidence passes the limit.

    `series_of` fits one series to the periods that it is given.
    """
    if len(periods) <= FEWEST_BEFORE:
        return [periods]
    among = candidates(len(periods))
    evidence, best = weigh(series_of(periods), among)
    if evidence <= limit:
        return [periods]
    cuts = sorted({0, int(among.starts[best]), int(among.stops[best]), len(periods)})
    return [part for a, b in pairwise(cuts) for part in steady_stretches(series_of, periods[a:b], limit)]


def _sums(values: Floats, among: Candidates) -> Floats:
    running = np.concatenate([np.zeros_like(values[:, :1]), values.cumsum(axis=1)], axis=1)
    sums: Floats = running[:, among.stops] - running[:, among.starts]
    return sums
