"""Training each model on every fold."""

from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import chain, count, islice, pairwise
from operator import call

import numpy as np
from scipy.sparse import csr_matrix

from equity_core.analyses.coefficients.measure import COEFFICIENTS, Coefficients, describe_coefficients
from equity_core.cohort.split import Split
from equity_core.common import memory
from equity_core.common.arrays import Floats
from equity_core.common.progress import Progress, Resources, map_in_threads
from equity_core.pipeline.assess import Flagging, Thresholds, assess, flag
from equity_core.pipeline.plan import Plan
from equity_core.record import ModelRecord
from equity_core.record.overview import criteria_of
from equity_core.settings import Settings
from equity_core.settings.reading import Kind
from equity_core.stats.scored_rows import ScoredRows
from equity_core.training.arms import fits_for
from equity_core.training.encoding import Encoder
from equity_core.training.fold import FitScores, Fold, scores_of_fits, trained_fold
from equity_core.training.model_inputs import number_columns, predictor_kinds
from equity_core.training.models import MODELS, Model
from equity_core.training.models.contract import Fitted
from equity_core.training.notation import notations
from equity_core.training.trainer import TrainedModel, Trainer, fits_in_memory

TrainedArms = Mapping[str, TrainedModel]


@dataclass(frozen=True)
class Kept:
    """What one model needs to answer another question without training. These are patient-level data."""

    scores: Sequence[Mapping[str, FitScores]]  # for each fold
    logistic: TrainedArms | None  # the first fold's, whose errors depend on the reference
    settings: Settings  # the latest question, which the next two answer
    flagging: Flagging
    record: ModelRecord


@dataclass(frozen=True)
class FittedPair:
    """The first fold's models, and what else is needed to score and flag rows. It is never saved."""

    encoder: Encoder
    arms: Mapping[str, Fitted]
    kinds: Mapping[str, Kind]  # of the columns that the encoder reads
    thresholds: Sequence[Thresholds]  # for each fold
    # In a cross-fit, each row's score from the fit that tested it. These are patient-level data.
    held_out_scores: Mapping[str, Floats]
    kept: Kept | None = None

    def scores(self, matrix: csr_matrix) -> dict[str, Floats]:
        return {arm: model.scores(matrix) for arm, model in self.arms.items()}


@dataclass
class Training:
    """What an audit was made from. Explanations and rows' scores need it, and a reopened audit has none."""

    plan: Plan
    fitted: dict[str, FittedPair] = field(default_factory=dict)

    def without_rows(self) -> dict[str, FittedPair]:
        """Return the models alone, which can score a new table and hold nothing of this one's rows."""
        return {name: replace(pair, held_out_scores={}, kept=None) for name, pair in self.fitted.items()}


def train_models(
    plan: Plan, splits: Sequence[Split], progress: Progress, resources: Resources, *, keep: bool
) -> Iterator[tuple[ModelRecord, FittedPair]]:
    """Train and assess the plan's models, yielding each as soon as it is done."""
    names = [name for name in plan.overview.models if name in MODELS]
    ends = np.cumsum([0, *(MODELS[name].effort for name in names)])
    stretches = [progress.part(start, end) for start, end in pairwise(ends / max(ends[-1], 1))]
    trainers = _FoldTrainers(plan, splits, resources)
    pairs = trainers.train(list(zip((MODELS[name] for name in names), stretches, strict=True)), progress)
    with closing(pairs):
        for name in names:
            try:
                assessed = _assess_pairs(name, islice(pairs, len(splits)), plan, keep)
            except KeyboardInterrupt:
                progress.cancelled.set()  # later folds are still being fitted in other threads
                raise
            yield assessed


