"""Scoring a new table with the models that an audit has just trained."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa

from equity_core.cohort.groups import read_groups
from equity_core.common.arrays import Floats, Ints
from equity_core.common.errors import AuditError, Notice, quoted_names
from equity_core.pipeline.assess import Thresholds
from equity_core.pipeline.fit import FittedPair
from equity_core.reading import TableSource, read_table
from equity_core.record import Record
from equity_core.settings import Settings
from equity_core.settings.reading import Kind, ReadOptions
from equity_core.table import MISSING, Table
from equity_core.table.spelling import fold, recode
from equity_core.training.arms import ARMS, scores_cut_by
from equity_core.training.model_inputs import names_for_groups


@dataclass(frozen=True)
class Predictions:
    rows: pa.Table  # one for each row of the new table, in its order
    notices: tuple[Notice, ...]


def predict(
    source: TableSource, record: Record, fitted: Mapping[str, FittedPair], reading: ReadOptions | None = None
) -> Predictions:
    """Score and flag every row with the first fold's models and thresholds.

    `reading` says how to read the source. The audit's kinds of column and codes for missing apply anyway.
    """
    if not fitted:
        raise AuditError(
            "This audit holds no trained model. A saved audit keeps none, and a supplied score trains none. "
            "Run the audit with models, or export its logistic model as PMML or SQL."
        )
    settings = record.overview.settings
    kinds = next(iter(fitted.values())).kinds
    table = _read_as_trained(source, kinds, settings, reading)
    groups = _groups(table, record)
    columns = {
        "row": pa.array(np.arange(table.rows) + 1),
        "group": pa.array(record.overview.groups).take(pa.array(groups, mask=groups == MISSING)),
    }
    for name, pair in fitted.items():
        columns |= _scores_and_flags(name, pair.thresholds[0], _scores(table, pair, groups), groups)
    return Predictions(pa.table(columns), (*table.source.notices, *_unknown_groups(groups, settings)))


def _read_as_trained(
    source: TableSource, kinds: Mapping[str, Kind], settings: Settings, reading: ReadOptions | None
) -> Table:
    """Read with each predictor's kind fixed, since a few rows may not show that 250 is a code."""
    earlier = settings.reading
    reading = reading or ReadOptions(decimal=earlier.decimal, date_order=earlier.date_order)
    # A number or date is not forced, which would turn whatever does not fit into a missing value.
    as_text = {name: kind for name, kind in kinds.items() if kind in ("category", "text")}
    chosen = {name: kind for name, kind in earlier.kinds.items() if name in (*kinds, *settings.group_columns)}
    table = read_table(
        source,
        replace(
            reading,
            kinds={**chosen, **as_text, **reading.kinds},
            not_missing=(*earlier.not_missing, *reading.not_missing),
        ),
    )
    present = {column.name for column in table.columns}
    if absent := [name for name in (*kinds, *settings.group_columns) if name not in present]:
        raise AuditError(f"The models need {quoted_names(absent)}, which this table lacks. Add each column.")
    codes = {name: list(map(str, given)) for name, given in settings.missing.items() if name in present}
    table = table.with_missing(codes)
    for name, kind in kinds.items():
        if name not in as_text:
            table = _with_kind(table, name, kind)
    return table


def _with_kind(table: Table, name: str, kind: Kind) -> Table:
    column = table.column(name)
    if column.kind == kind and not column.unusable:
        return table
    may_be_numbers = column.distinct == 0 or (kind == "number" and column.kind != "date")
    if may_be_numbers and (as_numbers := table.with_numbers(name)) and not as_numbers.column(name).unusable:
        return as_numbers
    remedy = column.unusable or f"Correct them, or set its kind to {kind} to count them as missing."
    raise AuditError(
        f"The models take “{name}” as {kind}s, and some of its values cannot be read so. {remedy}",
        setting="kinds",
    )


def _groups(table: Table, record: Record) -> Ints:
    """Return each row's position among the audit's groups, or MISSING."""
    settings, audited = record.overview.settings, record.overview.groups
    known = {
        fold(name): audited.index(group) for name, group in names_for_groups(audited, settings.rename).items()
    }
    found = read_groups(table, settings.group, settings.bands)
    return recode(found.codes, [known.get(fold(name), MISSING) for name in found.names], MISSING)


def _scores(table: Table, pair: FittedPair, groups: Ints) -> dict[str, Floats]:
    """Return each arm's scores. They are NaN where the model needs a group and has no term for the row's."""
    scores: dict[str, Floats] = {arm: np.empty(table.rows) for arm in pair.arms}
    start = 0
    for batch in table.batches(list(pair.kinds)):
        at = slice(start, start + batch.num_rows)
        matrix = pair.encoder.encode(batch, np.maximum(groups[at], 0))
        for arm, values in pair.scores(matrix).items():
            scores[arm][at] = values
        start = at.stop
    for arm, of_arm in scores.items():
        if pair.encoder.groups and (fit := ARMS[arm].fit) and fit.sees_group:
            of_arm[groups == MISSING] = np.nan
    return scores


def _scores_and_flags(
    model: str, thresholds: Thresholds, scores: Mapping[str, Floats], groups: Ints
) -> dict[str, pa.Array]:
    columns = {}
    for arm, by_group in thresholds.items():
        cut = scores[scores_cut_by(arm, scores)]
        blank = np.isnan(cut) | (ARMS[arm].by_group & (groups == MISSING))
        if arm in scores:
            columns[f"{model}.{arm}.score"] = pa.array(cut, mask=blank)
        columns[f"{model}.{arm}.flag"] = pa.array((cut >= by_group[groups]).astype(np.int8), mask=blank)
    return columns


def _unknown_groups(groups: Ints, settings: Settings) -> list[Notice]:
    lacking = "score or flag" if settings.group_as_predictor else "flag from a group's own threshold"
    rows = int(np.sum(groups == MISSING))
    return [Notice(f"Rows of a group that the audit did not cover get no {lacking}.", rows)] if rows else []
