"""How well a score puts cases above non-cases. Every function takes sorted scores."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit, stdtrit

from equity_core.common.arrays import Floats
from equity_core.common.disclosure import Withheld
from equity_core.stats.rates import CONFIDENCE, Estimate, wilson
from equity_core.stats.scored_rows import ByClass, weight_below

ROC_CUTS = 60
FEWEST_FOR_DELONG = 10
FEWEST_MISRANKED = 2


@dataclass(frozen=True)
class Roc:
    false_alert_rates: Withheld[tuple[float, ...]] = ()
    sensitivities: Withheld[tuple[float, ...]] = ()


NO_CURVE = Roc()


def area_under_curve(
    non_cases: Floats, cases: Floats, effective_size: Floats, weights: ByClass | None = None
) -> Estimate:
    """Return the exact AUC, with DeLong's interval on the logit scale.

    Sizes are of non-cases, then cases, and do not yet allow for any weights.
    """
    if not len(non_cases) or not len(cases):
        return Estimate()
    of_non_cases, of_cases = weights or (None, None)
    placements = (1 - _share_below(cases, non_cases, of_cases), _share_below(non_cases, cases, of_non_cases))
    auc = min(float(np.average(placements[1], weights=of_cases)), 1.0)
    if weights:
        effective_size = np.maximum(effective_size * [w.mean() ** 2 / (w**2).mean() for w in weights], 1)
    fewest = float(effective_size.min())
    misranked = fewest * min(auc, 1 - auc)
    if fewest < FEWEST_FOR_DELONG or misranked < FEWEST_MISRANKED or not placements[1].var():
        # A few placements, or a few poor ones, cannot estimate their own variance.
        # It is at most that of a share of so many.
        low, high = wilson(np.array(auc), np.array(fewest))
        return Estimate(value=auc, low=float(low), high=float(high))
    spreads = (
        np.average((side - auc) ** 2, weights=None if own is None else own**2) * len(side) / (len(side) - 1)
        for side, own in zip(placements, (of_non_cases, of_cases), strict=True)
    )
    variance = sum(spread / size for spread, size in zip(spreads, effective_size, strict=True))
    margin = stdtrit(fewest - 1, (1 + CONFIDENCE) / 2) * math.sqrt(variance) / (auc * (1 - auc))
    return Estimate(value=auc, low=float(expit(logit(auc) - margin)), high=float(expit(logit(auc) + margin)))


def roc_curve(non_cases: Floats, cases: Floats, weights: ByClass | None = None) -> Roc:
    """Exact points of the curve, at cuts spread over both classes."""
    if not len(non_cases) or not len(cases):
        return NO_CURVE
    spread = [cell[np.linspace(0, len(cell) - 1, ROC_CUTS).astype(int)] for cell in (non_cases, cases)]
    cuts = np.unique(np.concatenate([*spread, np.nextafter(spread[1], np.inf), [np.inf]]))[::-1]
    below = (
        weight_below(np.append(np.searchsorted(cell, cuts), len(cell)), own)
        for cell, own in zip((non_cases, cases), weights or (None, None), strict=True)
    )
    return Roc(*(tuple((1 - each[:-1] / each[-1]).tolist()) for each in below))


def _share_below(others: Floats, scores: Floats, weights: Floats | None) -> Floats:
    """A tie counts as half."""
    left, right = np.searchsorted(others, scores, "left"), np.searchsorted(others, scores, "right")
    whole = len(others) if weights is None else weights.sum()
    shares: Floats = (weight_below(left, weights) + weight_below(right, weights)) / (2 * whole)
    return shares
