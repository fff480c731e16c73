"""The pipeline: a plan's rows are drawn, fitted, scored and judged, one model at a time."""

import platform
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from importlib.metadata import PackageNotFoundError, version
from typing import Any

import numpy as np

from equity_core.data.encoding import Encoder
from equity_core.data.split import Split
from equity_core.evidence.coefficients import describe_coefficients
from equity_core.evidence.evaluation import evaluate_arms, evaluate_positions, profile_arms
from equity_core.evidence.explanations import draw_sample, explain_model
from equity_core.evidence.proxies import find_proxies
from equity_core.evidence.rates import effective_sample_size
from equity_core.methods.fold import Fold, supplied_fold, trained_fold
from equity_core.methods.group_thresholds import PRESETS, GroupThresholds
from equity_core.methods.models import MODELS
from equity_core.methods.models.contract import Fitted
from equity_core.methods.sampling import TrainedArm
from equity_core.methods.training import MAX_ROWS_KEPT_ENCODED, Trainer
from equity_core.plan import Plan, prepare
from equity_core.progress import Progress, Resources
from equity_core.reading import read_table
from equity_core.record import ADOPTED, BY_HAND, SCORE, Adoption, ModelRecord, Record
from equity_core.settings import Settings
from equity_core.version import __version__

LIBRARIES = ("numpy", "scipy", "pyarrow", "scikit-learn", "xgboost", "xgboost-cpu", "shap")


@dataclass(frozen=True)
class FittedPair:
    """The first rotation's two models. Explaining them needs them, and they are never saved."""

    encoder: Encoder
    arms: Mapping[TrainedArm, Fitted]


def audit_source(source: Any, settings: Settings, progress: Progress, *, explained: bool = False) -> Record:
    """`source` is whatever `read_table` takes."""
    progress.report(0, "Reading the table")
    table = read_table(source, settings.reading)
    progress.report(0.03, "Counting the groups")
    return run(prepare(table, settings), progress.part(0.06, 1), Resources(), explained=explained)


def run(plan: Plan, progress: Progress, resources: Resources, *, explained: bool = False) -> Record:
    record = empty_record(plan)
    fitted = {}
    for model, pair in audit_models(plan, progress.part(0, 0.8 if explained else 1), resources):
        record = record.with_model(model)
        if explained and pair:
            fitted[model.model] = pair
    for index, (name, pair) in enumerate(fitted.items()):
        stretch = progress.part(0.8, 1).part(index / len(fitted), (index + 1) / len(fitted))
        record = explain(record, name, plan, pair, stretch)
    progress.report(1, "Done")
    return record


def empty_record(plan: Plan) -> Record:
    return Record(plan.overview, (), _versions())


def audit_models(
    plan: Plan, progress: Progress, resources: Resources
) -> Iterator[tuple[ModelRecord, FittedPair | None]]:
    """Each model as soon as it is judged."""
    splits = [plan.split(fold_number) for fold_number in plan.fold_numbers]
    if score := plan.cohort.score:
        progress.report(0, "Judging the existing score")
        folds = [supplied_fold(score, split, plan.settings) for split in splits]
        yield _evaluate(SCORE, folds, splits, plan), None

    trained = [name for name in plan.overview.models if name != SCORE]
    ends = np.cumsum([0, *(MODELS[name].effort for name in trained)])
    trainers: dict[int, Trainer] = {}
    for name, start, end in zip(trained, ends, ends[1:], strict=False):
        yield _train(name, plan, splits, trainers, progress.part(start / ends[-1], end / ends[-1]), resources)


def explain(record: Record, name: str, plan: Plan, pair: FittedPair, progress: Progress) -> Record:
    """The record with what this model leans on, and with the proxies for the group."""
    split, seed, proxies = plan.first_split, plan.settings.seed, record.proxies
    sample = draw_sample(plan.table, plan.selection, pair.encoder, split.test, seed, progress.part(0, 0.1))
    explanation = explain_model(pair.encoder, pair.arms, sample, progress.part(0.1, 0.7))
    if proxies is None:
        fitting = draw_sample(
            plan.table, plan.selection, pair.encoder, split.training, seed, progress.part(0.7, 0.8)
        )
        proxies = find_proxies(pair.encoder, fitting, sample, plan.overview.groups, progress.part(0.8, 1))
    return replace(record.with_model(replace(record.model(name), explanation=explanation)), proxies=proxies)


def adopt(record: Record, name: str, positions: Sequence[int], preset: str, floor: float) -> Record:
    """The record with these slider stops judged on the test rows. If unmoved, they count as the preset."""
    model, overview = record.model(name), record.overview
    options = model.group_thresholds
    chosen_by = preset if PRESETS[preset].choose(options, floor) == list(positions) else BY_HAND
    result, change = evaluate_positions(
        ADOPTED, options, positions, overview.groups, overview.settings.tolerance
    )
    adoption = Adoption(chosen_by, floor if chosen_by == "floor" else None, result, change)
    return record.with_model(replace(model, adoption=adoption))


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
                trainers.clear()  # five rotations' rows would not fit, so each is read again
            trainers[fold_number] = Trainer(
                plan.table, plan.selection, split, plan.settings, resources, stretch.part(0, 0.3)
            )
        arms = trainers[fold_number].train(MODELS[name], stretch.part(0.3, 1))
        folds.append(trained_fold(arms, plan.settings))
        if fold_number == 0:
            pair = FittedPair(trainers[0].encoder, {arm: model.tuned.model for arm, model in arms.items()})
            hyperparameters = {str(arm): dict(model.tuned.hyperparameters) for arm, model in arms.items()}
            coefficients = describe_coefficients(pair.encoder, arms) if name == "logistic" else None
    evaluated = _evaluate(name, folds, splits, plan)
    return replace(evaluated, hyperparameters=hyperparameters, coefficients=coefficients), pair


def _evaluate(name: str, folds: Sequence[Fold], splits: Sequence[Split], plan: Plan) -> ModelRecord:
    groups, first = plan.overview.groups, folds[0]
    sizes, visits = (np.array([getattr(s.test, of) for s in splits]) for of in ("sizes", "squared_visits"))
    effective_size, first_effective_size = (
        effective_sample_size(sizes.sum(0), visits.sum(0)),
        effective_sample_size(sizes[0], visits[0]),
    )
    results, changes = evaluate_arms(folds, groups, effective_size, plan.settings)
    first_results = (
        results if len(folds) == 1 else evaluate_arms([first], groups, first_effective_size, plan.settings)[0]
    )
    with ThreadPoolExecutor(1) as aside:  # both sort millions of scores in a large table
        profiles = aside.submit(profile_arms, folds, groups, effective_size)
        options = GroupThresholds(
            first.scale,
            first.base.threshold,
            first.formula,
            first.tuning_tables,
            first.test_tables,
            tuple(first_effective_size.tolist()),
        )
    return ModelRecord(name, results, changes, profiles.result(), first_results[: len(first.scores)], options)


def _versions() -> dict[str, str]:
    versions = {"equity-audit": __version__, "python": platform.python_version()}
    for library in LIBRARIES:
        try:
            versions[library] = version(library)
        except PackageNotFoundError:
            continue  # only one of the two XGBoost packages is installed
    return versions
