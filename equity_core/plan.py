"""From a table and settings to an audit that is ready to run. Whatever can be refused early is."""

import math
from dataclasses import dataclass, replace

import numpy as np

from equity_core.arrays import Ints
from equity_core.data.cohort import LEFT_OUT, Cohort, build_cohort
from equity_core.data.expected import changed_groups, refuse_absent_columns
from equity_core.data.missingness import preview_columns
from equity_core.data.predictors import Selection, other_columns, select_predictors
from equity_core.data.score import SuppliedScore
from equity_core.data.split import FOLDS, Split, assign_folds, split_for_fold
from equity_core.data.table import Table
from equity_core.errors import AuditError, Notice, quoted_names, suggest_nearest
from equity_core.evidence.ranking import area_under_curve
from equity_core.methods.draws import describe_training_sets
from equity_core.methods.models import MODELS
from equity_core.overview import Overview, score_names
from equity_core.settings import DEFAULT_MIN_CASES, Settings

ALIKE_ODDS_RATIO = 1.5
ROWS_TO_JUDGE_DIRECTION = 10_000


@dataclass(frozen=True)
class Plan:
    table: Table
    cohort: Cohort
    selection: Selection
    fold_of_row: Ints
    first_split: Split
    overview: Overview

    @property
    def settings(self) -> Settings:
        return self.overview.settings

    @property
    def fold_numbers(self) -> range:
        return range(FOLDS if self.overview.every_row_tested else 1)

    def split(self, fold_number: int) -> Split:
        return split_for_fold(self.cohort, self.fold_of_row, fold_number) if fold_number else self.first_split


def prepare(table: Table, settings: Settings) -> Plan:
    trained = _models_to_train(settings)
    min_cases = settings.min_cases
    if min_cases is None:
        min_cases = DEFAULT_MIN_CASES if trained else 0
    refuse_absent_columns(settings, table)
    if settings.missing:
        table = table.with_missing({name: list(map(str, codes)) for name, codes in settings.missing.items()})
    cohort = build_cohort(table, settings, min_cases)
    seen = preview_columns(table, cohort, other_columns(table, settings))
    selection = select_predictors(table, settings, seen, training=bool(trained))
    fold_of_row = assign_folds(cohort, shuffled=settings.split == "shuffled", seed=settings.seed)
    split = split_for_fold(cohort, fold_of_row, 0)
    # A given threshold learns nothing from the rows, so all of them can test it.
    nothing_learned = not trained and all(score.threshold is not None for score in cohort.scores)
    every_row_tested = bool(settings.cross_fit or nothing_learned)
    sizes = np.stack([split.training.sizes, split.test.sizes, split.tuning.sizes]).sum(axis=0)
    overview = Overview(
        # A file's name need not be valid text, and the report could not then be written.
        replace(table.source, name=table.source.name.encode(errors="replace").decode()),
        settings,
        score_names(settings) + trained,
        cohort.flow,
        _outcome_rates_alike(sizes),
        seen.missingness,
        selection.predictors,
        selection.set_aside,
        describe_training_sets(split.training, settings) if trained else None,
        every_row_tested,
        (
            *table.source.notices,
            *cohort.notices,
            *(notice for score in cohort.scores for notice in _direction_notices(cohort, score)),
            *changed_groups(settings, [group.name for group in cohort.flow.groups]),
            *_left_out_notices(cohort, settings),
            *selection.notices,
        ),
        _row_unit(cohort, selection),
    )
    plan = Plan(table, cohort, selection, fold_of_row, split, overview)
    if not nothing_learned:
        _refuse_empty_tuning(plan, bool(trained))
    return plan


def _models_to_train(settings: Settings) -> tuple[str, ...]:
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


def _row_unit(cohort: Cohort, selection: Selection) -> str:
    if cohort.patients is None:
        repeats = any(notice.setting == "patient" for notice in selection.notices)
    else:
        repeats = np.bincount(cohort.patients[cohort.cells != LEFT_OUT]).max() > 1
    return "rows" if repeats else "patients"


def _outcome_rates_alike(cell_sizes: Ints) -> bool:
    """The method mends gaps that come from different outcome rates, so then it has little to do."""
    log_odds = np.log((cell_sizes[1::2] + 0.5) / (cell_sizes[0::2] + 0.5))
    return bool(np.ptp(log_odds) < math.log(ALIKE_ODDS_RATIO))


def _direction_notices(cohort: Cohort, score: SuppliedScore) -> list[Notice]:
    """A score read the wrong way round still gives tidy tables, all of them wrong."""
    used = cohort.cells != LEFT_OUT
    scores = (score.values[used & (cohort.cells % 2 == label)] for label in (0, 1))
    non_cases, cases = (np.sort(cell[:: len(cell) // ROWS_TO_JUDGE_DIRECTION + 1]) for cell in scores)
    auc = area_under_curve(non_cases, cases, np.array([len(non_cases), len(cases)], dtype=float))
    if (auc.high or 1) >= 0.5:
        return []
    taken, seen = ("lower", "higher") if score.scale.lower_is_riskier else ("higher", "lower")
    text = (
        f"“{score.column}” is taken to be {taken} for riskier patients, but cases have {seen} values than "
        "non-cases. Check the score's direction, and which value counts as a case."
    )
    return [Notice(text, serious=True, setting="lower_is_riskier")]


def _left_out_notices(cohort: Cohort, settings: Settings) -> list[Notice]:
    flow = cohort.flow
    columns = quoted_names(score.column for score in cohort.scores)
    unscored = (
        f"Rows that lack any of {columns} are left out for all, so that the scores face the same patients."
        if len(cohort.scores) > 1
        else f"Rows with no value in {columns} are left out."
    )
    unlabelled = f"Rows with no value in “{settings.label}” are left out."
    notices = [
        Notice(text, rows)
        for text, rows in ((unlabelled, flow.no_label), (unscored, flow.no_score))
        if isinstance(rows, int) and rows
    ]
    why = f"fewer than {flow.min_cases} cases or non-cases" if flow.min_cases else "no usable rows"
    for group in flow.with_status("too-small"):
        notices.append(Notice(f"The group “{group.name}” has {why}, so it is left out and not judged."))
    return notices


def _refuse_empty_tuning(plan: Plan, trained: bool) -> None:
    for split in map(plan.split, plan.fold_numbers):
        sizes = split.tuning.sizes if trained else split.tuning.sizes + split.training.sizes
        if not (sizes[0::2].any() and sizes[1::2].any()):
            raise AuditError(
                "There are too few cases or non-cases to set a threshold on some rows and test it on others. "
                "Bring more rows, or audit an existing score at a given threshold."
            )
