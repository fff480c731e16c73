"""One model's scores on one rotation of the split, and the thresholds that follow from them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from equity_core.arrays import Floats
from equity_core.data.score import Scale, SuppliedScore
from equity_core.data.split import Part, Split
from equity_core.methods.group_thresholds import Formula
from equity_core.methods.intercepts import intercept_shifts, shift_scores, threshold_for_shift, undoing_shifts
from equity_core.methods.sampling import TrainedArm
from equity_core.methods.threshold_table import ThresholdTable, build_threshold_table, count_flagged
from equity_core.methods.thresholds import threshold_for_specificity
from equity_core.methods.training import TrainedModel
from equity_core.settings import Settings


@dataclass(frozen=True)
class Scores:
    """Held-out scores, cell by cell, and the one threshold that all groups share."""

    tuning: list[Floats]
    test: list[Floats]
    threshold: float
    as_risks: Callable[[Floats, int], Floats | None]  # from a group's scores and its number


@dataclass(frozen=True)
class Fold:
    scores: Mapping[str, Scores]  # by arm; the first is the one that group thresholds act on
    scale: Scale
    formula: Formula | None

    @property
    def base(self) -> Scores:
        return next(iter(self.scores.values()))

    @property
    def group_count(self) -> int:
        return len(self.base.test) // 2

    @cached_property
    def tuning_tables(self) -> tuple[ThresholdTable, ...]:
        base, formula = self.base, self.formula
        return tuple(
            build_threshold_table(
                base.tuning[2 * group],
                base.tuning[2 * group + 1],
                self.scale,
                [base.threshold, *([formula.thresholds[group]] if formula else [])],
            )
            for group in range(self.group_count)
        )

    @cached_property
    def test_tables(self) -> tuple[ThresholdTable, ...]:
        test = self.base.test
        return tuple(
            ThresholdTable(
                table.candidates,
                count_flagged(cases, table.candidates),
                count_flagged(non_cases, table.candidates),
            )
            for table, non_cases, cases in zip(self.tuning_tables, test[0::2], test[1::2], strict=True)
        )


def trained_fold(models: Mapping[TrainedArm, TrainedModel], settings: Settings) -> Fold:
    def scores_of(model: TrainedModel) -> Scores:
        undoing = undoing_shifts(model.sampling_rates)
        threshold = _base_threshold(model, settings)
        return Scores(model.tuning, model.test, threshold, lambda s, group: shift_scores(s, undoing[group]))

    scores = {str(arm): scores_of(model) for arm, model in models.items()}
    return Fold(scores, Scale(), _formula(models["blind"], settings))


def supplied_fold(score: SuppliedScore, split: Split, settings: Settings) -> Fold:
    # Nothing is fitted, so the training rows can help to choose thresholds.
    tuning_part = Part(split.test.cohort, split.training.member | split.tuning.member)
    tuning, test = (part.by_cell(score.values[part.member]) for part in (tuning_part, split.test))
    threshold = score.threshold
    if threshold is None:
        threshold = _pooled_threshold(tuning, settings.target_specificity)
    scores = Scores(tuning, test, threshold, lambda values, group: score.scale.risks(values))
    return Fold({"supplied": scores}, score.scale, None)


def _formula(blind: TrainedModel, settings: Settings) -> Formula:
    totals = np.bincount(blind.training.cells, blind.training.weights, len(blind.test)).astype(float)
    shifts = intercept_shifts(totals)
    base = _base_threshold(blind, settings, shifts)
    thresholds = tuple(threshold_for_shift(base, shift) for shift in shifts.tolist())
    non_cases, cases = tuple(totals[0::2].tolist()), tuple(totals[1::2].tolist())
    return Formula(base, non_cases, cases, tuple(shifts.tolist()), thresholds)


def _base_threshold(model: TrainedModel, settings: Settings, shifts: Floats | None = None) -> float:
    cells, weights = model.tuning, None
    if settings.threshold_rows == "training":
        rows = model.training
        scores = model.tuned.model.scores(rows.matrix)
        cells = [scores[rows.cells == cell] for cell in range(len(cells))]
        weights = np.concatenate([rows.weights[rows.cells == cell] for cell in range(0, len(cells), 2)])
    if shifts is not None:
        cells = [shift_scores(scores, shifts[cell // 2]) for cell, scores in enumerate(cells)]
    return _pooled_threshold(cells, settings.target_specificity, weights)


def _pooled_threshold(cells: list[Floats], target: float, weights: Floats | None = None) -> float:
    return threshold_for_specificity(
        np.concatenate(cells[0::2]), np.concatenate(cells[1::2]), target, weights
    )
