"""One distinct name for each column that is worth keeping."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from equity_core.common.errors import AuditError, Notice
from equity_core.reading.cells import Block, Cells, is_text
from equity_core.reading.layout.stray_rows import blank_cells
from equity_core.reading.values.text import PADDING, matches, tidy

INDEX_REASON = "It has no name and only numbers or names the rows. Give it a name in the file if it is data."
_STAND_IN_NAME = re.compile(r"Unnamed: \d+|\.\.\.\d+")  # what pandas and readr call a column without one
_ROW_KEY = re.compile(
    r"(?i)^(?:|n|no\.?|nr|#)$|id\b|_id|num|nbr|row|index|key|seq|obs|mrn|record|patient|subject|case|visit"
    r"|stay|encounter"
)
_TELLING_ROWS = 10  # fewer could rise by chance
_MAY_BE_SHIFTED = (
    "Each row ends with an empty value that the header does not name, and “{name}” counts up like row "
    "numbers. If that is all it is, every name stands over the wrong column: add a name at the start of the "
    "header. Otherwise add a delimiter at the header’s end."
)


@dataclass(frozen=True)
class Naming:
    positions: dict[str, int]
    index: str | None
    notices: tuple[Notice, ...]


def column_name(written: str) -> str:
    name = " ".join(written.strip(PADDING).split())
    return "" if _STAND_IN_NAME.fullmatch(name) else name if name.isascii() else tidy(name)


def name_columns(cells: Cells, sample: Block, is_empty: Sequence[bool]) -> Naming:
    written = [column_name(name) for name in cells.names]
    notices = []
    if cells.header_is_short and (not is_empty[-1] or _has_row_names(cells, sample)):
        written = ["", *written[:-1]]
        notices.append(_row_names_notice(sample))
    elif cells.header_is_short and _counts_up(sample[0]) and not _ROW_KEY.search(written[0]):
        notices.append(Notice(_MAY_BE_SHIFTED.format(name=written[0]), serious=True))
    kept = [position for position, name in enumerate(written) if name or not is_empty[position]]
    positions: dict[str, int] = {}
    for number, position in enumerate(kept, 1):
        name = written[position] or f"Column {number}"
        if name in positions or (not written[position] and name in written):
            repeated, name = name, _unused(name, {*written, *positions})
            notices.append(
                Notice(f"More than one column is named “{repeated}”. A later one is now “{name}”.")
            )
        positions[name] = position
    has_index = any(written) and not written[kept[0]] and _all_differ(sample, kept[0])
    return Naming(positions, next(iter(positions)) if has_index else None, tuple(notices))


def _has_row_names(cells: Cells, sample: Block) -> bool:
    """Tell row names and an empty last column from a delimiter at the end of each row."""
    if not _all_differ(sample, 0):
        return False
    if not blank_cells(sample[-1]).all():  # a last column of NA was written on purpose
        return True
    return cells.quotes_row_numbers and _counts_up(sample[0]) and not _ROW_KEY.search(cells.names[0])


def _counts_up(cells: pa.Array) -> bool:
    """Return whether a column holds whole numbers that only rise, as row numbers do."""
    if len(cells) < _TELLING_ROWS or not matches(cells.dictionary, r"\d{1,15}").all():
        return False
    return bool((np.diff(cells.dictionary_decode().cast(pa.int64())) > 0).all())


def _row_names_notice(sample: Block) -> Notice:
    if not _all_differ(sample, 0) or _has_split_value(sample):
        raise AuditError(
            "The rows have one more value than the header has names. Add the missing name, put quotes around "
            "values that hold the delimiter, or set the header row.",
            setting="header_row",
        )
    return Notice(
        "The header is one name short, as R writes it, so the first value of each row is read as the row’s "
        "name. Check that the other columns hold what their names say."
    )


def _has_split_value(sample: Block) -> bool:
    """Detect one column alone that begins with a space, as half of an unquoted “Smith, John” does."""
    return sum(matches(cells.dictionary, r" \pL.*").all() for cells in sample[1:]) == 1 and not all(
        matches(cells.dictionary, " .*").all() for cells in sample[1:]
    )


def _unused(name: str, taken: set[str]) -> str:
    return next(
        numbered for copy in range(2, len(taken) + 3) if (numbered := f"{name} ({copy})") not in taken
    )


def _all_differ(sample: Block, position: int) -> bool:
    cells = sample[position]
    return bool(pc.count_distinct(cells.indices if is_text(cells) else cells).as_py() == len(cells))
