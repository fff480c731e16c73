"""From a table and settings to an audit that is ready to run. Whatever can be refused early is."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np

from equity_core.analyses.registry import skipped_notices
from equity_core.cohort import flow as reasons
from equity_core.cohort.account import account_of
from equity_core.cohort.checks import check_cohort
from equity_core.cohort.expected import (
    changed_groups,
    refuse_absent_columns,
    unmatched_thresholds,
    unmatched_unknown,
)
from equity_core.cohort.groups import check_reference
from equity_core.cohort.missingness import preview_columns
from equity_core.cohort.population import choose_population
from equity_core.cohort.predictors import Selection, other_columns, select_predictors
from equity_core.cohort.rows import LEFT_OUT, Cohort, build_cohort
from equity_core.cohort.split import FOLDS, Part, Split, assign_folds, split_for_fold
from equity_core.common.arrays import Ints
from equity_core.common.errors import AuditError, Notice, quoted_names, suggest_nearest
from equity_core.common.progress import Progress, result_of
from equity_core.pipeline.reduction import reduce_table
from equity_core.pipeline.weights import weigh_cohort
from equity_core.record.overview import Overview, score_names
from equity_core.settings import DEFAULT_MIN_CASES, Settings
from equity_core.settings.changes import changed_between
from equity_core.settings.declaration import Step
from equity_core.table import Table
from equity_core.table.missing_codes import declare_missing
from equity_core.table.subset import Subset
from equity_core.timed.encounters import Encounters, Reduction
from equity_core.timed.events import refuse_only_cases
from equity_core.training.draws import describe_training_sets
from equity_core.training.models import MODELS
from equity_core.training.thresholds.targets import threshold_for_target

FEW_ROWS_A_CELL = 100


@dataclass(frozen=True)
class Plan:
    table: Table  # the population, with the codes for missing applied
    cohort: Cohort
    selection: Selection
    fold_of_row: Ints
    first_split: Split
    overview: Overview
    as_read: Table
    reduction: Reduction

    @property
    def encounters(self) -> Encounters | None:
        """The encounters, where the table's rows were reduced to them from their scores."""
        return self.reduction.encounters

    @property
    def settings(self) -> Settings:
        return self.overview.settings

    @property
    def fold_numbers(self) -> range:
        return range(FOLDS if self.overview.every_row_tested else 1)

    def split(self, fold_number: int) -> Split:
        return split_for_fold(self.cohort, self.fold_of_row, fold_number) if fold_number else self.first_split

    def source_positions(self, positions: Ints) -> Ints:
        """Return where these rows of `table` stand among all the rows read, counted from 0."""
        return np.flatnonzero(self.table.kept)[positions] if isinstance(self.table, Subset) else positions


def prepare(table: Table, given: Settings, progress: Progress | None = None) -> Plan:
    """Choose an audit's rows, predictors and folds, and gather every warning about them."""
    return _plan_for(table, reduce_table(table, given, progress), given)


def replan(plan: Plan, settings: Settings) -> Plan:
    """Return what `prepare` would for the same table, redoing only the steps that the changes affect."""
    changed = changed_between(plan.settings, settings)
    step = min(changed.values(), default=Step.ADVISE)
    if step < Step.FLAG:
        return prepare(plan.as_read, settings)
    values = {name: getattr(settings, name) for name in changed}
    reduction = replace(plan.reduction, settings=replace(plan.reduction.settings, **values))
    if step == Step.FLAG:  # thresholds bear on the warnings, the weights for censoring and the rows tested
        return _plan_for(plan.as_read, reduction, settings)
    check_reference(plan.cohort.flow, settings)
    return replace(plan, overview=replace(plan.overview, settings=settings), reduction=reduction)


def _plan_for(as_read: Table, reduction: Reduction, given: Settings) -> Plan:
    table, settings, encounters = reduction.table, reduction.settings, reduction.encounters
    trained = models_to_train(settings)
    min_cases = settings.min_cases
    if min_cases is None:
        min_cases = DEFAULT_MIN_CASES if trained else 0
    refuse_absent_columns(settings, table)
    if encounters and given.events:
        refuse_only_cases(table.levels(settings.label).names, reduction.notices)
    table, code_notices = declare_missing(table, settings)
    population = choose_population(table, settings)
    table = population.table
    cohort = build_cohort(table, settings, min_cases, encounters.no_score_in_time if encounters else None)
    check_reference(cohort.flow, settings)
    cohort = weigh_cohort(table, cohort, settings)
    of_training = []
    if trained and cohort.flow.has_censoring:
        trained, of_training = (
            (),
            [Notice("Training cannot yet allow for censoring, so no model is trained.")],
        )
    elif trained and settings.sampling == "bootstrap" and settings.cell_size < FEW_ROWS_A_CELL:
        text = f"With M = {settings.cell_size}, the models learn from so few rows that they are largely luck."
        of_training = [Notice(f"{text} Raise it to see what this table can do.", setting="cell_size")]
    with ThreadPoolExecutor(1) as aside:
        warnings = aside.submit(lambda: list(_data_warnings(table, cohort, settings)))
        seen = preview_columns(table, cohort, other_columns(table, settings))
        selection = select_predictors(table, settings, seen, training=bool(trained))
        fold_of_row = assign_folds(cohort, shuffled=settings.split == "shuffled", seed=settings.seed)
    split = split_for_fold(cohort, fold_of_row, 0)
    # A given threshold learns nothing from the rows, so all of them can test it.
    nothing_learned = not trained and all(score.threshold is not None for score in cohort.scores)
    positive = encounters.positive if encounters else cohort.flow.positive
    account = account_of(cohort)
    overview = Overview(
        # A file's name need not be valid text, and the report could not then be written.
        source=replace(table.source, name=table.source.name.encode(errors="replace").decode()),
        settings=given,
        models=score_names(settings) + trained,
        flow=replace(cohort.flow, filters=reduction.filters + population.filters, positive=positive),
        missingness=seen.missingness,
        predictors=selection.predictors,
        set_aside=selection.set_aside,
        training_sets=describe_training_sets(split.training, settings) if trained else None,
        every_row_tested=cohort.held_out is None and (settings.cross_fit or nothing_learned),
        notices=(
            *table.source.notices,
            *reduction.notices,
            *code_notices,
            *population.notices,
            *cohort.notices,
            *result_of(warnings),
            *_left_out_notices(cohort, settings),
            *selection.notices,
            *of_training,
        ),
        row_unit=_row_unit(cohort, selection, settings),
        account=encounters.complete(account, cohort.cells != LEFT_OUT) if encounters else account,
    )
    if cohort.weights is not None:
        overview = _weighted(overview, Part(cohort, cohort.cells != LEFT_OUT))
    plan = Plan(table, cohort, selection, fold_of_row, split, overview, as_read, reduction)
    if not nothing_learned:
        _refuse_empty_tuning(plan, bool(trained))
    return plan


