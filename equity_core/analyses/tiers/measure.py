"""One score's result at each of its thresholds, and the share of each group that lies between them."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from equity_core.analyses.evidence import Evidence
from equity_core.common.disclosure import Public, Suppressed
from equity_core.record import Slot
from equity_core.stats.rates import Estimate, GroupRates
from equity_core.stats.results import Result, evaluate


@dataclass(frozen=True)
class Tier:
    result: Suppressed[Result]  # of flagging this tier and all above it
    is_main: Public[bool]  # the first that was given, which every other analysis is about

    @property
    def threshold(self) -> float | None:
        return self.result.groups[0].threshold


TIERS = Slot[tuple[Tier, ...]]("tiers", ())  # from the lowest risk up


def measure_tiers(evidence: Evidence) -> tuple[Tier, ...]:
    if "supplied" not in evidence.arms:
        return ()
    score, rows = evidence.cohort.scores[0], evidence.arms["supplied"].rows

    def at(cut: float) -> Result:
        thresholds = [score.scale.oriented(cut)] * len(rows.group_names)
        return evaluate(rows.flagged_at(cut), "supplied", evidence.criteria, thresholds)

    return tuple(Tier(at(cut), cut == score.threshold) for cut in sorted(score.tiers))


def shares(by_tier: Sequence[GroupRates]) -> list[Estimate]:
    """Return the share of one group that is under every threshold, and then in each tier and no higher."""
    flagged = (group.rates["share_flagged"] for group in by_tier)
    return [_less(*pair) for pair in pairwise([Estimate(value=1.0), *flagged, Estimate(value=0.0)])]


def _less(whole: Estimate, part: Estimate) -> Estimate:
    if whole.value is not None and part.value is not None:
        return Estimate(value=max(whole.value - part.value, 0.0))
    if Estimate() in (whole, part):  # the group has no test rows
        return Estimate()
    (least, most), (least_part, most_part) = (each.between or (each.middle,) * 2 for each in (whole, part))
    return Estimate(between=(max(least - most_part, 0.0), most - least_part))