class _FoldTrainers:
    """Trains models on every fold, and keeps the folds' encoded rows for the next model where they fit."""

    def __init__(self, plan: Plan, splits: Sequence[Split], resources: Resources) -> None:
        self._plan, self._splits, self._resources = plan, splits, resources
        self._kept: dict[int, Trainer] = {}

    def train(
        self, models: Sequence[tuple[Model, Progress]], progress: Progress
    ) -> Generator[tuple[Encoder, TrainedArms], None, None]:
        """Yield a fold's encoder and its trained arms, for each model and then each fold."""
        steps = [
            (model, fits_for(self._plan.settings, first_model=not index), fold, own)
            for index, (model, own) in enumerate(models)
            for fold in range(len(self._splits))
        ]
        if not fits_in_memory(self._plan.table):
            for model, fits, fold, own in steps:
                pair = self._trainer(fold, own).train(model, self._stretch(fold, own).part(0.3, 1), fits)
                encoder = self._kept[fold].encoder
                if len(self._splits) > 1 or model is models[-1][0]:
                    self._kept.clear()  # five folds' rows would not fit, and assessing needs the room
                    memory.release_unused()
                yield encoder, pair
                del pair  # or its millions of scores would be held while the next model trains
            return

        def jobs() -> Iterator[Callable[[], TrainedModel]]:
            for model, fits, fold, own in steps:
                trainer = self._trainer(fold, own)
                self._stretch(fold, own).report(0.3, f"{model.title}: training the blind and equity models")
                yield from (partial(trainer.train_arm, model.learner(), fit, own) for fit in fits.values())

        # One queue for all, so that no thread waits for the slower arm, the next fold or a model's results.
        trained = map_in_threads(call, jobs(), self._resources.threads, progress)
        for _, fits, fold, _ in steps:
            pair = {arm: next(trained) for arm in fits}
            yield self._kept[fold].encoder, pair

    def _trainer(self, fold: int, progress: Progress) -> Trainer:
        if fold not in self._kept:
            plan, reading = self._plan, self._stretch(fold, progress).part(0, 0.3)
            self._kept[fold] = Trainer(
                plan.table, plan.selection, self._splits[fold], plan.settings, self._resources, reading
            )
        return self._kept[fold]

    def _stretch(self, fold: int, progress: Progress) -> Progress:
        return progress.part(fold / len(self._splits), (fold + 1) / len(self._splits))


def _assess_pairs(
    name: str, pairs: Iterator[tuple[Encoder, TrainedArms]], plan: Plan, keep: bool
) -> tuple[ModelRecord, FittedPair]:
    """Assess the model on all folds, and describe the first fold's fits."""
    encoder, first = next(pairs)
    models = {arm: trained.tuned.model for arm, trained in first.items()}
    hyperparameters = {arm: dict(model.tuned.hyperparameters) for arm, model in first.items()}
    coefficients = coefficients_of(encoder, first, plan) if name == "logistic" else None
    logistic, kept_scores, numbers = first if keep and coefficients else None, [], count()

    def fold_of(pair: TrainedArms) -> Fold:
        scores = scores_of_fits(pair, plan.settings, next(numbers))
        if keep:
            kept_scores.append(scores)
        return trained_fold(scores, plan.settings)

    folds = chain([fold_of(first)], (fold_of(pair) for _, pair in pairs))
    del first  # or a large table's training rows would be held through every later fold
    flagging = flag(folds, plan)
    assessed, arms = assess(name, flagging, plan)
    held_out = {arm: _by_row(arms[arm].rows, plan) for arm in models if plan.overview.every_row_tested}
    record = replace(assessed, hyperparameters=hyperparameters).holding(COEFFICIENTS, coefficients)
    kept = Kept(kept_scores, logistic, plan.settings, flagging, record) if keep else None
    kinds = predictor_kinds(encoder, plan.table)
    return record, FittedPair(encoder, models, kinds, flagging.thresholds, held_out, kept)


def _by_row(rows: ScoredRows, plan: Plan) -> Floats:
    scores = np.full(plan.table.rows, np.nan)
    scores[rows.positions] = rows.scores
    return scores


def coefficients_of(encoder: Encoder, trained: TrainedArms, plan: Plan) -> Coefficients:
    """Describe the logistic models, with each group against the plan's reference."""
    reference = plan.cohort.groups.index(criteria_of(plan.overview).reference)
    described = describe_coefficients(encoder, trained, reference)
    return replace(
        described,
        number_columns=number_columns(encoder, plan.table, plan.settings),
        notations=notations(encoder, plan.table, plan.settings),
    )
