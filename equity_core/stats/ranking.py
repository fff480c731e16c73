"""How well a score puts cases above non-cases. Every function takes sorted scores."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit, stdtrit

from equity_core.common.arrays import Floats
from equity_core.common.disclosure import Withheld
from equity_core.stats.rates import CONFIDENCE, Estimate, wilson

ROC_CUTS = 60
FEWEST_FOR_DELONG = 10
FEWEST_MISRANKED = 2


@dataclass(frozen=True)
class Roc:
    false_alert_rates: Withheld[tuple[float, ...]] = ()
    sensitivities: Withheld[tuple[float, ...]] = ()


NO_CURVE = Roc()


def area_under_curve(non_cases: Floats, cases: Floats, effective_size: Floats) -> Estimate:
    """Return the exact AUC, with DeLong's interval on the logit scale. Sizes are of non-cases, then cases."""
    if not len(non_cases) or not len(cases):
        return Estimate()
    placements = (1 - _share_below(cases, non_cases), _share_below(non_cases, cases))
    auc, fewest = float(placements[1].mean()), float(effective_size.min())
    misranked = fewest * min(auc, 1 - auc)
    if fewest < FEWEST_FOR_DELONG or misranked < FEWEST_MISRANKED or not placements[1].var():
        # A few placements, or a few poor ones, cannot estimate their own variance.
        # It is at most that of a share of so many.
        low, high = wilson(np.array(auc), np.array(fewest))
        return Estimate(value=auc, low=float(low), high=float(high))
    variance = sum(side.var(ddof=1) / size for side, size in zip(placements, effective_size, strict=True))
    margin = stdtrit(fewest - 1, (1 + CONFIDENCE) / 2) * math.sqrt(variance) / (auc * (1 - auc))
    return Estimate(value=auc, low=float(expit(logit(auc) - margin)), high=float(expit(logit(auc) + margin)))


def roc_curve(non_cases: Floats, cases: Floats) -> Roc:
    """Exact points of the curve, at cuts spread over both classes."""
    if not len(non_cases) or not len(cases):
        return NO_CURVE
    spread = [cell[np.linspace(0, len(cell) - 1, ROC_CUTS).astype(int)] for cell in (non_cases, cases)]
    cuts = np.unique(np.concatenate([*spread, np.nextafter(spread[1], np.inf), [np.inf]]))[::-1]
    return Roc(
        *(tuple((1 - np.searchsorted(cell, cuts) / len(cell)).tolist()) for cell in (non_cases, cases))
    )


def _share_below(others: Floats, scores: Floats) -> Floats:
    """A tie counts as half."""
    return (np.searchsorted(others, scores, "left") + np.searchsorted(others, scores, "right")) / (
        2 * len(others)
    )
