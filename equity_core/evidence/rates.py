"""Each group's rates, with intervals that count patients."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np
from scipy.special import betaincinv, ndtr

from equity_core.arrays import Flags, Floats, Ints
from equity_core.data.counts import Count

CONFIDENCE = 0.95
Z = NormalDist().inv_cdf((1 + CONFIDENCE) / 2)
FEW_ROWS = 3


@dataclass(frozen=True, kw_only=True)
class Estimate:
    """A value with its 95% interval. With no value it is not estimable, or a report has hidden it."""

    value: float | None = None
    low: float | None = None
    high: float | None = None
    between: tuple[float, float] | None = None  # where a hidden value is known to lie

    @property
    def middle(self) -> float:
        """To sort by, whether the value is hidden or not."""
        return sum(self.between) / 2 if self.between else self.value or 0


@dataclass(frozen=True)
class ConfusionCounts:
    """For each cell: its test rows, how many were flagged, and how many independent rows they are worth."""

    flagged: Ints
    rows: Ints
    effective_size: Floats

    @property
    def correct(self) -> Ints:
        """Flagged cases and unflagged non-cases."""
        return np.where(np.arange(len(self.rows)) % 2, self.flagged, self.rows - self.flagged)


@dataclass(frozen=True)
class GroupRates:
    name: str
    threshold: float | None  # on the score's own scale
    cases: Count
    non_cases: Count
    tp: Count
    fn: Count
    fp: Count
    tn: Count
    sensitivity: Estimate
    specificity: Estimate
    positive_predictive_value: Estimate
    negative_predictive_value: Estimate
    share_flagged: Estimate
    flagged_per_case_found: Estimate


def effective_sample_size(rows: Ints, squared_visits: Ints) -> Floats:
    """Kish's effective size, as if a patient's visits always agreed. It is at most the number of patients."""
    effective_size: Floats = rows.astype(float) ** 2 / np.maximum(squared_visits, 1)
    return effective_size


def design_effect_across(rows: Sequence[int], effective_size: Floats) -> float:
    """The rows that one independent row is worth, in a rate over both of a group's cells.

    One patient can be a case at one visit and not at the next, so the two cells' clustering may add up.
    """
    return 1 + sum(
        max(count / size - 1, 0) for count, size in zip(rows, effective_size.tolist(), strict=True) if count
    )


def confusion(flags: Sequence[Flags], effective_size: Floats) -> ConfusionCounts:
    return ConfusionCounts(
        np.array([np.count_nonzero(cell) for cell in flags]), np.array(list(map(len, flags))), effective_size
    )


def wilson(share: Floats, size: Floats, z: float = Z) -> tuple[Floats, Floats]:
    """Wilson's interval, widened within a few rows of 0 or 1, where its coverage can fall to 84%."""
    low, high = _lower_bound(share, size, z), 1 - _lower_bound(1 - share, size, z)
    return np.clip(low, 0, share), np.clip(high, share, 1)


def _lower_bound(share: Floats, size: Floats, z: float) -> Floats:
    spread = z * np.sqrt(share * (1 - share) / size + z**2 / (4 * size**2))
    low = (share + z**2 / (2 * size) - spread) / (1 + z**2 / size)
    # So near 0 the interval can only err upward, so an exact one-sided bound may use the whole 5%.
    hits = share * size
    exact = betaincinv(np.maximum(hits, 1e-9), size - hits + 1, 2 * ndtr(-z))
    return np.where(hits <= FEW_ROWS + 1e-9, np.minimum(low, exact), low)


def rate(hits: int, rows: int, effective_size: float) -> Estimate:
    if not rows:
        return Estimate()
    low, high = wilson(np.array(hits / rows), np.array(effective_size))
    return Estimate(value=hits / rows, low=float(low), high=float(high))


def group_rates(name: str, threshold: float, counts: ConfusionCounts, group: int) -> GroupRates:
    cells = slice(2 * group, 2 * group + 2)
    (non_cases, cases), (fp, tp) = counts.rows[cells].tolist(), counts.flagged[cells].tolist()
    effective_non_cases, effective_cases = counts.effective_size[cells].tolist()
    fn, tn = cases - tp, non_cases - fp
    design_effect = design_effect_across([non_cases, cases], counts.effective_size[cells])

    def across_cells(hits: int, rows: int) -> Estimate:
        return rate(hits, rows, rows / design_effect)

    found = across_cells(tp, tp + fp)
    return GroupRates(
        name,
        threshold,
        *(cases, non_cases, tp, fn, fp, tn),
        sensitivity=rate(tp, cases, effective_cases),
        specificity=rate(tn, non_cases, effective_non_cases),
        positive_predictive_value=found,
        negative_predictive_value=across_cells(tn, tn + fn),
        share_flagged=across_cells(tp + fp, cases + non_cases),
        flagged_per_case_found=_reciprocal(found),
    )


def _reciprocal(share: Estimate) -> Estimate:
    if not (share.value and share.low and share.high):
        return Estimate()
    return Estimate(value=1 / share.value, low=1 / share.high, high=1 / share.low)
