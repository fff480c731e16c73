"""Training each model on every fold."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from equity_core.assessment import assess
from equity_core.data.encoding import Encoder
from equity_core.data.split import Split
from equity_core.evidence.coefficients import describe_coefficients
from equity_core.methods.fold import trained_fold
from equity_core.methods.models import MODELS
from equity_core.methods.models.contract import Fitted
from equity_core.methods.sampling import TrainedArm
from equity_core.methods.training import MAX_ROWS_KEPT_ENCODED, Trainer
from equity_core.plan import Plan
from equity_core.progress import Progress, Resources
from equity_core.record import SCORE, ModelRecord


@dataclass(frozen=True)
class FittedPair:
    """The first fold's two models. Explaining them needs them, and they are never saved."""

    encoder: Encoder
    arms: Mapping[TrainedArm, Fitted]


def train_models(
    plan: Plan, splits: Sequence[Split], progress: Progress, resources: Resources
) -> Iterator[tuple[ModelRecord, FittedPair]]:
    """Train and assess the plan's models, yielding each as soon as it is done."""
    trained = [name for name in plan.overview.models if name != SCORE]
    ends = np.cumsum([0, *(MODELS[name].effort for name in trained)])
    trainers: dict[int, Trainer] = {}
    for name, start, end in zip(trained, ends, ends[1:], strict=False):
        yield _train(name, plan, splits, trainers, progress.part(start / ends[-1], end / ends[-1]), resources)


def _train(
    name: str,
    plan: Plan,
    splits: Sequence[Split],
    trainers: dict[int, Trainer],
    progress: Progress,
    resources: Resources,
) -> tuple[ModelRecord, FittedPair]:
    folds = []
    for fold_number, split in enumerate(splits):
        stretch = progress.part(fold_number / len(splits), (fold_number + 1) / len(splits))
        if fold_number not in trainers:
            if plan.table.rows > MAX_ROWS_KEPT_ENCODED:
                trainers.clear()  # five folds' rows would not fit, so each is read again
            trainers[fold_number] = Trainer(
                plan.table, plan.selection, split, plan.settings, resources, stretch.part(0, 0.3)
            )
        arms = trainers[fold_number].train(MODELS[name], stretch.part(0.3, 1))
        folds.append(trained_fold(arms, plan.settings, fold_number))
        if fold_number == 0:
            pair = FittedPair(trainers[0].encoder, {arm: model.tuned.model for arm, model in arms.items()})
            hyperparameters = {str(arm): dict(model.tuned.hyperparameters) for arm, model in arms.items()}
            coefficients = describe_coefficients(pair.encoder, arms) if name == "logistic" else None
    evaluated = assess(name, folds, plan)
    return replace(evaluated, hyperparameters=hyperparameters, coefficients=coefficients), pair
