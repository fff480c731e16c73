"""The paper's group intercept shift, and the threshold that does the same."""

import math
from bisect import bisect_left

import numpy as np

from equity_core.common.arrays import Floats, Ints


def intercept_shifts(fitted_cell_totals: Floats) -> Floats:
    """Return log(n₀ / n₁) for each group, from the set that the model was fitted on.

    Counts from the raw data would correct the class balance a second time.
    """
    totals = np.where(fitted_cell_totals > 0, fitted_cell_totals, 0.5)  # a small group may go undrawn
    return np.log(totals[0::2] / totals[1::2])


def undoing_shifts(sampling_rates: Floats) -> Floats:
    """Return the shift for each group that turns a resampled model's score back into a risk."""
    return np.log(sampling_rates[0::2] / sampling_rates[1::2])


def shift_scores(scores: Floats, shifts: float | Floats, groups: Ints | None = None) -> Floats:
    """Return σ(logit(score) + shift), in a form whose rounding never reverses the order of two scores.

    Give one shift, or one for each group together with each score's group.
    """
    # Beyond 700 the odds would overflow, or be zero.
    odds_against = np.array([math.exp(-min(max(shift, -700), 700)) for shift in np.atleast_1d(shifts)])
    with np.errstate(divide="ignore", over="ignore"):
        shifted: Floats = 1 / (1 + odds_against[0 if groups is None else groups] * (1 / scores - 1))
    return shifted


def threshold_for_shift(threshold: float, shift: float) -> float:
    """Return τⱼ = 1 / (exp(shift) · (1 − τ) / τ + 1), which flags what the shifted model flags at τ.

    Evaluating the formula can land a rounding error to one side of a tied score. So this finds the
    least float whose shifted score reaches τ, which is the formula's value and is exact for ties.
    """

    def as_float(bits: int) -> Floats:
        return np.array([bits], dtype=np.int64).view(np.float64)

    def reaches(bits: int) -> bool:
        return bool(shift_scores(as_float(bits), shift)[0] >= threshold)

    bits_of_one = int(np.float64(1).view(np.int64))  # floats from 0 to 1 sort as their bits do
    return float(as_float(bisect_left(range(bits_of_one + 1), True, key=reaches))[0])


def shift_for_threshold(threshold: float, group_threshold: float) -> float | None:
    """Return the log-odds shift equivalent to a threshold, or None at 0 and 1."""
    if not (0 < threshold < 1 and 0 < group_threshold < 1):
        return None
    return math.log(threshold / (1 - threshold)) - math.log(group_threshold / (1 - group_threshold))
