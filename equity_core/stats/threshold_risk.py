"""The risk that a patient needs in order to be flagged: a local logistic line, read at the threshold.

A line through all of a group's rows would be wrong wherever risk is curved in the score, so rows count for
less the further they are from the threshold.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import expit, stdtrit

from equity_core.common.arrays import Flags, Floats
from equity_core.stats.design import divided, sandwich
from equity_core.stats.rates import CONFIDENCE, Estimate, Z
from equity_core.stats.score_bins import BinnedRows, ScoreBins, bin_scores, count_by_bin
from equity_core.stats.scored_rows import FlaggedRows, ScoredRows

WIDEST_KERNEL, NARROWEST_KERNEL = 0.7, 0.05  # in standard deviations
# With more cases than this near the threshold, the kernel narrows, so that bias falls faster than chance.
ENOUGH_CASES = 200
FEWEST_NEARBY = 5  # cases and non-cases near the threshold, and rows on each side of it
FEWEST_AT_THE_RISK = 0.5  # cases, or non-cases, that the nearby rows would hold if all had the risk found
# Of the intercept, slope and curvature. It keeps a fit finite where cases and non-cases do not overlap.
PRIOR_PRECISION = np.array([0.1, 0.1, 4.0])
MOST_STEPS = 40
MOST_ROWS_FOR_A_DESIGN_EFFECT = 200_000


@dataclass(frozen=True)
class LogOdds:
    """A log-odds, or a difference of two, with its variance."""

    value: float
    variance: float
    bend: float = 0.0  # what a parabola in place of the line would add

    def risk(self) -> Estimate:
        """Return the risk, with an interval that stretches as far as a bend in the curve could move it."""
        stretch = np.array([0, min(self.bend, 0), max(self.bend, 0)])
        value, low, high = expit(self._with_bounds(Z) + stretch).tolist()
        return Estimate(value=value, low=low, high=high)

    def odds_ratio(self, reference: "LogOdds", z: float) -> Estimate:
        """Compare with another group. A bend that the two share cancels."""
        difference = LogOdds(self.value - reference.value, self.variance + reference.variance)
        value, low, high = np.exp(difference._with_bounds(z)).tolist()
        return Estimate(value=value, low=low, high=high)

    def _with_bounds(self, z: float) -> Floats:
        margin = z * math.sqrt(self.variance)
        return np.array([self.value, self.value - margin, self.value + margin])


@dataclass(frozen=True)
class LocalLines:
    """One group's lines, each read at its own point."""

    log_odds: Floats
    variances: Floats  # if rows were independent
    influence: Floats  # of a row of weight 1 on each log-odds, by point, class and bin


@dataclass(frozen=True)
class ThresholdRisk:
    log_odds: LogOdds | None  # None where too few of the group's rows are near the threshold
    nearby: float  # the cases that it rests on, or the non-cases if they are fewer
    design_effect: float  # of repeat visits and a survey's clusters


def risks_at_threshold(rows: ScoredRows, bins: ScoreBins, binned: BinnedRows) -> list[ThresholdRisk]:
    """Estimate each group's risk at the threshold, with a sandwich variance that counts patients."""
    return [_risk(rows, bins, binned, group, rows.groups == group) for group in range(len(binned.rows))]


def pooled_risk_at_threshold(rows: FlaggedRows, bins: ScoreBins | None = None) -> Estimate:
    """Estimate the risk at the threshold over all groups. Give the rows' bins if they are at hand."""
    if (bins := bins or bin_scores(rows)) is None:
        return Estimate()
    everyone = np.ones(len(rows), dtype=bool)
    log_odds = _risk(rows, bins, count_by_bin(rows, bins).pooled(), 0, everyone).log_odds
    return log_odds.risk() if log_odds else Estimate()


def _risk(rows: ScoredRows, bins: ScoreBins, binned: BinnedRows, group: int, members: Flags) -> ThresholdRisk:
    line, effect = fit_local_lines(binned, group, np.zeros(1)), 1.0
    if rows.patients is not None or rows.design is not None:
        effect = _design_effect(rows, bins, members, line.influence[0])
    nearby, by_bin = _nearby(binned, group), binned.rows[group].sum(axis=0)
    on_a_side = min(by_bin[binned.flagged].sum(), by_bin[~binned.flagged].sum())
    # Cases may be near in rank and yet all far beyond the threshold. The line then only extrapolates.
    shown = expit(-abs(line.log_odds[0])) * by_bin @ _kernel(binned.distances, WIDEST_KERNEL)
    if min(nearby / effect, on_a_side) < FEWEST_NEARBY or shown < FEWEST_AT_THE_RISK:
        return ThresholdRisk(None, nearby, effect)
    value, curved = line.log_odds[0], fit_local_lines(binned, group, np.zeros(1), degree=2).log_odds[0]
    log_odds = LogOdds(float(value), float(line.variances[0]) * effect, float(curved - value))
    return ThresholdRisk(log_odds, nearby, effect)


