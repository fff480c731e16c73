"""A pandas data frame."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import pyarrow as pa

from equity_core.common.errors import AuditError, Notice
from equity_core.reading import limits
from equity_core.reading.cells import Cells, from_arrow, from_objects, joined, scan_of, zones_of
from equity_core.reading.formats.streams import may_be_rounded, rounded_identifiers

if TYPE_CHECKING:
    import pandas as pd

_WRAP_CONNECTION = 'Give a connection with its query: Database(connection, query="SELECT ...").'


def is_pandas(source: object) -> bool:
    """Detect a pandas object, without the cost of importing pandas."""
    return any(kind.__module__.partition(".")[0] == "pandas" for kind in type(source).__mro__)


def read_frame(frame: object) -> Cells:
    """Return a data frame's columns. An index counts as a column only where it has a name."""
    import pandas as pd

    if not isinstance(frame, pd.DataFrame):
        remedy = _WRAP_CONNECTION if hasattr(frame, "cursor") else "Convert it, or save it as a file."
        raise AuditError(
            f"A table must be a path, a Database, a data frame or an Arrow stream, "
            f"not {type(frame).__name__}. {remedy}"
        )
    limits.check_columns(frame.shape[1])
    named: list[tuple[object, pd.Series[Any]]] = [
        (name, pd.Series(frame.index.get_level_values(level)))
        for level, name in enumerate(frame.index.names)
        if name is not None and name not in frame.columns
    ]
    named += frame.items()
    columns = [_cells(series) for _, series in named]
    return Cells(
        names=[_name(name) for name, _ in named],
        scan=scan_of(columns),
        notices=tuple(
            notice
            for (name, series), cells in zip(named, columns, strict=True)
            for notice in _losses(_name(name), series, cells)
        ),
        in_memory=True,
        zones=zones_of(series.dtype for _, series in named),
    )


def _losses(name: str, series: pd.Series[Any], cells: pa.Array) -> Iterator[Notice]:
    if may_be_rounded(cells):
        yield rounded_identifiers(name)
    if pa.types.is_null(cells.type) and series.notna().any():
        yield Notice(f"“{name}” holds lists or records, and is read as missing. Give one plain value a cell.")


def _name(label: object) -> str:
    parts = label if isinstance(label, tuple) else (label,)
    return " ".join(str(part) for part in parts if part is not None)


def _cells(series: pd.Series[Any]) -> pa.Array:
    # Arrow would coerce a mix of Python types, and hold periods and intervals as bare numbers.
    if series.dtype != object:
        try:
            values = pa.array(series, from_pandas=True)
        except (pa.ArrowException, TypeError, UnicodeError):
            pass
        else:
            if "extension<pandas" not in str(values.type):
                chunks = values.chunks if isinstance(values, pa.ChunkedArray) else [values]
                return joined([from_arrow(chunk) for chunk in chunks or [pa.nulls(0)]])
    return from_objects(
        [None if blank else value for value, blank in zip(series, series.isna(), strict=True)]
    )
