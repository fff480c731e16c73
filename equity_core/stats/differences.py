"""Which two groups a result's gravest difference in each rate lies between."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, get_args

from equity_core.common.disclosure import Public
from equity_core.stats.comparisons import Comparison
from equity_core.stats.counts import Measure
from equity_core.stats.gaps import Gap, surely_worst_and_best
from equity_core.stats.rates import GroupRates

Kind = Literal["gap", "far-ratio", "real"]  # the gravest first


@dataclass(frozen=True)
class Difference:
    """Two groups that differ on one rate by more than chance."""

    measure: Public[Measure]
    worse: Public[str]
    better: Public[str]
    kind: Public[Kind]

    @property
    def precedence(self) -> int:
        return get_args(Kind).index(self.kind)


def gravest_difference(
    groups: Sequence[GroupRates], reference: str, comparisons: Sequence[Comparison], gap: Gap
) -> Difference | None:
    """Return the gravest difference in one rate that is more than chance, if there is one."""
    gravest = max(comparisons, key=lambda comparison: comparison.gravity)
    measure, is_better = gravest.measure, gravest.direction > 0
    worse, better = (reference, gravest.group) if is_better else (gravest.group, reference)
    if gravest.is_gap:
        return Difference(measure, worse, better, "gap")
    if gap.verdict == "gap":  # between two groups, neither of which is the reference
        tested = [group for group in groups if group.tested(measure)]
        worst, best = surely_worst_and_best(tested, lambda group: group.rates[measure])
        return Difference(measure, worst.name, best.name, "gap")
    if gravest.ratio_is_far:
        return Difference(measure, worse, better, "far-ratio")
    if gravest.direction and gravest.verdict != "within":
        return Difference(measure, worse, better, "real")
    return None
