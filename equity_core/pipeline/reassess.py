"""Answering another question from the fits that an audit already has."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from equity_core.analyses.advice.measure import with_advice
from equity_core.analyses.coefficients.measure import COEFFICIENTS
from equity_core.analyses.explanations.measure import EXPLANATIONS
from equity_core.analyses.since.measure import with_since
from equity_core.common.errors import AuditError, quoted_names
from equity_core.common.progress import Progress
from equity_core.pipeline.assess import assess, flag
from equity_core.pipeline.audit import audit_scores, empty_record
from equity_core.pipeline.fit import FittedPair, Training, coefficients_of
from equity_core.pipeline.plan import Plan, replan
from equity_core.pipeline.rejudge import answerable_from_counts, only_judges_anew, rejudge
from equity_core.record import ModelRecord, Record
from equity_core.record.overview import criteria_of, is_supplied
from equity_core.record.revisions import following
from equity_core.settings import SETTINGS, Settings
from equity_core.settings.changes import changed_between, with_changes
from equity_core.settings.declaration import Step
from equity_core.stats.results import rejudged
from equity_core.training.fold import trained_fold
from equity_core.training.models import MODELS


def settings_after(settings: Settings, changes: Mapping[str, Any]) -> Settings:
    """Return the settings with these changes, for the same table and the same events."""
    same = {"events": settings.events} if settings.events else {}
    reading = {} if changes.keys() & vars(settings.reading) else {"reading": settings.reading}
    return with_changes(settings, {**same, **reading, **changes})


def plan_after(plan: Plan, changes: Mapping[str, Any]) -> Plan:
    """Return the plan with some settings changed. The table is not read again."""
    settings = settings_after(plan.settings, changes)
    if settings.reading != plan.settings.reading:
        raise AuditError("A change in how the table is read needs a new run.")
    return replan(plan, settings)


def why_train_again(training: Training, plan: Plan, *, finished_only: bool = False) -> AuditError | None:
    """Say why these fits cannot serve a new plan for the same table, or return None where they can.

    With `finished_only`, the models that were never trained, as after Cancel, are left out.
    """
    before, trained = training.plan, [name for name in plan.overview.models if not is_supplied(name)]
    if finished_only:
        trained = [name for name in trained if name in training.fitted]
    if not all(name in training.fitted and training.fitted[name].kept for name in trained):
        return AuditError("This change to the models needs training. Run a new audit.", setting="models")
    if not trained or plan is before:
        return None
    changed = changed_between(before.settings, plan.settings)
    culprits = [name for name, step in changed.items() if step == Step.FIT]
    if not (culprits or _trains_alike(before, plan)):  # such as a measure of need that was a predictor
        culprits = [name for name, step in changed.items() if step == Step.DESCRIBE]
    if culprits:
        names = quoted_names(SETTINGS[name].title for name in culprits)
        return AuditError(
            f"This change to {names} alters what the models learn from, so they must be trained again. "
            "Run a new audit.",
            setting=culprits[0],
        )
    return None


def reassess(record: Record, training: Training, plan: Plan) -> tuple[Record, Training]:
    """Return the record that a fresh run of the plan would give, without training, and what it came from.

    As after a fresh run, there is no decision or sign-off. Adopted thresholds stay while every count does.
    """
    if refusal := why_train_again(training, plan):
        raise refusal
    fresh, fitted = following(record, empty_record(plan)), {}
    for model, pair in reassess_models(record, training, plan, Progress()):
        fresh = fresh.with_model(model)
        if pair:
            fitted[model.model] = pair
    return with_since(fresh), Training(plan, fitted)


def reassess_models(
    record: Record, training: Training, plan: Plan, progress: Progress, first: str = ""
) -> Iterator[tuple[ModelRecord, FittedPair | None]]:
    """Yield the new record of each score and then each fitted model, beginning with `first`, when ready."""
    for model in _reassess_scores(record, plan, progress):
        yield with_work_from(record, model, plan), None
    trained = [name for name in plan.overview.models if name in training.fitted]
    for done, name in enumerate(sorted(trained, key=lambda name: name != first)):
        progress.report(done / len(trained), f"{MODELS[name].title}: assessing the same fits")
        model, pair = _reassess_model(name, training.fitted[name], plan)
        yield with_work_from(record, model, plan), pair


def with_work_from(earlier: Record, model: ModelRecord, plan: Plan) -> ModelRecord:
    """Give a model its explanation, and the thresholds adopted from its sliders if their counts hold."""
    if (before := next((each for each in earlier.models if each.model == model.model), None)) is None:
        return model
    model, adoption = model.holding(EXPLANATIONS, before[EXPLANATIONS]), before.adoption
    if adoption is None or model.adoption or not only_judges_anew(earlier.overview.settings, plan.settings):
        return model
    result = rejudged(adoption.result, criteria_of(plan.overview))
    return replace(model, adoption=replace(adoption, result=result))


def _reassess_scores(record: Record, plan: Plan, progress: Progress) -> Iterable[ModelRecord]:
    """Judge the supplied scores from their counts where that is exact, and else assess them afresh."""
    earlier = replace(record, models=tuple(model for model in record.models if model.is_supplied))
    changed = changed_between(record.overview.settings, plan.settings).keys()
    # A weighted total is recovered from its rate only to within rounding.
    is_exact = changed <= answerable_from_counts(earlier) and (
        changed == {"aim"} or not plan.overview.is_weighted
    )
    if changed and is_exact and len(earlier.models) == len(plan.cohort.scores):
        return rejudge(earlier, plan.settings).models
    splits = [plan.split(number) for number in plan.fold_numbers] if plan.cohort.scores else []
    return audit_scores(plan, splits, progress)


def _reassess_model(name: str, pair: FittedPair, plan: Plan) -> tuple[ModelRecord, FittedPair]:
    kept = pair.kept
    assert kept is not None
    step = min(changed_between(kept.settings, plan.settings).values(), default=Step.ADVISE)
    flagging, coefficients = kept.flagging, kept.record[COEFFICIENTS]
    if step <= Step.FLAG:
        flagging = flag((trained_fold(scores, plan.settings) for scores in kept.scores), plan)
    reference = criteria_of(plan.overview).reference
    if kept.logistic and coefficients and coefficients.reference not in (None, reference):
        coefficients = coefficients_of(pair.encoder, kept.logistic, plan)
    model = (
        with_advice(plan.overview, kept.record) if step == Step.ADVISE else assess(name, flagging, plan)[0]
    )
    model = replace(model, hyperparameters=kept.record.hyperparameters).holding(COEFFICIENTS, coefficients)
    kept = replace(kept, settings=plan.settings, flagging=flagging, record=model)
    return model, replace(pair, thresholds=flagging.thresholds, kept=kept)


def _trains_alike(before: Plan, after: Plan) -> bool:
    """Tell whether two plans have the same predictors, groups and rows."""

    def inputs(plan: Plan) -> object:
        group_bands = [plan.settings.bands.get(column) for column in plan.settings.group]
        columns = [plan.table.column(name) for name in plan.selection.columns]
        return plan.selection.predictors, columns, plan.cohort.groups, group_bands

    return (
        inputs(before) == inputs(after)
        and np.array_equal(before.cohort.cells, after.cohort.cells)
        and np.array_equal(before.fold_of_row, after.fold_of_row)
    )
