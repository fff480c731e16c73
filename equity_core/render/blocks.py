"""The blocks that a report or a page is made of: plain text, tables and figures, in no format yet.

`render.documents` writes them to a file, and the dashboard draws the same blocks on a page.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

# In pixels: what fits the width of A4 and, with a heading and a caption, the height of Letter.
PAGE_WIDTH, TALLEST_CHART = 680, 790
DRAWN_WIDTH = 940  # the figures are laid out for a screen, and shrunk to the page


@dataclass(frozen=True)
class Paragraph:
    text: str


@dataclass(frozen=True)
class Note:
    """Small print. An empty note draws nothing."""

    text: str


@dataclass(frozen=True)
class Bullets:
    items: Sequence[str]


@dataclass(frozen=True)
class Facts:
    """Terms beside their values. In a document, an empty value is a line to fill in."""

    pairs: Sequence[tuple[str, str]]


@dataclass(frozen=True)
class Table:
    """A table, and the name that a screen reader gives it. `titled_table` also prints the name."""

    name: str
    content: TextTable


@dataclass(frozen=True)
class Chart:
    """A figure with its text alternative and its caption. The figure must set its own height."""

    alt_text: str
    figure: Figure
    caption: str = ""

    @property
    def printed_height(self) -> int:
        """Return the height in pixels once the figure is shrunk to the width of a page."""
        return math.ceil(int(self.figure.layout.height) * PAGE_WIDTH / DRAWN_WIDTH)


@dataclass(frozen=True)
class Findings:
    findings: Sequence[Finding]


@dataclass(frozen=True)
class Headline:
    """The main finding, in large type."""

    finding: Finding


@dataclass(frozen=True)
class CommandLine:
    command: str


@dataclass(frozen=True)
class Titled:
    """Blocks under a small heading, which a document keeps on one page."""

    title: str
    blocks: Sequence[Block]
    part: int = 1  # its place among the parts of a chart that is split over pages


@dataclass(frozen=True)
class OnRequest:
    """Detail that a page folds away under `label`. The report leaves it out, unless it `is_printed`."""

    label: str
    blocks: Sequence[Block]
    is_printed: bool = False


@dataclass(frozen=True)
class Section:
    """Blocks under a main heading."""

    title: str
    blocks: Sequence[Block]


Block = (
    Paragraph | Note | Bullets | Facts | Table | Chart | Findings | Headline | CommandLine
    | Titled | OnRequest | Section
)  # fmt: skip


@dataclass(frozen=True)
class Document:
    """A title, a first page that stands alone, the rest of the brief, and an appendix."""

    title: str
    page_one: Sequence[Block]
    brief: Sequence[Section] = ()  # each is fitted to one page at most
    appendix: Sequence[Section] = ()
    footer: str = ""  # on every page


def sentences(*parts: str) -> str:
    """Join sentences into one text, leaving out the empty ones."""
    return " ".join(filter(None, parts))


def titled_table(title: str, content: TextTable, *after: Block) -> Titled:
    """Return a table under its title, with any blocks that belong on the same page."""
    return Titled(title, [Table(title, content), *after])


def titled_chart(title: str, figure: Figure, caption: str = "") -> Titled:
    """Return a chart under its title, which also serves as its text alternative."""
    return Titled(title, [Chart(title, figure, caption)])


def paged_charts(
    title: str, draw: Callable[[Sequence[str]], Figure], names: Sequence[str], most: int, caption: str
) -> list[Titled]:
    """Split a chart of many groups into charts of at most `most` groups, each of which fits a page."""
    if not names:
        return []
    size = math.ceil(len(names) / math.ceil(len(names) / most))
    figures = [draw(names[start : start + size]) for start in range(0, len(names), size)]
    if size > 1 and any(Chart(title, figure).printed_height > TALLEST_CHART for figure in figures):
        return paged_charts(title, draw, names, size - 1, caption)
    if len(figures) == 1:
        return [titled_chart(title, figures[0], caption)]
    return [
        replace(titled_chart(f"{title} ({part} of {len(figures)})", figure, caption), part=part)
        for part, figure in enumerate(figures, 1)
    ]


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


Tone = Literal["gap", "within", "inconclusive", "note"]


@dataclass(frozen=True)
class Finding:
    headline: str
    detail: str = ""
    tone: Tone = "note"
    # Findings that word one thing differently share this, and a report prints only the first of them.
    subject: tuple[str, ...] = ()

    def __str__(self) -> str:
        return f"{self.headline} {self.detail}".strip()
