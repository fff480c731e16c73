"""The paper's aim: of the remedies that close the gap, the cheapest, and any that ties with it."""

import math
from collections.abc import Sequence
from dataclasses import replace

from equity_core.analyses.remedies.measure import Remedy, judged_groups, uses_group
from equity_core.common.counts import most, total
from equity_core.settings import Settings
from equity_core.stats.counts import MEASURES, Measure
from equity_core.stats.effects import measured_range
from equity_core.stats.rates import Estimate, Z
from equity_core.stats.results import Result
from equity_core.training.thresholds.equalizing import Held


def rates_of_concern(result: Result, tolerance: float) -> list[Measure]:
    """Return the gravest rate with a gap, or else those whose groups may differ by more than is tolerated.

    The rate of the leading difference comes first, so that the advice speaks of what the headline does.
    """
    kinds = {difference.measure: difference.kind for difference in result.differences}
    gaps = [measure for measure in MEASURES if kinds.get(measure) == "gap"]
    recorded = replace(result, groups=result.recorded_groups)
    concerns = gaps[:1] or [
        m for m in MEASURES if kinds.get(m) == "far-ratio" or measured_range(recorded, m).middle > tolerance
    ]
    if result.verdict == "within" or not concerns:
        return []
    return list(dict.fromkeys([*list(kinds)[:1], *concerns]))


def closing_the_gap(
    remedies: Sequence[Remedy], concerns: Sequence[Measure], settings: Settings
) -> list[Remedy]:
    """Return the remedies that surely narrow a gap of concern, and leave about the smallest gaps.

    None may widen another gap past the tolerance, or even seem to so widen one of concern. A gap of concern
    counts twice in the sum of the gaps. The first remedy is to do nothing.
    """
    tolerance = settings.tolerance

    def helps(remedy: Remedy) -> bool:
        widened = [m for m in MEASURES if remedy.effects[m] == "widens"]
        widened += [m for m in concerns if _gap(remedy, m) > _gap(remedies[0], m)]
        narrows = any(remedy.effects[m] == "narrows" for m in concerns)
        return narrows and all(_gap(remedy, m) <= tolerance for m in widened)

    helpful = [remedy for remedy in remedies if helps(remedy)]
    if not helpful:
        return []
    counted = (*MEASURES, *concerns)
    best = min(helpful, key=lambda remedy: sum(_gap(remedy, m) for m in counted))

    def is_near_the_best(remedy: Remedy) -> bool:
        excess = {m: _gap(remedy, m) - _gap(best, m) for m in MEASURES}
        is_within_chance = all(excess[m] <= _gap_error(best, m) for m in MEASURES)
        return is_within_chance or sum(excess[m] for m in counted) <= tolerance / 2

    def is_not_shown_worse(remedy: Remedy) -> bool:
        chance = {m: Z * math.hypot(_gap_error(best, m), _gap_error(remedy, m)) for m in MEASURES}
        return all(_gap(remedy, m) <= max(tolerance, _gap(best, m) + chance[m]) for m in MEASURES)

    # It takes evidence to prefer a remedy that uses the group to one that does not.
    return [
        remedy
        for remedy in helpful
        if is_near_the_best(remedy) or (not uses_group(remedy, settings) and is_not_shown_worse(remedy))
    ]


def cheapest(remedies: Sequence[Remedy], settings: Settings, held: Held) -> list[Remedy]:
    """Return those that find the most cases, give or take chance, and first any that does not use the group.

    Where the threshold is set for a sensitivity, they are those that raise the fewest alerts.
    """

    def benefit(remedy: Remedy) -> Estimate:
        pooled = remedy.result.pooled
        return pooled.rates["share_flagged"].taken_from(1) if held == "sensitivity" else pooled.sensitivity

    best = max(remedies, key=lambda remedy: benefit(remedy).middle)

    def chance(remedy: Remedy) -> float:
        if held == "sensitivity":
            return Z * math.hypot(_error(benefit(best)), _error(benefit(remedy)))
        # Two remedies can disagree only about cases on which one of them disagrees with doing nothing.
        moved = most(total([*best.gained, *best.lost, *remedy.gained, *remedy.lost]))
        pooled = best.result.pooled
        return Z * math.sqrt(moved / most(pooled.cases) / pooled.case_size.effective)

    tied = [remedy for remedy in remedies if benefit(best).middle - benefit(remedy).middle <= chance(remedy)]
    return sorted(tied, key=lambda remedy: uses_group(remedy, settings))


def nearest(remedies: Sequence[Remedy], measure: Measure) -> Remedy:
    """Return the remedy that leaves the smallest gap."""
    return min(remedies, key=lambda remedy: _gap(remedy, measure))


def _extremes(remedy: Remedy, measure: Measure) -> list[Estimate]:
    rates = [group.rates[measure] for group in judged_groups(remedy.result, measure)]
    return [end(rates, key=lambda rate: rate.middle) for end in (min, max)] if rates else []


def _gap(remedy: Remedy, measure: Measure) -> float:
    ends = _extremes(remedy, measure)
    return ends[1].middle - ends[0].middle if ends else 0.0


def _gap_error(remedy: Remedy, measure: Measure) -> float:
    """Return the standard error of the difference between the highest and the lowest group."""
    return math.hypot(*map(_error, _extremes(remedy, measure)))


def _error(rate: Estimate) -> float:
    return 0.0 if rate.low is None or rate.high is None else (rate.high - rate.low) / (2 * Z)
