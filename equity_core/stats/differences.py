"""Which two groups a result's gravest difference in each rate lies between."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from equity_core.common.disclosure import Public
from equity_core.stats.comparisons import Comparison
from equity_core.stats.counts import Measure
from equity_core.stats.gaps import surely_worst_and_best
from equity_core.stats.rates import GroupRates

Kind = Literal["gap", "far-ratio", "real"]


@dataclass(frozen=True)
class Difference:
    """Two groups that differ on one rate by more than chance."""

    measure: Public[Measure]
    worse: Public[str]
    better: Public[str]
    kind: Public[Kind]


def gravest_difference(
    groups: Sequence[GroupRates], reference: str, comparisons: Sequence[Comparison], spans_a_gap: bool
) -> Difference | None:
    """Return the gravest difference in one rate that is more than chance, if there is one.

    It starts from the group that is surely served worst, even where another is further above the reference.
    """
    differing = sorted((c for c in comparisons if c.label in ("gap", "differs")), key=lambda c: c.gravity)
    below, above = ([c for c in differing if c.direction == side] for side in (-1, 1))
    measure = comparisons[0].measure
    if below and below[-1].is_gap:
        return Difference(measure, below[-1].group, reference, "gap")
    if above and above[-1].is_gap:
        return Difference(measure, below[-1].group if below else reference, above[-1].group, "gap")
    if spans_a_gap:  # between two groups, neither of which is the reference
        tested = [group for group in groups if group.tested(measure)]
        worst, best = surely_worst_and_best(tested, lambda group: group.rates[measure])
        return Difference(measure, worst.name, best.name, "gap")
    if not differing:
        return None
    gravest = (below or above)[-1]
    worse, better = (gravest.group, reference) if below else (reference, gravest.group)
    is_far = gravest.ratio_is_far or gravest.verdict == "within"  # so it differs only as a ratio
    return Difference(measure, worse, better, "far-ratio" if is_far else "real")
