"""Training each model on every fold."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from equity_core.assessment import assess
from equity_core.data.encoding import Encoder
from equity_core.data.split import Split
from equity_core.evidence.coefficients import describe_coefficients
from equity_core.methods.fold import Fold, trained_fold
from equity_core.methods.models import MODELS, Model
from equity_core.methods.models.contract import Fitted
from equity_core.methods.sampling import TRAINED_ARMS, TrainedArm
from equity_core.methods.training import TrainedModel, Trainer, fits_in_memory
from equity_core.plan import Plan
from equity_core.progress import Progress, Resources, map_in_threads
from equity_core.record import ModelRecord

TrainedPair = Mapping[TrainedArm, TrainedModel]


@dataclass(frozen=True)
class FittedPair:
    """The first fold's two models. Explaining them needs them, and they are never saved."""

    encoder: Encoder
    arms: Mapping[TrainedArm, Fitted]


def train_models(
    plan: Plan, splits: Sequence[Split], progress: Progress, resources: Resources
) -> Iterator[tuple[ModelRecord, FittedPair]]:
    """Train and assess the plan's models, yielding each as soon as it is done."""
    names = [name for name in plan.overview.models if name in MODELS]
    ends = np.cumsum([0, *(MODELS[name].effort for name in names)])
    trainers = _FoldTrainers(plan, splits, resources)
    for name, start, end in zip(names, ends, ends[1:], strict=False):
        try:
            pairs = trainers.train(MODELS[name], progress.part(start / ends[-1], end / ends[-1]))
            assessed = _assess_pairs(name, pairs, plan)
        except KeyboardInterrupt:
            progress.cancelled.set()  # later folds are still being fitted in other threads
            raise
        yield assessed


class _FoldTrainers:
    """Trains a model on every fold, and keeps the folds' encoded rows for the next model where they fit."""

    def __init__(self, plan: Plan, splits: Sequence[Split], resources: Resources) -> None:
        self._plan, self._splits, self._resources = plan, splits, resources
        self._kept: dict[int, Trainer] = {}

    def train(self, model: Model, progress: Progress) -> Iterator[tuple[Encoder, TrainedPair]]:
        """Yield each fold's encoder and its two trained models, in the order of the folds."""
        if not fits_in_memory(self._plan.table):
            for fold in range(len(self._splits)):
                pair = self._trainer(fold, progress).train(model, self._stretch(fold, progress).part(0.3, 1))
                yield self._kept[fold].encoder, pair
            return

        def jobs() -> Iterator[tuple[Trainer, TrainedArm]]:
            for fold in range(len(self._splits)):
                trainer = self._trainer(fold, progress)
                self._stretch(fold, progress).report(
                    0.3, f"{model.title}: training the blind and equity models"
                )
                yield from ((trainer, arm) for arm in TRAINED_ARMS)

        # One queue for all folds, so that no thread waits for the slower arm or for the next fold's rows.
        learner = model.learner()
        trained = map_in_threads(
            lambda job: job[0].train_arm(learner, job[1], progress), jobs(), self._resources.threads, progress
        )
        for fold, arms in enumerate(zip(*[trained] * len(TRAINED_ARMS), strict=True)):
            yield self._kept[fold].encoder, dict(zip(TRAINED_ARMS, arms, strict=True))

    def _trainer(self, fold: int, progress: Progress) -> Trainer:
        if fold not in self._kept:
            plan, reading = self._plan, self._stretch(fold, progress).part(0, 0.3)
            if not fits_in_memory(plan.table):
                self._kept.clear()  # five folds' rows would not fit, so each is read again
            self._kept[fold] = Trainer(
                plan.table, plan.selection, self._splits[fold], plan.settings, self._resources, reading
            )
        return self._kept[fold]

    def _stretch(self, fold: int, progress: Progress) -> Progress:
        return progress.part(fold / len(self._splits), (fold + 1) / len(self._splits))


def _assess_pairs(
    name: str, pairs: Iterator[tuple[Encoder, TrainedPair]], plan: Plan
) -> tuple[ModelRecord, FittedPair]:
    """Assess the model on all folds, and describe the first fold's fits."""
    encoder, first = next(pairs)
    fitted = FittedPair(encoder, {arm: model.tuned.model for arm, model in first.items()})
    hyperparameters = {str(arm): dict(model.tuned.hyperparameters) for arm, model in first.items()}
    coefficients = describe_coefficients(encoder, first, _reference(plan)) if name == "logistic" else None
    folds: list[Fold] = [trained_fold(first, plan.settings)]
    del first  # or a large table's training rows would be held through every later fold
    later = (trained_fold(pair, plan.settings, number) for number, (_, pair) in enumerate(pairs, 1))
    assessed = assess(name, chain(folds, later), plan)
    return replace(assessed, hyperparameters=hyperparameters, coefficients=coefficients), fitted


def _reference(plan: Plan) -> int:
    groups = plan.cohort.groups
    if plan.settings.reference in groups:
        return groups.index(plan.settings.reference)
    return int(np.argmax(np.bincount(plan.cohort.cells[plan.cohort.cells >= 0] // 2)))
