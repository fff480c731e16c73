"""Fit a table's columns to the width of a page, as a browser would. Lengths are in points."""

import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass

from equity_core.render.blocks import TextTable, as_cell
from equity_core.render.documents.paper import DETAIL, SIZES, TEXT_WIDTH

PADDING = 3  # on each side of a cell
_SMALLEST_SIZE = 7
_BOLD = 1.12
# In ems. A longer word is broken, and a longer line is wrapped, before a table's type is made smaller.
_LONGEST_WORD, _LONGEST_NUMBER, _LONGEST_LINE = 10, 9, 30


@dataclass(frozen=True)
class Columns:
    widths: list[float]
    type_size: float


def fit_columns(table: TextTable) -> Columns:
    """Return widths that fill the page, and the largest type at which no word or number is broken."""
    count = max(map(len, [table.header, *table.rows, *table.footer]), default=0) or 1
    least, most = [1.0] * count, [1.0] * count
    for first, span, narrowest, widest in _demands(table):
        for needs, need in ((least, narrowest), (most, widest)):
            lacking = max(0, need - sum(needs[first : first + span])) / span
            needs[first : first + span] = [width + lacking for width in needs[first : first + span]]
    room = TEXT_WIDTH - 2 * PADDING * count
    size = max(_SMALLEST_SIZE, min(SIZES["table"], int(2 * room / sum(least)) / 2))
    wanted = [max(0, widest - narrowest) for narrowest, widest in zip(least, most, strict=True)]
    granted = min(1, max(0, room / size - sum(least)) / (sum(wanted) or 1))
    shares = [
        size * (width + granted * more) + 2 * PADDING for width, more in zip(least, wanted, strict=True)
    ]
    return Columns([TEXT_WIDTH * share / sum(shares) for share in shares], size)


def _demands(table: TextTable) -> Iterator[tuple[int, int, float, float]]:
    """Yield each text's first column, its span, and its width in ems when wrapped and when not."""
    for column, title in enumerate(table.header):
        yield column, 1, *_extent(title, _BOLD)
    for rows, weight in ((table.rows, 1), (table.footer, _BOLD)):
        for row in rows:
            for column, cell in enumerate(map(as_cell, row)):
                is_number = column > 0 and not table.of_words and not cell.tone
                yield column, 1, *_extent(cell.text, _BOLD if cell.tone else weight, whole=is_number)
                yield column, 1, *_extent(cell.detail, DETAIL, whole=is_number)
    first = 0
    for title, span in table.over_header:
        yield first, span, *_extent(title, _BOLD)
        first += span


def _extent(text: str, scale: float, *, whole: bool = False) -> tuple[float, float]:
    line = scale * _ems(text)
    word = scale * max(map(_ems, text.split()), default=0)
    return line if whole and line <= _LONGEST_NUMBER else min(word, _LONGEST_WORD), min(line, _LONGEST_LINE)


def _ems(text: str) -> float:
    """Estimate a text's width in the widest of the fonts, since Word's reader may have any of them."""
    return sum(map(_letter_ems, text))


def _letter_ems(letter: str) -> float:
    if letter in " .,:;'’|!/()-fijlrtI":
        return 0.37
    if letter in "mwMW%–−+<>" or unicodedata.east_asian_width(letter) in "WF":
        return 0.95
    return 0.72 if letter.isupper() else 0.64
