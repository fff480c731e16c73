"""One distinct name for each column that is worth keeping."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import pyarrow.compute as pc

from equity_core.errors import AuditError, Notice
from equity_core.reading.cells import Block, Cells, is_text
from equity_core.reading.values.text import PADDING, matches, tidy

INDEX_REASON = "It has no name and only numbers or names the rows. Give it a name in the file if it is data."
_STAND_IN_NAME = re.compile(r"Unnamed: \d+|\.\.\.\d+")  # what pandas and readr call a column without one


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
    if cells.header_is_short and not is_empty[-1]:
        written = ["", *written[:-1]]
        notices.append(_row_names_notice(sample))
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
    """Whether one column alone begins with a space, as the second half of an unquoted “Smith, John” does."""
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