def fit_local_lines(binned: BinnedRows, group: int, points: Floats, degree: int = 1) -> LocalLines:
    """Fit one group's kernel-weighted logistic line at each of these distances from the threshold."""
    scale = binned.mean_weights[group]
    totals, squares = binned.totals[group] / scale, binned.squares[group] / scale**2
    offsets = binned.distances - points[:, None]
    terms = np.stack([offsets**power for power in range(degree + 1)], axis=1)  # by point, term and bin
    narrowing = (ENOUGH_CASES / max(_nearby(binned, group), ENOUGH_CASES)) ** 0.25
    kernel = _kernel(offsets, max(WIDEST_KERNEL * narrowing, NARROWEST_KERNEL))
    # Where a group has few rows, its line leans toward the one through all of them.
    flat = np.array([[math.log((totals[1].sum() + 0.5) / (totals[0].sum() + 0.5)), 0.0]])
    intercept, slope = _fit(terms[:1, :2], np.ones_like(kernel[:1]), totals, flat)[0]
    prior = np.zeros(terms.shape[:2])
    prior[:, 0], prior[:, 1] = intercept + slope * (points - points[0]), slope
    lines = _fit(terms, kernel, totals, prior)

    risks = _risks(terms, lines)
    first_row = np.linalg.inv(_information(terms, kernel * totals.sum(axis=0), risks))[:, 0]
    leverage = kernel * np.einsum("pt,ptb->pb", first_row, terms)
    influence = leverage[:, None] * np.stack([-risks, 1 - risks], axis=1)
    seen = (influence**2 * squares).sum(axis=(1, 2))
    # A few cases understate their own variance, so it is never less than the line expects.
    expected = (leverage**2 * risks * (1 - risks) * squares.sum(axis=0)).sum(axis=1)
    of_prior = first_row**2 @ PRIOR_PRECISION[: degree + 1]
    return LocalLines(lines[:, 0], np.maximum(seen, expected) + of_prior, influence)


def _fit(terms: Floats, kernel: Floats, totals: Floats, prior: Floats) -> Floats:
    """Return each point's coefficients, by Newton's method with steps of at most 1."""
    lines, rows, cases = prior.copy(), kernel * totals.sum(axis=0), kernel * totals[1]
    for _ in range(MOST_STEPS):
        risks = _risks(terms, lines)
        pull = PRIOR_PRECISION[: terms.shape[1]] * (prior - lines)
        gradient = terms @ (cases - rows * risks)[..., None] + pull[..., None]
        step = np.linalg.solve(_information(terms, rows, risks), gradient)[..., 0]
        longest = np.abs(step).max(axis=1, keepdims=True)
        lines += step / np.maximum(longest, 1)
        if longest.max() < 1e-5:
            break
    return lines


def _risks(terms: Floats, lines: Floats) -> Floats:
    risks: Floats = expit((lines[:, None] @ terms)[:, 0])
    return risks


def _information(terms: Floats, rows: Floats, risks: Floats) -> Floats:
    weighted = terms * (rows * risks * (1 - risks))[:, None]
    information: Floats = weighted @ terms.transpose(0, 2, 1) + np.diag(PRIOR_PRECISION[: terms.shape[1]])
    return information


def _kernel(offsets: Floats, width: float) -> Floats:
    return np.exp(-((offsets / width) ** 2) / 2)


def _nearby(binned: BinnedRows, group: int) -> float:
    """Count the cases near the threshold, or the non-cases if they are fewer, allowing for their weights."""
    kernel = _kernel(binned.distances, WIDEST_KERNEL)
    totals, squares = binned.totals[group] @ kernel, binned.squares[group] @ kernel
    return float(divided(totals**2, squares).min())


def _design_effect(rows: ScoredRows, bins: ScoreBins, members: Flags, influence: Floats) -> float:
    """Return how many times repeat visits, or a survey's clusters, multiply a group's variance."""
    if rows.design is None and rows.patients is not None:  # a sample of a large group's patients will do
        members = members & (rows.patients % (members.sum() // MOST_ROWS_FOR_A_DESIGN_EFFECT + 1) == 0)
    if not members.any():
        return 1.0
    own = rows.where(members)
    by_row = influence[own.labels.astype(int), bins.of_rows[members]] * own.row_weights
    effect = max(float(sandwich(own, by_row)) / max(float(by_row @ by_row), 1e-300), 1.0)
    if rows.design and rows.design.has_clusters:  # a variance from few clusters is itself uncertain
        effect *= float(stdtrit(max(rows.design.freedom, 1), (1 + CONFIDENCE) / 2) / Z) ** 2
    return effect
