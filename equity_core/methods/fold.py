"""One model's held-out scores on one fold, and the thresholds that follow from them."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from equity_core.arrays import Floats
from equity_core.data.score import Scale, SuppliedScore
from equity_core.data.split import Part, Split
from equity_core.methods.group_thresholds import Formula
from equity_core.methods.intercepts import intercept_shifts, shift_scores, threshold_for_shift, undoing_shifts
from equity_core.methods.sampling import TrainedArm
from equity_core.methods.scored_rows import ScoredRows, scored_part
from equity_core.methods.threshold_table import ThresholdTable, build_threshold_table, count_flagged
from equity_core.methods.thresholds import threshold_for_specificity
from equity_core.methods.training import TrainedModel
from equity_core.settings import Settings


@dataclass(frozen=True)
class HeldOut:
    """One model's tuning and test rows, and the threshold that all groups share."""

    tuning: ScoredRows
    test: ScoredRows
    threshold: float


@dataclass(frozen=True)
class Fold:
    baseline: HeldOut  # the blind model or a supplied score: what group thresholds act on
    scale: Scale
    equity: HeldOut | None = None  # a supplied score has neither this nor the formula
    formula: Formula | None = None

    @cached_property
    def tuning_tables(self) -> tuple[ThresholdTable, ...]:
        shared, formula = self.baseline.threshold, self.formula
        return tuple(
            build_threshold_table(
                *scores, self.scale, [shared, formula.thresholds[group]] if formula else [shared]
            )
            for group, scores in enumerate(self.baseline.tuning.sorted_scores)
        )

    @cached_property
    def test_tables(self) -> tuple[ThresholdTable, ...]:
        return tuple(
            replace(
                table,
                cases=count_flagged(scores.cases, table.candidates),
                non_cases=count_flagged(scores.non_cases, table.candidates),
            )
            for table, scores in zip(self.tuning_tables, self.baseline.test.sorted_scores, strict=True)
        )


def trained_fold(models: Mapping[TrainedArm, TrainedModel], settings: Settings, number: int = 0) -> Fold:
    """Set the thresholds of the blind and equity models that were trained on one fold."""

    def held_out(model: TrainedModel) -> HeldOut:
        test = model.test
        risks = shift_scores(test.scores, undoing_shifts(model.sampling_rates), test.groups)
        test = replace(test, risks=risks, folds=np.full_like(test.folds, number))
        return HeldOut(model.tuning, test, _shared_threshold(model, settings))

    blind, equity = models["blind"], models["equity"]
    return Fold(held_out(blind), Scale(), held_out(equity), _formula(blind, settings))


def supplied_fold(score: SuppliedScore, split: Split, settings: Settings, number: int = 0) -> Fold:
    """Split a supplied score's rows, and set its threshold where none was given."""
    # Nothing is fitted, so the training rows can help to choose thresholds.
    tuning_part = Part(split.test.cohort, split.training.member | split.tuning.member)
    tuning, test = (
        scored_part(part, score.values[part.member], number) for part in (tuning_part, split.test)
    )
    threshold = score.threshold
    if threshold is None:
        scores, labels = tuning.scores, tuning.labels
        threshold = threshold_for_specificity(scores[~labels], scores[labels], settings.target_specificity)
    return Fold(HeldOut(tuning, replace(test, risks=score.scale.risks(test.scores)), threshold), score.scale)


def _formula(blind: TrainedModel, settings: Settings) -> Formula:
    totals = np.bincount(blind.training.cells, blind.training.weights, len(blind.sampling_rates)).astype(
        float
    )
    shifts = intercept_shifts(totals)
    base = _shared_threshold(blind, settings, shifts)
    thresholds = tuple(threshold_for_shift(base, shift) for shift in shifts.tolist())
    non_cases, cases = totals.reshape(-1, 2).T.tolist()
    return Formula(base, tuple(non_cases), tuple(cases), tuple(shifts.tolist()), thresholds)


def _shared_threshold(model: TrainedModel, settings: Settings, shifts: Floats | None = None) -> float:
    scores, labels, groups, weights = model.tuning.scores, model.tuning.labels, model.tuning.groups, None
    if settings.threshold_rows == "training":
        rows = model.training
        scores, labels, groups = model.tuned.model.scores(rows.matrix), rows.labels == 1, rows.cells // 2
        weights = rows.weights[~labels]
    if shifts is not None:
        scores = shift_scores(scores, shifts, groups)
    return threshold_for_specificity(scores[~labels], scores[labels], settings.target_specificity, weights)