def _weighted(overview: Overview, used: Part) -> Overview:
    assert used.weights is not None
    totals = used.totals.reshape(-1, 2)
    totals = np.vstack([totals, totals.sum(axis=0)])
    overview = replace(
        overview,
        is_weighted=True,
        weight_range=(float(used.weights.min()), float(used.weights.max())),
        outcome_rates=tuple((totals[:, 1] / totals.sum(axis=1)).tolist()),
    )
    return replace(overview, notices=(*overview.notices, *skipped_notices(overview)))


def models_to_train(settings: Settings) -> tuple[str, ...]:
    if settings.models is None:
        return () if settings.score else tuple(MODELS)
    for name in settings.models:
        if name not in MODELS:
            raise AuditError(
                f"There is no model named “{name}”.{suggest_nearest(name, MODELS)} "
                f"Choose from: {', '.join(MODELS)}.",
                setting="models",
            )
    return tuple(settings.models)


def _row_unit(cohort: Cohort, selection: Selection, settings: Settings) -> str:
    if settings.encounter:
        return "patients" if settings.encounter == settings.patient else "encounters"
    if cohort.patients is None:
        repeats = any(notice.setting in ("patient", "encounter") for notice in selection.notices)
    else:
        patients = cohort.patients[cohort.cells != LEFT_OUT]
        repeats = len(patients) > patients.max() + 1 or np.bincount(patients).max() > 1
    return "rows" if repeats else "patients"


def _data_warnings(table: Table, cohort: Cohort, settings: Settings) -> Iterator[Notice]:
    yield from check_cohort(table, cohort, settings, threshold_for_target)
    yield from changed_groups(settings, [group.name for group in cohort.flow.groups])
    yield from unmatched_thresholds(settings, cohort.groups)
    of_traits = (name for trait in cohort.traits.values() for name in trait.names)
    yield from unmatched_unknown(settings, [*(group.name for group in cohort.flow.groups), *of_traits])


def _left_out_notices(cohort: Cohort, settings: Settings) -> Iterator[Notice]:
    flow = cohort.flow
    scores = quoted_names(score.column for score in cohort.scores)
    texts = {
        reasons.NO_LABEL: f"Rows with no value in “{settings.label}” are left out.",
        reasons.NO_SCORE: f"Rows with no value in {scores} are left out."
        if len(cohort.scores) < 2
        else f"Rows that lack any of {scores} are left out for all, so that each faces the same patients.",
        reasons.NO_DATE: f"Rows with no “{settings.date}” cannot be placed in time, and are left out.",
        reasons.ZERO_WEIGHT: f"Rows whose “{settings.weight}” is 0 are left out.",
        reasons.NO_FOLLOW_UP: f"Rows with no “{settings.follow_up}” are left out.",
        reasons.PATIENT_TESTED: "A tested patient's other rows are left out, so as not to learn from them.",
    }
    for reason, rows in flow.left_out.items():
        if reason in texts and isinstance(rows, int):
            yield Notice(texts[reason], rows)
    why = f"fewer than {flow.min_cases} cases or non-cases" if flow.min_cases else "no usable rows"
    if flow.min_cases and cohort.held_out is not None:
        why += " outside the test rows"
    for group in flow.with_status("too-small"):
        yield Notice(f"The group “{group.name}” has {why}, so it is left out and not judged.")


def _refuse_empty_tuning(plan: Plan, trained: bool) -> None:
    for split in map(plan.split, plan.fold_numbers):
        sizes = split.tuning.sizes if trained else split.tuning.sizes + split.training.sizes
        is_untested = not plan.overview.every_row_tested and not split.test.sizes.any()
        if is_untested or not (sizes[0::2].any() and sizes[1::2].any()):
            raise AuditError(
                "There are too few cases or non-cases to set a threshold on some rows and test it on others. "
                "Bring more rows, or audit an existing score at a given threshold."
            )
