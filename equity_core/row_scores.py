"""Each used row's scores and flags. They are patient-level data, so no record or saved audit holds them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from equity_core.arrays import Floats, Ints
from equity_core.data.cohort import LEFT_OUT
from equity_core.data.scan import scan
from equity_core.data.score import Scale, SuppliedScore
from equity_core.data.split import FOLDS
from equity_core.data.table import BATCH_ROWS
from equity_core.fitting import Thresholds, Training, thresholds_of
from equity_core.methods.arms import ADOPTED, ARMS
from equity_core.methods.fold import supplied_fold
from equity_core.overview import score_names
from equity_core.plan import Plan
from equity_core.record import ModelRecord, Record

PATIENT_LEVEL = "patient-level data"
_PARTS = ("test", "tuning", *["training"] * (FOLDS - 2))  # what the first fit does with each fold

Scores = Mapping[str, Floats]  # by arm; higher is riskier


@dataclass(frozen=True)
class _Cutter:
    """Turns one model's scores into its columns of scores and flags."""

    model: str
    scale: Scale
    thresholds: Mapping[str, Floats]  # by arm: a row for each fit and a column for each group

    def columns(self, scores: Scores, fits: Ints, groups: Ints) -> dict[str, pa.Array]:
        direction, columns = -1 if self.scale.lower_is_riskier else 1, {}
        baseline = next(values for arm, values in scores.items() if ARMS[arm].is_baseline)
        for arm, thresholds in self.thresholds.items():
            if arm in scores:
                columns[f"{self.model}.{arm}.score"] = pa.array(direction * scores[arm])
            cuts = thresholds[fits, groups]
            flags = (scores.get(arm, baseline) >= cuts).astype(np.int8)
            columns[f"{self.model}.{arm}.flag"] = pa.array(flags, mask=np.isnan(cuts))
        return columns


def row_scores(record: Record, training: Training) -> Iterator[pa.RecordBatch]:
    """Yield the used rows in the table's order, with the scores and flags of the record's models.

    Where every row is tested, each has the scores of the fit that tested it. Otherwise all have the one
    fit's, and `part` says which rows it was trained, tuned and tested on.
    """
    plan = training.plan
    supplied = dict(zip(score_names(plan.settings), plan.cohort.scores, strict=True))
    cutters = [
        _cutter(model, _thresholds_of_score(supplied[model.model], plan))
        if model.is_supplied
        else _cutter(model, training.fitted[model.model].thresholds)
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
        for cutter in cutters:
            scores = trained.get(cutter.model) or _at(as_supplied[cutter.model], positions)
            columns |= cutter.columns(scores, fits, cells // 2)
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


def _cutter(model: ModelRecord, by_fit: Sequence[Thresholds]) -> _Cutter:
    scale = model.group_thresholds.scale
    thresholds = {arm: np.stack([fit[arm] for fit in by_fit]) for arm in by_fit[0]}
    if (adoption := model.adoption) and not adoption.on_every_fold:
        chosen = [scale.turned(group.threshold or 0.0) for group in adoption.result.groups]
        thresholds[ADOPTED] = np.array([chosen] * len(by_fit))
        if not model.is_supplied:  # they were chosen for the first fit's scores, and suit no other's
            thresholds[ADOPTED][1:] = np.nan
    return _Cutter(model.model, scale, thresholds)


def _testing_fits(plan: Plan) -> Ints:
    """Renumber each row's fold as the fit that tests it in a cross-fit, counted from 0."""
    first = plan.fold_of_row[plan.first_split.test.rows[0]]
    return np.asarray((plan.fold_of_row - first) % FOLDS)


def _row_names(plan: Plan) -> dict[str, pa.Array]:
    """Return the column by which the user can find each row of the table again."""
    if column := plan.settings.encounter:  # a row is then a whole encounter, and is in no file of the user's
        levels = plan.table.levels(column)
        return {"encounter": pa.array(levels.names).take(levels.codes)}
    return {"row": pa.array(plan.source_positions(np.arange(plan.table.rows)) + 1)}
