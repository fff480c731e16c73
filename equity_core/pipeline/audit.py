"""The pipeline: a plan's rows are drawn, fitted, scored and evaluated, one model at a time."""

import platform
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from datetime import date
from importlib.metadata import PackageNotFoundError, version
from typing import Any

from equity_core.analyses.explanations.measure import EXPLANATIONS, draw_sample, explain_model, proxies_of
from equity_core.analyses.explanations.proxies import find_proxies
from equity_core.analyses.explanations.view import ANALYSIS as EXPLAINING
from equity_core.analyses.rates.measure import evaluate_positions
from equity_core.analyses.since.measure import with_since
from equity_core.cohort.split import Split
from equity_core.common.errors import AuditError, Notice
from equity_core.common.progress import Progress, Resources
from equity_core.pipeline.assess import assess, flag
from equity_core.pipeline.fit import FittedPair, Training, train_models
from equity_core.pipeline.plan import Plan, prepare
from equity_core.reading import read_table
from equity_core.record import BY_HAND, Adoption, ModelRecord, Record
from equity_core.record.overview import Overview, criteria_of, score_names
from equity_core.settings import Settings
from equity_core.stats.counts import Decisions
from equity_core.training.fold import supplied_fold
from equity_core.training.thresholds.presets import PRESETS
from equity_core.version import __version__

LIBRARIES = ("numpy", "scipy", "pyarrow", "scikit-learn", "xgboost", "xgboost-cpu", "shap")


def audit_source(source: Any, settings: Settings, progress: Progress, *, explained: bool = False) -> Record:
    """Read and audit a source, which is whatever `read_table` takes."""
    return audit_with_training(source, settings, progress, explained=explained)[0]


def audit_with_training(
    source: Any,
    settings: Settings,
    progress: Progress,
    *,
    explained: bool = False,
    keep: bool = False,
    before_running: Callable[[Overview], None] | None = None,
) -> tuple[Record, Training]:
    """Do what `audit_source` does, and also return the plan and the fitted models."""
    progress.report(0, "Reading the table")
    table = read_table(source, settings.reading)
    progress.report(0.03, "Counting the groups")
    plan = prepare(table, settings, progress.part(0.03, 0.06))
    if before_running:
        before_running(plan.overview)
    return _run(plan, progress.part(0.06, 1), Resources(), explained, keep)


def run(plan: Plan, progress: Progress, resources: Resources, *, explained: bool = False) -> Record:
    return _run(plan, progress, resources, explained)[0]


def _run(
    plan: Plan, progress: Progress, resources: Resources, explained: bool, keep: bool = False
) -> tuple[Record, Training]:
    record, fitted = empty_record(plan), {}
    for model, pair in audit_models(plan, progress.part(0, 0.8 if explained else 1), resources, keep=keep):
        record = record.with_model(model)
        if pair:
            fitted[model.model] = pair
    for index, (name, pair) in enumerate(fitted.items() if explained else ()):
        stretch = progress.part(0.8, 1).part(index / len(fitted), (index + 1) / len(fitted))
        try:
            record = explain(record, name, plan, pair, stretch)
        except AuditError as refusal:
            record = _with_notice(record, f"The models could not be explained. {refusal}")
    progress.report(1, "Done")
    return record, Training(plan, fitted)


def empty_record(plan: Plan) -> Record:
    return Record(plan.overview, (), _versions(), run_on=date.today().isoformat())


def audit_models(
    plan: Plan, progress: Progress, resources: Resources, *, keep: bool = False
) -> Iterator[tuple[ModelRecord, FittedPair | None]]:
    """Yield the record of each supplied score and trained model as soon as it is ready.

    With `keep`, each model also holds the scores that `reassess` needs.
    """
    splits = [plan.split(fold_number) for fold_number in plan.fold_numbers]
    yield from ((model, None) for model in audit_scores(plan, splits, progress))
    yield from train_models(plan, splits, progress, resources, keep=keep)


def audit_scores(plan: Plan, splits: Sequence[Split], progress: Progress) -> Iterator[ModelRecord]:
    """Yield the record of each supplied score."""
    first: Decisions | None = None
    for name, score in zip(score_names(plan.settings), plan.cohort.scores, strict=True):
        progress.report(0, f"Evaluating “{score.column}”")
        folds = (supplied_fold(score, split, plan.settings, number) for number, split in enumerate(splits))
        model, arms = assess(name, flag(folds, plan), plan, first)
        yield model
        first = first or arms["supplied"]


def explain(record: Record, name: str, plan: Plan, pair: FittedPair, progress: Progress) -> Record:
    """Return the record with what this model leans on, and with the proxies for the group."""
    if EXPLAINING.is_skipped(plan.overview):
        return record
    split, seed, model = plan.first_split, plan.settings.seed, record.model(name)
    sample = draw_sample(plan.table, plan.selection, pair.encoder, split.test, seed, progress.part(0, 0.1))
    explanation = explain_model(pair.encoder, pair.arms, sample, progress.part(0.1, 0.7))
    if proxies_of(record) is None:
        fitting = draw_sample(
            plan.table, plan.selection, pair.encoder, split.training, seed, progress.part(0.7, 0.8)
        )
        try:
            proxies = find_proxies(pair.encoder, fitting, sample, plan.overview.groups, progress.part(0.8, 1))
            explanation = replace(explanation, proxies=proxies)
        except AuditError as refusal:
            record = _with_notice(record, str(refusal))
    return record.with_model(model.holding(EXPLANATIONS, explanation))


def _with_notice(record: Record, text: str) -> Record:
    notices = dict.fromkeys([*record.overview.notices, Notice(text)])
    return replace(record, overview=replace(record.overview, notices=tuple(notices)))


def adopt(record: Record, name: str, positions: Sequence[int], preset: str, floor: float) -> Record:
    """Return the record with the sliders' thresholds evaluated. Unmoved, they count as the preset."""
    model, overview = record.model(name), record.overview
    options = model.group_thresholds
    chosen_by = preset if PRESETS[preset].choose(options, floor) == list(positions) else BY_HAND
    result, change = evaluate_positions(options, positions, overview.groups, criteria_of(overview))
    adoption = Adoption(chosen_by, floor if chosen_by == "floor" else None, result, change)
    return with_since(record.with_model(replace(model, adoption=adoption)))


def withdraw(record: Record, name: str) -> Record:
    """Return the record without the thresholds that were adopted from the sliders."""
    return with_since(record.with_model(replace(record.model(name), adoption=None)))


def _versions() -> dict[str, str]:
    versions = {"equity-audit": __version__, "python": platform.python_version()}
    for library in LIBRARIES:
        try:
            versions[library] = version(library)
        except PackageNotFoundError:
            continue  # only one of the two XGBoost packages is installed
    return versions
