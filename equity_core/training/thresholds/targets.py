"""One threshold for a target. A row is flagged when its score is at least the threshold."""

from decimal import ROUND_FLOOR, Decimal

import numpy as np

from equity_core.common.arrays import Flags, Floats
from equity_core.common.errors import AuditError
from equity_core.settings import Target

MISSED_BY = 0.02


def threshold_for_target(
    scores: Floats, labels: Flags, target: Target, weights: Floats | None = None
) -> float:
    """Return the cut between two distinct scores that comes nearest to the target."""
    if target.measure == "specificity":
        return threshold_for_specificity(
            scores[~labels], scores[labels], target.value, None if weights is None else weights[~labels]
        )
    counted = _counted(labels, target)
    values, which = np.unique(scores[counted], return_inverse=True)
    flagged = np.cumsum(np.bincount(which, None if weights is None else weights[counted])[::-1])[::-1]
    lowest_flagged = float(values[np.argmin(np.abs(flagged / flagged[0] - target.value))])
    below = scores[scores < lowest_flagged]
    return shortest_decimal(float(below.max()), lowest_flagged) if len(below) else lowest_flagged


def ties_miss_target(
    scores: Floats, labels: Flags, threshold: float, target: Target, weights: Floats | None = None
) -> bool:
    """Tell whether the nearest cut lands well off the target, as it does where many rows share a score."""
    counted = _counted(labels, target)
    flagged, weights = scores[counted] >= threshold, None if weights is None else weights[counted]
    share = np.average(flagged, weights=weights)
    reached = 1 - share if target.measure == "specificity" else share
    one_row = 1 / len(flagged) if weights is None else weights.max() / weights.sum()
    allowed = min(MISSED_BY, min(target.value, 1 - target.value) / 5)
    return bool(abs(reached - target.value) > max(allowed, one_row))


def _counted(labels: Flags, target: Target) -> Flags:
    return {"sensitivity": labels, "specificity": ~labels, "alert_rate": np.ones_like(labels)}[target.measure]


def threshold_for_specificity(
    non_cases: Floats, cases: Floats, target: float, weights: Floats | None = None
) -> float:
    """Return the cut between two distinct scores whose specificity is nearest the target.

    A cut that flags every non-case is taken only where there is no other. `weights` belong to the non-cases.
    """
    if not len(non_cases):
        raise AuditError("There are no non-cases among the rows that set the threshold. Bring more rows.")
    if weights is None:
        values, mass = np.unique(non_cases, return_counts=True)
    else:
        values, which = np.unique(non_cases, return_inverse=True)
        mass = np.bincount(which, weights)
    specificity_above = np.cumsum(mass) / mass.sum()
    if not np.any(cases > values[-1]):
        specificity_above = specificity_above[:-1]  # a cut above every score is between none
    if not len(specificity_above):
        return float(values[0])
    index = int(np.argmin(np.abs(specificity_above - target)))
    below = float(values[index])
    higher = np.concatenate([values[index + 1 : index + 2], cases[cases > below]])
    return shortest_decimal(below, float(higher.min()))


def shortest_decimal(above: float, at_most: float) -> float:
    """Return a number in (above, at_most] with few digits, so that a printed threshold is the real one."""
    low = Decimal(repr(above))
    for places in range(18):
        step = Decimal(1).scaleb(-places)
        candidate = float(((low / step).to_integral_value(ROUND_FLOOR) + 1) * step)
        if above < candidate <= at_most:
            return candidate
    return at_most
