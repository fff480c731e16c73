"""The timing of alerts, without what would describe a few encounters or give a hidden count back."""

from collections.abc import Mapping

from equity_core.analyses.contract import Suppression
from equity_core.analyses.timing.measure import GroupTiming, ScoreMeasure, ScoreRate, Timing
from equity_core.common.counts import least, total
from equity_core.common.disclosure import disclose
from equity_core.privacy.counts import is_suppressed
from equity_core.stats.rates import Estimate, GroupRates
from equity_core.stats.results import Result


def suppress_timing(timings: tuple[Timing, ...], known: Suppression) -> tuple[Timing, ...]:
    shown = {result.arm: result for result in known.shown.results}
    return tuple(_suppress_arm(timing, shown[timing.arm], known.limits.count) for timing in timings)


def _suppress_arm(timing: Timing, shown: Result, limit: int) -> Timing:
    """Return one arm's timing beside its result as the report shows it."""
    reference_has_lead = _has_lead(shown.group(timing.reference), limit)
    groups = (_suppress_group(one, shown.group(one.name), reference_has_lead, limit) for one in timing.groups)
    return disclose(timing, groups=tuple(groups))


def _suppress_group(
    group: GroupTiming, counts: GroupRates, reference_has_lead: bool, limit: int
) -> GroupTiming:
    # Under a long silence, the alerts are just the flagged encounters, which would give a hidden part back.
    is_open = not is_suppressed(counts.tp, counts.fn, counts.fp, counts.tn)
    has_lead = _has_lead(counts, limit)
    return disclose(
        group,
        hours_scored=group.hours_scored if least(total([counts.cases, counts.non_cases])) > limit else None,
        alerts=group.alerts if is_open else None,
        alerts_per_100_days=group.alerts_per_100_days if is_open else None,
        lead_hours=group.lead_hours if has_lead else None,
        lead_difference=group.lead_difference if has_lead and reference_has_lead else None,
        by_score=_suppress_by_score(group.by_score, limit) if group.by_score and is_open else None,
    )


def _has_lead(counts: GroupRates, limit: int) -> bool:
    """Quartiles are nearly single patients' values, and whether they fall between two tells their number."""
    return not is_suppressed(counts.tp) and least(counts.tp) > limit


def _suppress_by_score(rates: Mapping[ScoreMeasure, ScoreRate], limit: int) -> dict[ScoreMeasure, ScoreRate]:
    """Hide all three rates where one rests on few encounters, since any two nearly give the third."""
    is_small = any(1 <= one.fewest_encounters <= limit for one in rates.values())
    hidden = Estimate(between=(0.0, 1.0))
    return {name: disclose(one, estimate=hidden if is_small else one.estimate) for name, one in rates.items()}
