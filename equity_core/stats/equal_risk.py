"""Equal-risk thresholds, which flag as many rows as before by each group's own risk, and what they explain.

The part of a gap that they remove is miscalibration, and the part that they leave is case mix.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from equity_core.common.arrays import Flags, Floats
from equity_core.common.disclosure import Withheld
from equity_core.stats.rates import Estimate, Z
from equity_core.stats.score_bins import BinnedRows, bin_scores, count_by_bin
from equity_core.stats.scored_rows import ScoredRows
from equity_core.stats.threshold_risk import fit_local_lines

FEWEST_CASES = 15  # and non-cases; a group with fewer keeps the shared threshold
MOST_POINTS = 30  # at which a curve is fitted


@dataclass(frozen=True)
class Split:
    """A group's share flagged less the reference's, among cases or among non-cases, in two parts."""

    case_mix: Withheld[Estimate]
    miscalibration: Withheld[Estimate]


class EqualRisk:
    """Each group's risk by score, fitted once near the shared threshold.

    The groups named in `fixed` keep the shared threshold.
    """

    def __init__(self, rows: ScoredRows, shared: float, fixed: Collection[str] = ()) -> None:
        self._groups, self._binned = len(rows.group_names), None
        if (bins := bin_scores(rows.flagged_at(shared))) is None:
            return
        self._binned = count_by_bin(rows, bins)
        self._moving = _has_a_curve(self._binned) & np.array([name not in fixed for name in rows.group_names])
        self._curves = _risk_curves(self._binned, self._moving)[0]
        lowest, highest = np.full(len(bins.distances), np.inf), np.full(len(bins.distances), -np.inf)
        np.minimum.at(lowest, bins.of_rows, rows.scores)
        np.maximum.at(highest, bins.of_rows, rows.scores)
        self._starts = np.append(lowest, np.nextafter(highest[-1], np.inf))
        self._middles = lowest / 2 + highest / 2

    def thresholds(self, shared: float) -> Floats:
        """Choose each group's threshold, to flag as many rows as `shared` does, as near as ties allow."""
        own = np.full(self._groups, shared, float)
        if self._binned is not None:
            before, occupied = self._middles >= shared, self._binned.rows.sum(axis=1) > 0
            flagged = _flag_by_risk(self._binned, self._curves, self._moving, before) >= 0.5
            changed = ((flagged != before) & occupied).any(axis=1)
            own[changed] = self._starts[(~flagged).sum(axis=1)][changed]
        return own


def split_gaps(
    binned: BinnedRows, references: Sequence[int], design_effects: Floats
) -> list[list[tuple[Split, Split] | None]]:
    """Split each group's gap against each reference: among non-cases, then among cases.

    A group with too few of either has None. The intervals allow for the counts, and for each group's curve
    lying at either end of its own.
    """
    moving = _has_a_curve(binned, design_effects)
    curves, errors = _risk_curves(binned, moving)
    sizes = np.maximum(binned.effective_sizes / design_effects[:, None], 1)

    def rates_by(curves: Floats) -> Floats:
        flagged = _flag_by_risk(binned, curves, moving, binned.flagged)
        rates: Floats = np.einsum("gcb,gb->gc", binned.shares, flagged)
        return rates

    equal = rates_by(curves)
    moved, shifts = binned.shares @ binned.flagged - equal, []
    for group in np.flatnonzero(moving):
        margin = np.zeros_like(curves)
        margin[group] = Z * errors[group] * np.sqrt(design_effects[group])
        shifts.append([rates_by(_rising(curves + each, errors)) - equal for each in (margin, -margin)])

    def part(rates: Floats, reference: int, below: Floats, above: Floats) -> list[list[Estimate]]:
        variances = np.abs(rates) * np.abs(1 - np.abs(rates)) / sizes
        gaps, of_counts = rates - rates[reference], Z**2 * (variances + variances[reference])
        ends = np.stack([gaps, gaps - np.sqrt(below + of_counts), gaps + np.sqrt(above + of_counts)], axis=-1)
        ends = ends.round(12) + 0.0  # rounding error must not give a part of 0 a sign
        return [[Estimate(value=v, low=low, high=high) for v, low, high in each] for each in ends.tolist()]

    def against(reference: int) -> list[tuple[Split, Split] | None]:
        if not moving[reference]:
            return [None] * len(moving)
        own = np.array(shifts) - np.array(shifts)[:, :, [reference]]
        # The squared margins that the curves give the gap at equal risk.
        below = (np.minimum(own.min(axis=1), 0) ** 2).sum(axis=0)
        above = (np.maximum(own.max(axis=1), 0) ** 2).sum(axis=0)
        parts = zip(
            part(equal, reference, below, above), part(moved, reference, above, below), moving, strict=True
        )
        return [
            (Split(mix[0], bias[0]), Split(mix[1], bias[1])) if moves else None for mix, bias, moves in parts
        ]

    return list(map(against, references))


def _has_a_curve(binned: BinnedRows, design_effects: Floats | float = 1.0) -> Flags:
    enough: Flags = binned.effective_sizes.min(axis=1) / design_effects >= FEWEST_CASES
    return enough


def _risk_curves(binned: BinnedRows, moving: Flags) -> tuple[Floats, Floats]:
    """Return each moving group's log-odds in each bin, which never fall, and their standard errors."""
    distances = binned.distances
    points = np.unique([*distances[:: len(distances) // MOST_POINTS + 1], 0.0, distances[-1]])
    curves, errors = np.zeros((2, len(moving), len(distances)))
    for group in np.flatnonzero(moving).tolist():
        lines = fit_local_lines(binned, group, points)
        curves[group] = np.interp(distances, points, lines.log_odds)
        errors[group] = np.interp(distances, points, np.sqrt(lines.variances))
    return _rising(curves, errors), errors


def _rising(curves: Floats, errors: Floats) -> Floats:
    """Level any dip, working outward from each curve's surest point so that its thin tails cannot move it."""
    surest = errors.argmin(axis=1)[:, None]
    bins, anchors = np.arange(curves.shape[1]), np.take_along_axis(curves, surest, axis=1)
    upward = np.maximum.accumulate(np.where(bins >= surest, curves, anchors), axis=1)
    downward = np.minimum.accumulate(np.where(bins <= surest, curves, anchors)[:, ::-1], axis=1)[:, ::-1]
    return np.where(bins >= surest, upward, downward)


def _flag_by_risk(binned: BinnedRows, curves: Floats, moving: Flags, before: Flags) -> Floats:
    """Return the share of each group's bin that is flagged, when the moving groups' riskiest go first."""
    flagged = np.tile(before.astype(float), (len(moving), 1))
    sizes = binned.totals[moving].sum(axis=1)
    wanted, sizes = float((sizes @ before).sum()), sizes.ravel()
    order = np.argsort(curves[moving].ravel(), kind="stable")[::-1]  # of equal risks, the higher score first
    left = wanted - (np.cumsum(sizes[order]) - sizes[order])
    shares = np.empty_like(sizes)
    shares[order] = np.clip(left / np.maximum(sizes[order], 1e-12), 0, 1)
    flagged[moving] = shares.reshape(-1, len(binned.distances))
    return flagged
