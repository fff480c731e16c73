"""All that choosing group thresholds needs, as counts: the sliders, the presets and the paper's formula."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from equity_core.cohort.score import Scale
from equity_core.common.disclosure import Public, Withheld
from equity_core.settings import Criterion
from equity_core.training.intercepts import shift_for_threshold
from equity_core.training.thresholds.equalizing import Held, equalize, raise_to_floor
from equity_core.training.thresholds.table import ThresholdTable

DEFAULT_FLOOR = 0.8


@dataclass(frozen=True)
class Formula:
    """The working of the intercept arm, group by group."""

    base_threshold: Withheld[float]
    fitted_non_cases: Withheld[tuple[float, ...]]
    fitted_cases: Withheld[tuple[float, ...]]
    shifts: Withheld[tuple[float, ...]]
    thresholds: Withheld[tuple[float, ...]]


@dataclass(frozen=True)
class GroupThresholds:
    """What the sliders act on. A group's tuning and test tables have the same candidate thresholds."""

    scale: Public[Scale]
    shared_threshold: Public[float]
    formula: Withheld[Formula | None]  # a supplied score has no training set to take it from
    tuning: Withheld[tuple[ThresholdTable, ...]]
    test: Withheld[tuple[ThresholdTable, ...]]
    test_effective_size: Withheld[tuple[float, ...]]
    held: Public[Held] = "specificity"  # what the presets keep as it is over all groups
    fixed: Public[tuple[int, ...]] = ()  # the groups that mean "not recorded", which no preset moves

    @property
    def is_flag(self) -> bool:
        """Whether the score is a yes-or-no flag, which has no threshold to move."""
        scale = self.scale
        return (scale.low, scale.high, scale.certainty) == (0, 1, None) and self.shared_threshold in (0, 1)

    def equalized(self, criterion: Criterion) -> list[int]:
        return equalize(self.tuning, self.shared_threshold, criterion, self.held, self.fixed)

    def intercepts(self, group: int) -> list[float | None] | None:
        """Return the shift equivalent to each candidate threshold, where the score is a probability."""
        base = self.formula.base_threshold if self.formula else self.shared_threshold
        risks = self.scale.risks(np.array([base, *self.tuning[group].candidates]))
        if risks is None:
            return None
        base_risk, *candidate_risks = risks.tolist()
        return [shift_for_threshold(base_risk, risk) for risk in candidate_risks]


@dataclass(frozen=True)
class Preset:
    title: str
    meaning: str
    choose: Callable[
        [GroupThresholds, float], list[int] | None
    ]  # given the floor; None where it does not apply


def _by_formula(options: GroupThresholds, floor: float) -> list[int] | None:
    if options.formula is None:
        return None
    return [table.position_of(τ) for table, τ in zip(options.tuning, options.formula.thresholds, strict=True)]


PRESETS = {
    "shared": Preset(
        "One for all",
        "Every group has the same threshold.",
        lambda options, floor: [table.position_of(options.shared_threshold) for table in options.tuning],
    ),
    "intercept": Preset(
        "Intercept formula",
        "The paper's shift, which undoes each group's outcome rate in the blind training set.",
        _by_formula,
    ),
    "sensitivity": Preset(
        "Equal sensitivity",
        "Aims to find the same share of each group's cases (equal opportunity). A range can remain, since it "
        "does not chase the luck of a few cases, and tied scores move together.",
        lambda options, floor: options.equalized("sensitivity"),
    ),
    "specificity": Preset(
        "Equal specificity",
        "Aims for the same share of false alerts in each group. A range can remain where scores are tied.",
        lambda options, floor: options.equalized("specificity"),
    ),
    "odds": Preset(
        "Closest to equalized odds",
        "The two ranges are as small together as one threshold for each group allows.",
        lambda options, floor: options.equalized("odds"),
    ),
    "floor": Preset(
        "Sensitivity floor",
        "Groups under the floor are eased up to it. No group has fewer cases found than before.",
        lambda options, floor: raise_to_floor(options.tuning, options.shared_threshold, floor, options.fixed),
    ),
}
