"""One arm of one model, evaluated on the test rows."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from equity_core.disclosure import Public, Suppressed
from equity_core.evidence.counts import MEASURES, ConfusionCounts, Measure, count_outcomes
from equity_core.evidence.gaps import Gap, Verdict, gravest, measure_gap
from equity_core.evidence.metrics import group_rates
from equity_core.evidence.rates import GroupRates
from equity_core.methods.scored_rows import FlaggedRows

__all__ = ["MEASURES", "Criteria", "Measure", "Result", "evaluate", "evaluate_counts"]


@dataclass(frozen=True)
class Criteria:
    """What verdicts are measured against."""

    tolerance: float


@dataclass(frozen=True)
class Result:
    arm: Public[str]
    groups: Suppressed[tuple[GroupRates, ...]]
    ranges: Suppressed[Mapping[Measure, Gap]]

    @property
    def sensitivity_range(self) -> Gap:
        return self.ranges["sensitivity"]

    @property
    def specificity_range(self) -> Gap:
        return self.ranges["specificity"]

    @property
    def equalized_odds(self) -> Verdict:
        return gravest({gap.verdict for gap in self.ranges.values()})

    def gap(self, measure: Measure) -> Gap:
        """Return the range of sensitivity or of specificity. Any other name is a KeyError."""
        return self.ranges[measure]

    def group(self, name: str) -> GroupRates:
        return next(group for group in self.groups if group.name == name)


def evaluate(rows: FlaggedRows, arm: str, criteria: Criteria, thresholds: Sequence[float] = ()) -> Result:
    """Work out the rates, ranges and verdicts of any grouping or subset of flagged rows.

    For example, `evaluate(rows.where(at_site).grouped_by(sex), "blind", criteria)`. `thresholds` are only
    recorded, one for each group and on the score's own scale.
    """
    return evaluate_counts(count_outcomes(rows), arm, criteria, thresholds)


def evaluate_counts(
    counts: ConfusionCounts, arm: str, criteria: Criteria, thresholds: Sequence[float] = ()
) -> Result:
    """Do what `evaluate` does, where only the counts are at hand."""
    groups = (
        group_rates(counts, at, thresholds[at] if thresholds else None) for at in range(len(counts.names))
    )
    ranges = {m: measure_gap(counts.names, counts.behind(m), criteria.tolerance) for m in MEASURES}
    return Result(arm, tuple(groups), ranges)
