"""Histograms and calibration, in bins too wide to give a small count back.

Every bin holds no rows or more than the limit. So does any sum of bins, and therefore no sum on one side of
a threshold can be a suppressed count. Nor does a bin end a few rows from a tier's threshold.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from equity_core.analyses.contract import Suppression
from equity_core.analyses.profiles.measure import GroupProfile, Histogram, Profile
from equity_core.analyses.remedies.measure import by_arm
from equity_core.analyses.tiers.measure import TIERS
from equity_core.common.arrays import Ints
from equity_core.common.counts import Count, most
from equity_core.common.disclosure import disclose
from equity_core.privacy.counts import is_exact, is_suppressed, suppress_near
from equity_core.stats.rates import Estimate, GroupRates
from equity_core.stats.risk import NetBenefit, RiskBin, joined_bins

FEWEST_BINS_OF_A_FINE_SCORE = 10


@dataclass(frozen=True)
class _Bins:
    """Decides where one group's bins may end."""

    limit: int
    tiers: Sequence[GroupRates]  # as they are shown
    lower_is_riskier: bool

    def by_risk(self, counts: Ints) -> list[int]:
        """Merge bins of cases and non-cases, which run from the lowest risk up."""
        return self._breaks(counts, [(tier.fn, tier.tn) for tier in self.tiers])

    def by_score(self, counts: Sequence[int], *, of_cases: bool) -> list[int]:
        """Merge one class's bins, which run from the lowest score up."""
        sides = ((tier.tp, tier.fn) if of_cases else (tier.fp, tier.tn) for tier in self.tiers)
        below = [(flagged if self.lower_is_riskier else others,) for flagged, others in sides]
        return self._breaks(np.array(counts)[:, np.newaxis], below)

    def _breaks(self, counts: Ints, below_tiers: Sequence[Sequence[Count]]) -> list[int]:
        """Find where merged bins start and stop, so that every sum in them is zero or over the limit."""
        before = np.vstack([np.zeros_like(counts[:1]), counts.cumsum(axis=0)])
        cuts = list(zip(before[0].tolist(), *below_tiers, before[-1].tolist(), strict=True))
        breaks = [0]
        for at in range(1, len(counts)):
            sums = before[at] - before[breaks[-1]]
            ends = (suppress_near(*each, self.limit) for each in zip(before[at].tolist(), cuts, strict=True))
            if np.all((sums == 0) | (sums > self.limit)) and not is_suppressed(*ends):
                breaks.append(at)
        return [*breaks, len(counts)]


def suppress_profiles(profiles: tuple[Profile, ...], known: Suppression) -> tuple[Profile, ...]:
    """Merge or remove what could reveal a count in the suppressed results of the same scores."""
    model = known.shown
    shown = [*by_arm(model).values(), *model.first_fold, *([model.adoption.result] if model.adoption else [])]
    is_reversed = model.group_thresholds.scale.lower_is_riskier

    def suppress(group: GroupProfile, arm: str) -> GroupProfile:
        cuts = [result.group(group.name) for result in shown if model.scores_cut_by(result.arm) == arm]
        tiers = [tier.group(group.name) for tier in known.limits.tiers]
        further = [own for own, tier in zip(tiers, known.true[TIERS], strict=True) if not tier.is_main]
        bins = _Bins(known.limits.count, tiers, is_reversed)
        return _suppress_group(group, cuts, further, group.name in known.small_groups, bins)

    return tuple(disclose(p, groups=tuple(suppress(group, p.arm) for group in p.groups)) for p in profiles)


