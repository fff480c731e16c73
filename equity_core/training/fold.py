"""One model's held-out scores on one fold, and the thresholds that follow from them."""

from collections.abc import Callable, Mapping, Sequence, Set
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from equity_core.cohort.score import Scale, SuppliedScore, as_number
from equity_core.cohort.split import Part, Split
from equity_core.common.arrays import Floats, Ints
from equity_core.settings import Criterion, Settings
from equity_core.stats.equal_risk import EqualRisk
from equity_core.stats.scored_rows import ScoredRows
from equity_core.table.spelling import unknown_among
from equity_core.training.intercepts import (
    intercept_shifts,
    shift_for_threshold,
    shift_scores,
    threshold_for_shift,
)
from equity_core.training.recalibration import with_risks
from equity_core.training.thresholds.equalizing import Equalizer, Held
from equity_core.training.thresholds.presets import Formula
from equity_core.training.thresholds.table import (
    ThresholdTable,
    build_threshold_table,
    spread_candidates,
    table_at,
)
from equity_core.training.thresholds.targets import threshold_for_target, ties_miss_target
from equity_core.training.trainer import TrainedModel, scored_part

MOST_ROWS_FOR_A_REMEDY = 2_000_000
ROWS_FOR_A_QUANTILE = 200_000


@dataclass(frozen=True)
class FitScores:
    """One fit's scores, before any threshold. They serve every later question, without the model."""

    tuning: ScoredRows
    test: ScoredRows
    training_totals: Floats  # each cell's weight in the training set
    training: tuple[Floats, Ints, Floats] | None  # its scores, cells and weights, if they set the threshold

    @cached_property
    def spread(self) -> list[set[float]]:
        """Each group's candidate thresholds, which no target changes."""
        return [spread_candidates(scores, Scale()) for scores in self.tuning.sorted_scores]


@dataclass(frozen=True)
class HeldOut:
    """One model's tuning and test rows, and the threshold that all groups share."""

    tuning: ScoredRows
    test: ScoredRows
    threshold: float


@dataclass(frozen=True)
class Fold:
    scores: Mapping[str, HeldOut]  # under the name of the arm that owns them, the baseline's first
    scale: Scale
    formula: Formula | None = None  # a supplied score has none
    held: Held = "specificity"  # what group thresholds keep as it is over all groups
    ties_miss_target: bool = False
    carried_over: tuple[float, ...] | None = None  # each group's threshold, where the settings give them
    spread: Sequence[Set[float]] = ()  # each group's candidate thresholds, where they are known
    named_unknown: Sequence[str] = ()  # names that mean "not recorded", beside the usual ones
    _equalizers: dict[Criterion, Equalizer] = field(default_factory=dict)

    @property
    def baseline(self) -> HeldOut:
        """The blind model or a supplied score: what group thresholds act on."""
        return next(iter(self.scores.values()))

    @property
    def unknown(self) -> tuple[str, ...]:
        """The groups that mean "not recorded". Every remedy leaves them the shared threshold."""
        return unknown_among(self.baseline.test.group_names, self.named_unknown)

    @property
    def fixed(self) -> tuple[int, ...]:
        """The positions of those groups."""
        return tuple(map(self.baseline.test.group_names.index, self.unknown))

    def at_alert_rates(self, alert_rates: Sequence[float]) -> list["Fold"]:
        """Return the fold with its shared thresholds moved to flag each share of the tuning rows."""
        moved = [
            [replace(rows, threshold=cut) for cut in cuts_for_alert_rates(rows.tuning, alert_rates).tolist()]
            for rows in self.scores.values()
        ]
        return [
            Fold(
                dict(zip(self.scores, at_rate, strict=True)),
                self.scale,
                held="alert_rate",
                spread=self._spread,
                named_unknown=self.named_unknown,
            )
            for at_rate in zip(*moved, strict=True)
        ]

    def candidates(self, positions: Sequence[int]) -> list[float]:
        """Return the threshold at one position in each group's table."""
        return [table.candidates[at] for table, at in zip(self.tuning_tables, positions, strict=True)]

    def equalizer(self, criterion: Criterion) -> Equalizer:
        if criterion not in self._equalizers:
            self._equalizers[criterion] = Equalizer(
                self.tuning_tables, self.baseline.threshold, criterion, self.fixed
            )
        return self._equalizers[criterion]

    @cached_property
    def equal_risk(self) -> EqualRisk:
        return EqualRisk(self.baseline.tuning, self.baseline.threshold, self.unknown)

    @cached_property
    def _spread(self) -> Sequence[Set[float]]:
        return self.spread or [
            spread_candidates(own, self.scale) for own in self.baseline.tuning.sorted_scores
        ]

    @cached_property
    def tuning_tables(self) -> tuple[ThresholdTable, ...]:
        by_group = [own for own in (self.formula and self.formula.thresholds, self.carried_over) if own]
        rows, shared = self.baseline.tuning, self.baseline.threshold
        return tuple(
            build_threshold_table(
                *scores, self.scale, [shared, *(own[group] for own in by_group)], weights, self._spread[group]
            )
            for group, (scores, weights) in enumerate(
                zip(rows.sorted_scores, rows.sorted_weights, strict=True)
            )
        )

    @cached_property
    def test_tables(self) -> tuple[ThresholdTable, ...]:
        rows, candidates = self.baseline.test, (table.candidates for table in self.tuning_tables)
        return tuple(map(table_at, candidates, rows.sorted_scores, rows.sorted_weights))


