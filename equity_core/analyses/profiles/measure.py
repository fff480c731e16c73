"""What a score looks like in each group, whatever the threshold."""

from dataclasses import dataclass, field

import numpy as np

from equity_core.analyses.evidence import Evidence
from equity_core.cohort.score import Scale
from equity_core.common.arrays import Floats
from equity_core.common.disclosure import Public, Suppressed, Withheld
from equity_core.record import ModelRecord, Slot
from equity_core.stats.counts import sizes_before_weights
from equity_core.stats.design import divided
from equity_core.stats.ranking import NO_CURVE, Roc, area_under_curve, roc_curve
from equity_core.stats.rates import Estimate
from equity_core.stats.risk import (
    NetBenefit,
    RiskBin,
    calibration,
    net_benefit,
    observed_over_expected,
    risks_worth_showing,
)
from equity_core.stats.scored_rows import FlaggedRows, weight_below
from equity_core.training.arms import ARMS
from equity_core.training.thresholds.table import bin_edges


@dataclass(frozen=True)
class Histogram:
    edges: Suppressed[tuple[float, ...]]  # on the score's own scale
    counts: Suppressed[tuple[int, ...]]
    totals: Suppressed[tuple[float, ...]] = ()  # the weight in each bin, where rows have weights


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


PROFILES = Slot[tuple[Profile, ...]]("profiles", ())


def measure_profiles(evidence: Evidence) -> tuple[Profile, ...]:
    scale = evidence.first_fold.scale
    return tuple(profile_scores(decisions.rows, arm, scale) for arm, decisions in evidence.scored.items())


def profile_of(model: ModelRecord, arm: str) -> Profile:
    """Return the profile of the scores that an arm's thresholds cut."""
    return next(profile for profile in model[PROFILES] if profile.arm == model.scores_cut_by(arm))


def profile_scores(rows: FlaggedRows, arm: str, scale: Scale) -> Profile:
    """Describe each group's scores: histograms, ranking, and for a probability its calibration."""
    edges = bin_edges(scale, whole=np.array_equal(rows.scores, np.round(rows.scores)))
    sizes, totals = sizes_before_weights(rows), rows.total()
    acting_risks = risks_worth_showing(float(np.max(divided(totals[:, 1], totals.sum(axis=1)))))
    # Within a group, risks rise with the score, so the sorted weights go with both.
    risks = None if rows.risks is None else rows.sort_by_group(rows.risks)
    acted_on = (
        risks
        if ARMS[arm].is_baseline or rows.risks is None
        else rows.sort_by_group(_by_rank(rows, rows.risks))
    )
    groups = []
    for group, (scores, weights) in enumerate(zip(rows.sorted_scores, rows.sorted_weights, strict=True)):
        bins = calibration(*risks[group], sizes[group], weights) if risks else ()
        profile = GroupProfile(
            name=rows.group_names[group],
            cases=histogram(scores.cases, edges, scale, weights.cases if weights else None),
            non_cases=histogram(scores.non_cases, edges, scale, weights.non_cases if weights else None),
            auc=area_under_curve(*scores, sizes[group], weights),
            roc=roc_curve(*scores, weights),
            calibration=bins,
            observed_over_expected=observed_over_expected(bins),
            net_benefit=net_benefit(*acted_on[group], acting_risks, weights) if acted_on else None,
        )
        groups.append(profile)
    return Profile(arm, tuple(groups))


def _by_rank(rows: FlaggedRows, risks: Floats) -> Floats:
    """Deal the risks out in order of score, so that a cut on them is one threshold on the arm's own scores.

    A cut on the risks themselves would undo the equity model's shift, and so hide its price.
    """
    order, dealt = np.argsort(rows.scores), np.empty_like(risks)
    ascending = rows.scores[order]
    dealt[order] = np.sort(risks)[np.searchsorted(ascending, ascending)]  # equal scores get the same risk
    return dealt


def histogram(scores: Floats, edges: Floats, scale: Scale, weights: Floats | None = None) -> Histogram:
    if scale.lower_is_riskier:
        scores, weights = -scores[::-1], None if weights is None else weights[::-1]
    ends = np.array([0, *np.searchsorted(scores, edges[1:-1]), len(scores)])
    totals = () if weights is None else tuple(np.diff(weight_below(ends, weights)).tolist())
    return Histogram(tuple(edges.tolist()), tuple(np.diff(ends).tolist()), totals)
