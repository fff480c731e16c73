"""What a score looks like in each group, whatever the threshold."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from equity_core.arrays import Floats
from equity_core.data.score import Scale
from equity_core.evidence.ranking import Roc, area_under_curve, roc_curve
from equity_core.evidence.rates import Estimate
from equity_core.evidence.risk import NetBenefit, RiskBin, calibration, net_benefit, risks_worth_showing

MOST_BINS = 40


@dataclass(frozen=True)
class Histogram:
    edges: tuple[float, ...]  # on the score's own scale
    counts: tuple[int, ...]


@dataclass(frozen=True)
class GroupProfile:
    name: str
    cases: Histogram
    non_cases: Histogram
    auc: Estimate
    roc: Roc
    calibration: tuple[RiskBin, ...]  # empty where the score is not a probability
    net_benefit: NetBenefit | None


@dataclass(frozen=True)
class Profile:
    arm: str
    groups: tuple[GroupProfile, ...]

    def group(self, name: str) -> GroupProfile:
        return next(group for group in self.groups if group.name == name)


def profile_scores(
    arm: str,
    names: Sequence[str],
    cells: Sequence[Floats],
    effective_size: Floats,
    scale: Scale,
    as_risks: Callable[[Floats, int], Floats | None],
) -> Profile:
    """`as_risks` takes a group's scores and its number, and must keep their order."""
    ordered = [np.sort(cell) for cell in cells]
    pairs = list(zip(ordered[0::2], ordered[1::2], strict=True))
    edges = bin_edges(scale, whole=all(np.array_equal(cell, np.round(cell)) for cell in ordered))
    acting_risks = risks_worth_showing(
        max(len(cases) / max(len(cases) + len(rest), 1) for rest, cases in pairs)
    )
    groups = []
    for group, (non_cases, cases) in enumerate(pairs):
        group_effective_size = effective_size[2 * group : 2 * group + 2]
        non_case_risks, case_risks = as_risks(non_cases, group), as_risks(cases, group)
        bins: tuple[RiskBin, ...] = ()
        benefit = None
        if non_case_risks is not None and case_risks is not None:
            bins = calibration(non_case_risks, case_risks, group_effective_size)
            benefit = net_benefit(non_case_risks, case_risks, acting_risks)
        groups.append(
            GroupProfile(
                names[group],
                histogram(cases, edges, scale),
                histogram(non_cases, edges, scale),
                area_under_curve(non_cases, cases, group_effective_size),
                roc_curve(non_cases, cases),
                bins,
                benefit,
            )
        )
    return Profile(arm, tuple(groups))


def bin_edges(scale: Scale, *, whole: bool) -> Floats:
    """Round edges. Points sit in the middle of their bins, so that a threshold falls between two bars."""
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
