"""One bounded look at the other columns: what is missing in each group, and a preview to screen them by."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from equity_core.cohort.rows import LEFT_OUT, Cohort
from equity_core.common.arrays import Flags
from equity_core.common.counts import Count
from equity_core.common.disclosure import Public, Suppressed
from equity_core.table import Table
from equity_core.table.scan import scan

MISSINGNESS_ROWS = 1_000_000
PREVIEW_ROWS_A_CLASS = 10_000


@dataclass(frozen=True)
class MissingValues:
    column: Public[str]
    by_group: Suppressed[tuple[Count, ...]]


@dataclass(frozen=True)
class Missingness:
    rows_by_group: Suppressed[tuple[Count, ...]]
    columns: Suppressed[tuple[MissingValues, ...]]  # only those with any, most missing first
    first_rows: Public[int | None]  # set where only the start of a large table was looked at


@dataclass(frozen=True)
class Preview:
    missingness: Missingness
    preview: pa.Table
    preview_is_case: Flags
    extremes: Mapping[str, Sequence[float]]  # each batch's least and greatest, which a preview may miss


def preview_columns(table: Table, cohort: Cohort, columns: Sequence[str]) -> Preview:
    cells = cohort.cells[:MISSINGNESS_ROWS]
    used = cells != LEFT_OUT
    in_preview = _evenly_spaced(used & (cells % 2 == 0)) | _evenly_spaced(used & (cells % 2 == 1))
    group_count = len(cohort.groups)
    missing = {name: np.zeros(group_count, dtype=int) for name in columns}
    extremes: dict[str, list[float]] = defaultdict(list)
    previews = []
    for rows in scan(table, columns, used) if columns else ():
        groups = cells[rows.positions] // 2
        for name, column in zip(columns, rows.batch.columns, strict=True):
            if column.null_count:
                blank = column.is_null().to_numpy(zero_copy_only=False)
                missing[name] += np.bincount(groups[blank], minlength=group_count)
            if pa.types.is_floating(column.type) and column.null_count < len(column):
                extremes[name] += pc.min_max(column).as_py().values()
        previews.append(rows.batch.filter(in_preview[rows.positions]))
    with_any = sorted((name for name in columns if missing[name].any()), key=lambda n: -missing[n].sum())
    missingness = Missingness(
        tuple(np.bincount(cells[used] // 2, minlength=group_count).tolist()),
        tuple(MissingValues(name, tuple(missing[name].tolist())) for name in with_any),
        MISSINGNESS_ROWS if table.rows > MISSINGNESS_ROWS else None,
    )
    preview = pa.Table.from_batches(previews).unify_dictionaries() if previews else pa.table({})
    return Preview(missingness, preview, cells[in_preview] % 2 == 1, extremes)


def _evenly_spaced(rows: Flags) -> Flags:
    positions = np.flatnonzero(rows)
    chosen = np.zeros_like(rows)
    chosen[positions[:: len(positions) // PREVIEW_ROWS_A_CLASS + 1]] = True
    return chosen
