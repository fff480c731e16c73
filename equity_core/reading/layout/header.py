"""Which of the first rows of a text file or a sheet holds the column names."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from equity_core.common.errors import AuditError, Notice
from equity_core.reading.values.text import MISSING_MARKERS, PADDING

HEAD_ROWS = 200
_CANDIDATE_ROWS = 50
_FIGURE = re.compile(r"[<>]?[+-]?[.,]?\d[\d.,:/ T-]*([eE][+-]?\d+)?")


@dataclass(frozen=True)
class Row:
    number: int  # the line or the sheet's row, counted from 1
    cells: Sequence[str]

    @property
    def is_blank(self) -> bool:
        return not any(cell.strip(PADDING) for cell in self.cells)


@dataclass(frozen=True)
class _Look:
    """How a row compares with the rows below it."""

    row: Row
    named: int  # filled cells, leaving out the first column, which an index leaves blank
    is_data: bool
    stands_out: bool
    is_caption: bool


def is_figure(text: str) -> bool:
    return bool(_FIGURE.fullmatch(text))


def no_rows() -> AuditError:
    return AuditError("The table has no rows of data. Check the export, and make it again.")


def find_header(rows: Sequence[Row], chosen: int | None, unit: str) -> Row | None:
    """Return the header, or None where the user says that there is none. `unit` is "line" or "row"."""
    filled = [row for row in rows if not row.is_blank]
    if not filled:
        raise no_rows()
    if chosen is not None:
        header = next((row for row in filled if row.number == chosen), None)
        if chosen and header is None:
            raise AuditError(
                f"There are no column names in {unit} {chosen:,}. Set the header row to where they are.",
                setting="header_row",
            )
        return header
    looks = _looks(filled, {row.number for row in rows if row.is_blank})
    above_data = next(
        (i for i, look in enumerate(looks) if all(n.is_data for n in looks[i : i + 2])), len(looks)
    )
    candidates = [look for look in looks[:above_data] if not look.is_data]
    if not candidates:
        first = looks[0].row if looks else filled[0]
        raise AuditError(
            f"The table seems to have no header: {unit} {first.number:,} does not look like column names. "
            f"Set the header row to the {unit} that holds the names, or to 0 if there is none.",
            setting="header_row",
        )
    contenders = [candidates[0], *(look for look in candidates[1:] if look.stands_out)]
    return max(contenders, key=lambda look: (look.named, not look.is_caption)).row


def header_reading(header: Row | None) -> tuple[str, str]:
    return "Header row", str(header.number) if header else "None; the columns are numbered"


def skipped_above(rows: Sequence[Row], header: Row | None, unit: str) -> tuple[Notice, ...]:
    if header is None or all(row.is_blank for row in rows if row.number < header.number):
        return ()
    return (
        Notice(f"The column names are taken from {unit} {header.number:,}, and what is above it is skipped."),
    )


def _looks(rows: Sequence[Row], blank_numbers: set[int]) -> list[_Look]:
    """Describe the first rows that fill most of the table's width. Titles fill less."""
    values = [
        {position: text for position, cell in enumerate(row.cells) if (text := cell.strip(PADDING))}
        for row in rows
    ]
    body = values[len(values) // 2 :]
    used = {position for row in body for position in row}
    in_figures = {position for position in used if _holds_figures([row.get(position, "") for row in body])}
    looks: list[_Look] = []
    for index, (row, cells) in enumerate(zip(rows[:_CANDIDATE_ROWS], values, strict=False)):
        if 2 * len(cells) <= len(used) and not _names_all_but_index(row, cells, used):
            continue
        present = {position: text for position, text in cells.items() if text not in MISSING_MARKERS}
        below = [other for other in values[index + 1 :] if other != cells]
        figures = sum(is_figure(text) for position, text in present.items() if position in in_figures)
        words = len(in_figures & present.keys()) - figures
        recurring = sum(
            any(other.get(position) == text for other in below)
            for position, text in present.items()
            if position not in in_figures
        )
        is_data = not present or (
            figures + recurring > words and (figures > 0 or 2 * recurring > len(present))
        )
        is_caption = row.number + 1 in blank_numbers or cells[min(cells)].endswith(":")
        named = len(cells.keys() - {min(used)})
        if not looks and len(cells) == len(row.cells) == max(used):  # R's header, one name short
            named = len(cells)
        looks.append(_Look(row, named, is_data, words > 0 and not figures and not recurring, is_caption))
        if len(looks) > 1 and looks[-1].is_data and looks[-2].is_data:
            break
    return looks


def _names_all_but_index(row: Row, cells: dict[int, str], used: set[int]) -> bool:
    return len(row.cells) > 1 and cells.keys() == used - {min(used)}


def _holds_figures(column: list[str]) -> bool:
    present = [text for text in column if text not in MISSING_MARKERS]
    return 2 * sum(map(is_figure, present)) > len(present)
