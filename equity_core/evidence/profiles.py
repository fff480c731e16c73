"""What a score looks like in each group, whatever the threshold."""

import math
from dataclasses import dataclass, field

import numpy as np

from equity_core.arrays import Floats
from equity_core.data.score import Scale
from equity_core.disclosure import Public, Suppressed, Withheld
from equity_core.evidence.counts import cautious_sizes
from equity_core.evidence.ranking import NO_CURVE, Roc, area_under_curve, roc_curve
from equity_core.evidence.rates import Estimate
from equity_core.evidence.risk import (
    NetBenefit,
    RiskBin,
    calibration,
    net_benefit,
    observed_over_expected,
    risks_worth_showing,
)
from equity_core.methods.scored_rows import ScoredRows

MOST_BINS = 40


@dataclass(frozen=True)
class Histogram:
    edges: Suppressed[tuple[float, ...]]  # on the score's own scale
    counts: Suppressed[tuple[int, ...]]


@dataclass(frozen=True)
class GroupProfile:
    name: Public[str]
    cases: Suppressed[Histogram]
    non_cases: Suppressed[Histogram]
    auc: Suppressed[Estimate]
    roc: Withheld[Roc] = NO_CURVE
    calibration: Suppressed[tuple[RiskBin, ...]] = ()  # empty where the score is not a probability
    net_benefit: Suppressed[NetBenefit | None] = None
    observed_over_expected: Suppressed[Estimate] = field(default_factory=Estimate)


@dataclass(frozen=True)
class Profile:
    arm: Public[str]
    groups: Suppressed[tuple[GroupProfile, ...]]

    def group(self, name: str) -> GroupProfile:
        return next(group for group in self.groups if group.name == name)


def profile_scores(rows: ScoredRows, arm: str, scale: Scale) -> Profile:
    """Describe each group's scores: histograms, ranking, and for a probability its calibration."""
    edges = bin_edges(scale, whole=np.array_equal(rows.scores, np.round(rows.scores)))
    sizes, counts = cautious_sizes(rows), rows.count()
    acting_risks = risks_worth_showing(float(np.max(counts[:, 1] / np.maximum(counts.sum(axis=1), 1))))
    risks = None if rows.risks is None else rows.sort_by_group(rows.risks)
    bins = [calibration(*risks[group], size) if risks else () for group, size in enumerate(sizes)]
    groups = (
        GroupProfile(
            name=rows.group_names[group],
            cases=histogram(scores.cases, edges, scale),
            non_cases=histogram(scores.non_cases, edges, scale),
            auc=area_under_curve(*scores, sizes[group]),
            roc=roc_curve(*scores),
            calibration=bins[group],
            observed_over_expected=observed_over_expected(bins[group]),
            net_benefit=net_benefit(*risks[group], acting_risks) if risks else None,
        )
        for group, scores in enumerate(rows.sorted_scores)
    )
    return Profile(arm, tuple(groups))


def bin_edges(scale: Scale, *, whole: bool) -> Floats:
    """Return round bin edges. Points sit in the middle of their bins, so a threshold falls between two."""
    least_width = (scale.high - scale.low) / MOST_BINS
    exponent = math.floor(math.log10(least_width))
    power = 10.0**exponent
    width = next(
        power * m for m in ((1, 2, 5, 10) if whole else (1, 2, 2.5, 5, 10)) if power * m >= least_width
    )
    if whole:
        width = max(width, 1)
        start = math.floor(scale.low / width) * width - 0.5
        return start + width * np.arange(math.ceil((scale.high - start) / width) + 1, dtype=float)
    multiples = range(math.floor(scale.low / width + 1e-9), math.ceil(scale.high / width - 1e-9) + 1)
    return np.array([round(multiple * width, 1 - exponent) for multiple in multiples])


def histogram(scores: Floats, edges: Floats, scale: Scale) -> Histogram:
    own = (-scores[::-1]) if scale.lower_is_riskier else scores
    inner = np.searchsorted(own, edges[1:-1])
    return Histogram(tuple(edges.tolist()), tuple(np.diff([0, *inner, len(own)]).tolist()))
