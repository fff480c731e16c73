"""What a score looks like in each group, whatever the threshold."""

from dataclasses import dataclass, field

import numpy as np

from equity_core.analyses.evidence import Evidence
from equity_core.cohort.score import Scale
from equity_core.common.arrays import Floats
from equity_core.common.disclosure import Public, Suppressed, Withheld
from equity_core.record import ModelRecord, Slot
from equity_core.stats.counts import kish_effective_sizes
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
from equity_core.stats.scored_rows import ScoredRows
from equity_core.training.thresholds.table import bin_edges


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


PROFILES = Slot[tuple[Profile, ...]]("profiles", ())


def measure_profiles(evidence: Evidence) -> tuple[Profile, ...]:
    scale = evidence.first_fold.scale
    return tuple(profile_scores(decisions.rows, arm, scale) for arm, decisions in evidence.scored.items())


def profile_of(model: ModelRecord, arm: str) -> Profile:
    """Return the profile of the scores that an arm's thresholds cut."""
    return next(profile for profile in model[PROFILES] if profile.arm == model.scores_cut_by(arm))


def profile_scores(rows: ScoredRows, arm: str, scale: Scale) -> Profile:
    """Describe each group's scores: histograms, ranking, and for a probability its calibration."""
    edges = bin_edges(scale, whole=np.array_equal(rows.scores, np.round(rows.scores)))
    sizes, counts = kish_effective_sizes(rows), rows.count()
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


def histogram(scores: Floats, edges: Floats, scale: Scale) -> Histogram:
    own = (-scores[::-1]) if scale.lower_is_riskier else scores
    inner = np.searchsorted(own, edges[1:-1])
    return Histogram(tuple(edges.tolist()), tuple(np.diff([0, *inner, len(own)]).tolist()))