def scores_of_fits(
    models: Mapping[str, TrainedModel], settings: Settings, number: int = 0
) -> dict[str, FitScores]:
    """Take from the models that were trained on one fold all that any threshold will need."""

    def scores_of(model: TrainedModel) -> FitScores:
        rows, on_training = model.training, settings.threshold_rows == "training"
        return FitScores(
            model.tuning,
            replace(with_risks(model), folds=np.full_like(model.test.folds, number)),
            np.bincount(rows.cells, rows.weights, len(model.sampling_rates)).astype(float),
            (model.tuned.model.scores(rows.matrix), rows.cells, rows.weights) if on_training else None,
        )

    return {name: scores_of(model) for name, model in models.items()}


def trained_fold(fits: Mapping[str, FitScores], settings: Settings) -> Fold:
    """Set the thresholds of the models that were trained on one fold."""
    scores = {
        name: HeldOut(fit.tuning, fit.test, _shared_threshold(fit, settings)) for name, fit in fits.items()
    }
    blind, target = scores["blind"], settings.target
    missed = _sets_on_tuning_rows(settings) and ties_miss_target(
        blind.tuning.scores, blind.tuning.labels, blind.threshold, target, blind.tuning.weights
    )
    formula = _formula(fits["blind"], blind.threshold, settings)
    return Fold(
        scores,
        Scale(),
        formula,
        target.measure,
        missed,
        spread=fits["blind"].spread,
        named_unknown=settings.unknown_groups,
    )


def supplied_fold(score: SuppliedScore, split: Split, settings: Settings, number: int = 0) -> Fold:
    """Split a supplied score's rows, and set its threshold where none was given."""
    # Nothing is fitted, so the training rows can help to choose thresholds.
    tuning_part = Part(split.test.cohort, split.training.member | split.tuning.member)
    tuning, test = (
        scored_part(part, score.values[part.member], number) for part in (tuning_part, split.test)
    )
    threshold, target, missed = score.threshold, settings.target, False
    if threshold is None:
        threshold = threshold_for_target(tuning.scores, tuning.labels, target, tuning.weights)
        missed = ties_miss_target(tuning.scores, tuning.labels, threshold, target, tuning.weights)
    if number and not settings.equalize:  # these rows now serve only to compare remedies
        tuning = tuning.where(slice(None, None, len(tuning) // MOST_ROWS_FOR_A_REMEDY + 1))
    rows = HeldOut(tuning, replace(test, risks=score.scale.risks(test.scores)), threshold)
    given = _carried_over(score, settings, test.group_names, threshold)
    return Fold(
        {"supplied": rows},
        score.scale,
        held=target.measure,
        ties_miss_target=missed,
        carried_over=given,
        named_unknown=settings.unknown_groups,
    )


def cuts_for_alert_rates(
    tuning: ScoredRows, alert_rates: Sequence[float], shifts: Floats | None = None
) -> Floats:
    """Return the threshold that flags each share of the rows, after any shift of each group's scores."""
    if not len(tuning):  # a few patients may all fall in the fold that is tested
        return np.full(len(alert_rates), np.finfo(float).max)
    some = tuning.where(slice(None, None, len(tuning) // ROWS_FOR_A_QUANTILE + 1))
    scores = some.scores if shifts is None else shift_scores(some.scores, shifts, some.groups)
    method: Any = "higher" if some.weights is None else "inverted_cdf"  # the only one that takes weights
    cuts: Floats = np.quantile(scores, 1 - np.array(alert_rates), method=method, weights=some.weights)
    return cuts


def _carried_over(
    score: SuppliedScore, settings: Settings, groups: tuple[str, ...], shared: float
) -> tuple[float, ...] | None:
    """Return the first score's threshold for each group. A group that was given none keeps the shared one."""
    given, first = settings.group_thresholds, settings.scores[0]
    if not given or score.column != first.column:
        return None
    return tuple(
        score.scale.oriented(as_number(first, given[group])) if group in given else shared for group in groups
    )


def _sets_on_tuning_rows(settings: Settings) -> bool:
    # Half of a resampled training set are cases, so it has no real alert rate.
    return settings.threshold_rows == "tuning" or settings.target.measure == "alert_rate"


def _formula(blind: FitScores, shared: float, settings: Settings) -> Formula:
    totals = blind.training_totals
    shifts = intercept_shifts(totals)
    unknown = np.isin(blind.test.group_names, unknown_among(blind.test.group_names, settings.unknown_groups))

    def shifted(scores: Floats, groups: Ints) -> Floats:
        # An unknown group's flags are settled already, so the others' threshold meets the target around them.
        return np.where(unknown[groups], scores >= shared, shift_scores(scores, shifts, groups))

    base = _shared_threshold(blind, settings, shifted)
    own = [threshold_for_shift(base, shift) for shift in shifts.tolist()]
    thresholds = tuple(np.where(unknown, shared, own).tolist())
    shifts = np.where(unknown, shift_for_threshold(base, shared) or 0.0, shifts)
    non_cases, cases = totals.reshape(-1, 2).T.tolist()
    return Formula(base, tuple(non_cases), tuple(cases), tuple(shifts.tolist()), thresholds)


def _shared_threshold(
    fit: FitScores, settings: Settings, shifted: Callable[[Floats, Ints], Floats] | None = None
) -> float:
    tuning = fit.tuning
    scores, labels, groups, weights = tuning.scores, tuning.labels, tuning.groups, tuning.weights
    if fit.training and not _sets_on_tuning_rows(settings):
        scores, cells, weights = fit.training
        groups, labels = cells // 2, cells % 2 == 1
    if shifted:
        scores = shifted(scores, groups)
    return threshold_for_target(scores, labels, settings.target, weights)
