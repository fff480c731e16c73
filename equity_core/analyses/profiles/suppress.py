"""Histograms and calibration, in bins too wide to give a small count back.

Every bin holds no rows or more than the limit. So does any sum of bins, and therefore no sum on one side of
a threshold can be a suppressed count.
"""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from equity_core.analyses.contract import Suppression
from equity_core.analyses.profiles.measure import GroupProfile, Histogram, Profile
from equity_core.analyses.remedies.measure import by_arm
from equity_core.analyses.tiers.measure import TIERS
from equity_core.analyses.tiers.suppress import suppress_tiers
from equity_core.common.arrays import Ints
from equity_core.common.counts import most
from equity_core.common.disclosure import disclose
from equity_core.privacy.counts import is_exact, is_suppressed
from equity_core.stats.rates import Estimate, GroupRates
from equity_core.stats.risk import NetBenefit, RiskBin, joined_bins

FEWEST_BINS_OF_A_FINE_SCORE = 10


def suppress_profiles(profiles: tuple[Profile, ...], known: Suppression) -> tuple[Profile, ...]:
    """Merge or remove what could reveal a count in the suppressed results of the same scores."""
    model = known.shown
    shown = [*by_arm(model).values(), *model.first_fold, *([model.adoption.result] if model.adoption else [])]
    tiers = suppress_tiers(known.true[TIERS], known) if known.true[TIERS] else ()

    def suppress(group: GroupProfile, arm: str) -> GroupProfile:
        cuts = [result.group(group.name) for result in shown if model.scores_cut_by(result.arm) == arm]
        further = [tier.result.group(group.name) for tier in tiers if not tier.is_main and arm == "supplied"]
        return _suppress_group(group, cuts, further, group.name in known.small_groups, known.limits.count)

    return tuple(disclose(p, groups=tuple(suppress(group, p.arm) for group in p.groups)) for p in profiles)


def _suppress_group(
    group: GroupProfile,
    cuts: Sequence[GroupRates],
    tiers: Sequence[GroupRates],
    size_suppressed: bool,
    limit: int,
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
        cases=nothing if bins_tell or is_suppressed(cuts[0].cases) else _merge_histogram(group.cases, limit),
        non_cases=nothing
        if bins_tell or is_suppressed(cuts[0].non_cases)
        else _merge_histogram(group.non_cases, limit),
        # An AUC bounds the errors at every threshold, and for a yes-or-no score it fixes them.
        auc=Estimate(between=(0.0, 1.0)) if any_suppressed and group.auc.value is not None else group.auc,
        calibration=() if size_suppressed or mean_tells else _merge_calibration(group.calibration, limit),
        net_benefit=None if size_suppressed or mean_tells else _thin_net_benefit(group, limit),
        observed_over_expected=(
            Estimate(between=(0.0, math.inf))
            if (size_suppressed or mean_tells) and group.calibration
            else _rounded(group.observed_over_expected)
        ),
    )


def _thin_net_benefit(group: GroupProfile, limit: int) -> NetBenefit | None:
    """Keep the curve's points that have no rows between them, or more than the limit, in both classes."""
    curve = group.net_benefit
    if curve is None or not curve.found:
        return None
    everyone = [sum(group.cases.counts), sum(group.non_cases.counts)]
    flagged = np.array([everyone, *zip(curve.found, curve.false_alerts, strict=True), [0, 0]])
    kept = [at - 1 for at in _breaks(-np.diff(flagged, axis=0), limit)[1:-1]]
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


def _merge_histogram(histogram: Histogram, limit: int) -> Histogram:
    breaks = _breaks(np.array(histogram.counts)[:, np.newaxis], limit)
    counts, totals = (
        tuple(sum(values[start:stop]) for start, stop in pairwise(breaks) if values)
        for values in (histogram.counts, histogram.totals)
    )
    return disclose(
        histogram, edges=tuple(histogram.edges[at] for at in breaks), counts=counts, totals=totals
    )


def _merge_calibration(bins: Sequence[RiskBin], limit: int) -> tuple[RiskBin, ...]:
    if not bins:
        return ()
    counts = np.array([(most(risk_bin.cases), most(risk_bin.non_cases)) for risk_bin in bins])
    merged = (joined_bins(bins[start:stop]) for start, stop in pairwise(_breaks(counts, limit)))
    return tuple(
        disclose(
            b, predicted=_two_digits(b.predicted), cases=b.cases, non_cases=b.non_cases, observed=b.observed
        )
        for b in merged
    )


def _breaks(counts: Ints, limit: int) -> list[int]:
    """Find where merged bins start and stop, so that every sum in them is zero or over the limit."""
    before = np.vstack([np.zeros_like(counts[:1]), counts.cumsum(axis=0)])
    breaks = [0]
    for at in range(1, len(counts)):
        sums = np.concatenate([before[at] - before[breaks[-1]], before[-1] - before[at]])
        if np.all((sums == 0) | (sums > limit)):
            breaks.append(at)
    return [*breaks, len(counts)]


def _two_digits(risk: float) -> float:
    return float(f"{risk:.2g}")
