"""One arm of one model, judged on the test rows."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from equity_core.evidence.gaps import Gap, Verdict, gravest, measure_gap
from equity_core.evidence.rates import ConfusionCounts, GroupRates, group_rates

Measure = Literal["sensitivity", "specificity"]
MEASURES: tuple[Measure, ...] = ("sensitivity", "specificity")
CELLS_OF: dict[Measure, slice] = {"sensitivity": slice(1, None, 2), "specificity": slice(0, None, 2)}


@dataclass(frozen=True)
class Result:
    arm: str
    groups: tuple[GroupRates, ...]
    sensitivity_range: Gap
    specificity_range: Gap

    @property
    def equalized_odds(self) -> Verdict:
        return gravest({self.sensitivity_range.verdict, self.specificity_range.verdict})

    def gap(self, measure: Measure) -> Gap:
        return self.sensitivity_range if measure == "sensitivity" else self.specificity_range

    def group(self, name: str) -> GroupRates:
        return next(group for group in self.groups if group.name == name)


def evaluate(
    arm: str, names: Sequence[str], thresholds: Sequence[float], counts: ConfusionCounts, tolerance: float
) -> Result:
    sensitivity, specificity = (
        measure_gap(names, counts.correct[cells], counts.rows[cells], counts.effective_size[cells], tolerance)
        for cells in CELLS_OF.values()
    )
    groups = (group_rates(name, thresholds[group], counts, group) for group, name in enumerate(names))
    return Result(arm, tuple(groups), sensitivity, specificity)