def _suppress_group(
    group: GroupProfile,
    cuts: Sequence[GroupRates],
    tiers: Sequence[GroupRates],
    size_suppressed: bool,
    bins: _Bins,
) -> GroupProfile:
    any_suppressed = not all(map(is_exact, [*cuts, *tiers]))
    # The mean of a score with a few values says how many rows have each, and so how many are flagged.
    bins_in_use = int(np.count_nonzero(np.add(group.cases.counts, group.non_cases.counts)))
    mean_tells = any_suppressed and bins_in_use < FEWEST_BINS_OF_A_FINE_SCORE
    # Where the weights are known, any weighted figure says how many rows have each, and so does the same.
    weights_tell = any_suppressed and bool(group.cases.totals)
    # A tier's span may hide a large count, which the bins above its threshold would add up to.
    bins_tell = weights_tell or not all(map(is_exact, tiers))
    mean_tells = mean_tells or bins_tell
    nothing = Histogram((), ())
    return disclose(
        group,
        cases=nothing
        if bins_tell or is_suppressed(cuts[0].cases)
        else _merge_histogram(group.cases, bins, of_cases=True),
        non_cases=nothing
        if bins_tell or is_suppressed(cuts[0].non_cases)
        else _merge_histogram(group.non_cases, bins, of_cases=False),
        # An AUC bounds the errors at every threshold, and for a yes-or-no score it fixes them.
        auc=Estimate(between=(0.0, 1.0)) if any_suppressed and group.auc.value is not None else group.auc,
        calibration=() if size_suppressed or mean_tells else _merge_calibration(group.calibration, bins),
        net_benefit=None if size_suppressed or mean_tells else _thin_net_benefit(group, bins),
        observed_over_expected=(
            Estimate(between=(0.0, math.inf))
            if (size_suppressed or mean_tells) and group.calibration
            else _rounded(group.observed_over_expected)
        ),
    )


def _thin_net_benefit(group: GroupProfile, bins: _Bins) -> NetBenefit | None:
    """Keep the curve's points that have no rows between them, or more than the limit, in both classes."""
    curve = group.net_benefit
    if curve is None or not curve.found:
        return None
    everyone = [sum(group.cases.counts), sum(group.non_cases.counts)]
    flagged = np.array([everyone, *zip(curve.found, curve.false_alerts, strict=True), [0, 0]])
    kept = [at - 1 for at in bins.by_risk(-np.diff(flagged, axis=0))[1:-1]]
    risks, of_model, of_flagging_all = (
        tuple(values[at] for at in kept) for values in (curve.risks, curve.of_model, curve.of_flagging_all)
    )
    return (
        disclose(curve, risks=risks, of_model=of_model, of_flagging_all=of_flagging_all)
        if len(kept) > 1
        else None
    )


def _rounded(ratio: Estimate) -> Estimate:
    """Round to the two places that are printed, since more would give the exact sum of the risks."""
    value, low, high = (
        None if end is None else round(end, 2) for end in (ratio.value, ratio.low, ratio.high)
    )
    return Estimate(value=value, low=low, high=high)


def _merge_histogram(histogram: Histogram, bins: _Bins, *, of_cases: bool) -> Histogram:
    breaks = bins.by_score(histogram.counts, of_cases=of_cases)
    counts, totals = (
        tuple(sum(values[start:stop]) for start, stop in pairwise(breaks) if values)
        for values in (histogram.counts, histogram.totals)
    )
    return disclose(
        histogram, edges=tuple(histogram.edges[at] for at in breaks), counts=counts, totals=totals
    )


def _merge_calibration(calibration: Sequence[RiskBin], bins: _Bins) -> tuple[RiskBin, ...]:
    if not calibration:
        return ()
    counts = np.array([(most(risk_bin.cases), most(risk_bin.non_cases)) for risk_bin in calibration])
    merged = (joined_bins(calibration[start:stop]) for start, stop in pairwise(bins.by_risk(counts)))
    return tuple(
        disclose(
            b, predicted=_two_digits(b.predicted), cases=b.cases, non_cases=b.non_cases, observed=b.observed
        )
        for b in merged
    )


def _two_digits(risk: float) -> float:
    return float(f"{risk:.2g}")
