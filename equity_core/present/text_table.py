"""A table of finished text, which a page, the report and the terminal each draw in their own way."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Cell:
    text: str
    detail: str = ""  # in small print beneath, such as an interval
    tone: str = ""  # a verdict


Row = Sequence[Cell | str]


@dataclass(frozen=True)
class TextTable:
    """A table's header, rows and totals as text. The first cell of a row names the row."""

    header: Sequence[str]
    rows: Sequence[Row]
    footer: Sequence[Row] = ()
    over_header: Sequence[tuple[str, int]] = ()  # titles that each span several columns
    note: str = ""
    of_words: bool = False  # a table of words is aligned left


def as_cell(cell: Cell | str) -> Cell:
    return cell if isinstance(cell, Cell) else Cell(cell)
