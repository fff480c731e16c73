"""One threshold for a target specificity. A row is flagged when its score is at least the threshold."""

from decimal import ROUND_FLOOR, Decimal

import numpy as np

from equity_core.arrays import Floats
from equity_core.errors import AuditError


def threshold_for_specificity(
    non_cases: Floats, cases: Floats, target: float, weights: Floats | None = None
) -> float:
    """The cut between two distinct scores whose specificity is nearest the target.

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
    """A number in (above, at_most] with few digits, so that a printed threshold is the real one."""
    low = Decimal(repr(above))
    for places in range(18):
        step = Decimal(1).scaleb(-places)
        candidate = float(((low / step).to_integral_value(ROUND_FLOOR) + 1) * step)
        if above < candidate <= at_most:
            return candidate
    return at_most
