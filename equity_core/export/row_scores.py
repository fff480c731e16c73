"""Each used row's scores and flags. They are patient-level data, so no record or saved audit holds them."""

import codecs
import io
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from equity_core.cohort.rows import LEFT_OUT
from equity_core.cohort.score import Scale, SuppliedScore
from equity_core.cohort.split import FIRST_TEST_FOLD, FOLDS
from equity_core.common.arrays import Floats, Ints
from equity_core.common.progress import BATCH_ROWS
from equity_core.export.writers import NEEDS_ESCAPE
from equity_core.pipeline.assess import Thresholds, thresholds_of
from equity_core.pipeline.fit import Training
from equity_core.pipeline.plan import Plan
from equity_core.record import ModelRecord, Record
from equity_core.record.overview import score_names
from equity_core.table.scan import scan
from equity_core.training.arms import ADOPTED, scores_cut_by
from equity_core.training.fold import supplied_fold

PATIENT_LEVEL = "patient-level data"
_PARTS = ("test", "tuning", *["training"] * (FOLDS - 2))  # what the first fit does with each fold

Scores = Mapping[str, Floats]  # by arm; higher is riskier

PATIENT_LEVEL_WARNING = (
    "It has a line for each row of the table, so it is patient-level data. Keep it as you keep the table."
)


@dataclass(frozen=True)
class RowFlagger:
    """Turns one model's scores into its columns of scores and flags."""

    model: str
    scale: Scale
    thresholds: Mapping[str, Floats]  # by arm: a row for each fit and a column for each group

    def columns(self, scores: Scores, fits: Ints, groups: Ints) -> dict[str, pa.Array]:
        direction, columns = -1 if self.scale.lower_is_riskier else 1, {}
        for arm, thresholds in self.thresholds.items():
            if arm in scores:
                columns[f"{self.model}.{arm}.score"] = pa.array(direction * scores[arm])
            cuts = thresholds[fits, groups]
            flags = (scores[scores_cut_by(arm, scores)] >= cuts).astype(np.int8)
            columns[f"{self.model}.{arm}.flag"] = pa.array(flags, mask=np.isnan(cuts))
        return columns


def row_scores(record: Record, training: Training) -> Iterator[pa.RecordBatch]:
    """Yield the used rows in the table's order, with the scores and flags of the record's models.

    Where every row is tested, each has the scores of the fit that tested it. Otherwise all have the one
    fit's, and `part` says which rows it was trained, tuned and tested on.
    """
    plan = training.plan
    supplied = dict(zip(score_names(plan.settings), plan.cohort.scores, strict=True))
    flaggers = [
        _flagger(model, _thresholds_of_score(supplied[model.model], plan))
        if model.is_supplied
        else _flagger(model, training.fitted[model.model].thresholds)
        for model in record.models
    ]
    as_supplied = {name: {"supplied": score.values} for name, score in supplied.items()}
    names, fold_of_row = _row_names(plan), _testing_fits(plan)
    for positions, trained in _trained_scores(record, training):
        cells, folds = plan.cohort.cells[positions], fold_of_row[positions]
        fits = folds if plan.overview.every_row_tested else np.zeros_like(folds)
        columns = {name: values.take(positions) for name, values in names.items()} | {
            "fold": pa.array(folds + 1),
            "part": pa.array(_PARTS).take(folds - fits),
            "group": pa.array(plan.cohort.groups).take(cells // 2),
            "case": pa.array(cells % 2),
        }
        for flagger in flaggers:
            scores = trained.get(flagger.model) or _at(as_supplied[flagger.model], positions)
            columns |= flagger.columns(scores, fits, cells // 2)
        yield pa.record_batch(columns | {"contains": pa.repeat(PATIENT_LEVEL, len(positions))})


def _trained_scores(record: Record, training: Training) -> Iterator[tuple[Ints, dict[str, Scores]]]:
    """Yield the positions of some used rows at a time, and each trained model's scores for them."""
    plan = training.plan
    used = plan.cohort.cells != LEFT_OUT
    pairs = {model.model: training.fitted[model.model] for model in record.models if not model.is_supplied}
    if plan.overview.every_row_tested or not pairs:
        for start in range(0, len(used), BATCH_ROWS):
            positions = start + np.flatnonzero(used[start : start + BATCH_ROWS])
            yield positions, {name: _at(pair.held_out_scores, positions) for name, pair in pairs.items()}
        return
    encoder = next(iter(pairs.values())).encoder  # a fold's models share one
    for rows in scan(plan.table, plan.selection.columns, used):
        matrix = encoder.encode(rows.batch, plan.cohort.cells[rows.positions] // 2)
        yield rows.positions, {name: pair.scores(matrix) for name, pair in pairs.items()}


def _at(scores: Scores, positions: Ints) -> Scores:
    return {arm: values[positions] for arm, values in scores.items()}


def _thresholds_of_score(score: SuppliedScore, plan: Plan) -> list[Thresholds]:
    """Work out a supplied score's thresholds again, since its record keeps only the first fold's."""
    folds = (supplied_fold(score, plan.split(number), plan.settings, number) for number in plan.fold_numbers)
    return [thresholds_of(fold, plan.settings) for fold in folds]


def _flagger(model: ModelRecord, by_fit: Sequence[Thresholds]) -> RowFlagger:
    scale = model.group_thresholds.scale
    thresholds = {arm: np.stack([fit[arm] for fit in by_fit]) for arm in by_fit[0]}
    if (adoption := model.adoption) and not adoption.on_every_fold:
        chosen = [scale.oriented(group.threshold or 0.0) for group in adoption.result.groups]
        thresholds[ADOPTED] = np.array([chosen] * len(by_fit))
        if not model.is_supplied:  # they were chosen for the first fit's scores, and suit no other's
            thresholds[ADOPTED][1:] = np.nan
    return RowFlagger(model.model, scale, thresholds)


def _testing_fits(plan: Plan) -> Ints:
    """Renumber each row's fold as the fit that tests it in a cross-fit, counted from 0."""
    return np.asarray((plan.fold_of_row - FIRST_TEST_FOLD) % FOLDS)


def _row_names(plan: Plan) -> dict[str, pa.Array]:
    """Return the column by which the user can find each row of the table again."""
    if column := plan.settings.encounter_key:  # a row is then an encounter, and is in no file of the user's
        levels = plan.table.levels(column)
        return {"encounter": pa.array(levels.names).take(levels.codes)}
    return {"row": pa.array(plan.source_positions(np.arange(plan.table.rows)) + 1)}


def scores_csv(record: Record, training: Training) -> Iterator[bytes]:
    """Yield the file in pieces, since it can be as long as the table. The BOM makes Excel read UTF-8."""
    yield codecs.BOM_UTF8
    for number, batch in enumerate(row_scores(record, training)):
        piece = io.BytesIO()
        inert = pa.record_batch(list(map(_inert, batch.columns)), batch.schema.names)
        csv.write_csv(inert, piece, csv.WriteOptions(include_header=not number))
        yield piece.getvalue()


def _inert(column: pa.Array) -> pa.Array:
    """Put an apostrophe before text that a spreadsheet would run, as the other CSV files do."""
    if not pa.types.is_string(column.type):
        return column
    would_run = pc.is_in(pc.utf8_slice_codeunits(column, 0, 1), pa.array(NEEDS_ESCAPE))
    return pc.if_else(would_run, pc.binary_join_element_wise("'", column, ""), column)
