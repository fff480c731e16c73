"""A table in Word, with header rows that repeat on every page.

It is built as XML, since python-docx looks through the whole table for each cell that it is asked for.
"""

from collections.abc import Sequence
from typing import Any

from equity_core.render.blocks import Cell, Row, TextTable, as_cell
from equity_core.render.documents import paper
from equity_core.render.documents.characters import writable
from equity_core.render.documents.columns import PADDING, fit_columns
from equity_core.render.documents.word.elements import border, element, shading, twips

_MOST_ROWS_KEPT_TOGETHER = 14


def table_element(name: str, table: TextTable) -> Any:
    """Return the table's XML. `name` is what a screen reader calls it."""
    layout = _Layout(table)
    headers = [layout.spanning_row(table.over_header)] if table.over_header else []
    if table.header:
        headers.append(layout.row(table.header, is_header=True, is_bold=True))
    body = [*table.rows, *table.footer]
    rows = []
    for place, row in enumerate(body):
        is_last = place == len(body) - 1
        is_kept = bool(table.note) if is_last else len(body) <= _MOST_ROWS_KEPT_TOGETHER
        rows.append(layout.row(row, is_bold=place == len(table.rows), is_kept=is_kept))
    properties = element(
        "tblPr",
        element("tblW", w=twips(paper.TEXT_WIDTH), type="dxa"),
        element("tblBorders", border("insideH", paper.RULE, 0.5)),
        element("tblLayout", type="fixed"),
        element("tblCellMar", *(element(side, w=twips(PADDING), type="dxa") for side in ("left", "right"))),
        element("tblLook", val="04A0", firstRow=1, firstColumn=1, noVBand=1),
        element("tblCaption", val=writable(name)),
    )
    grid = element("tblGrid", *(element("gridCol", w=twips(width)) for width in layout.columns.widths))
    return element("tbl", properties, grid, *headers, *rows)


class _Layout:
    def __init__(self, table: TextTable) -> None:
        self.columns, self._of_words = fit_columns(table), table.of_words

    def row(self, row: Row, *, is_bold: bool, is_header: bool = False, is_kept: bool = True) -> Any:
        filled = [*row, *[""] * (len(self.columns.widths) - len(row))]
        level = "bottom" if is_header else "top" if self._of_words else "center"
        cells = [
            self._cell(as_cell(cell), column, 1, level, is_bold=is_bold, is_kept=is_kept)
            for column, cell in enumerate(filled)
        ]
        return _row(cells, is_header=is_header)

    def spanning_row(self, titles: Sequence[tuple[str, int]]) -> Any:
        cells, column = [], 0
        for title, span in titles:
            cells.append(self._cell(Cell(title), column, span, "bottom", is_bold=True, is_kept=True))
            column += span
        return _row(cells, is_header=True)

    def _cell(self, cell: Cell, column: int, span: int, level: str, *, is_bold: bool, is_kept: bool) -> Any:
        tint, size = paper.TINTS.get(cell.tone), self.columns.type_size
        properties = element(
            "tcPr",
            element("tcW", w=twips(sum(self.columns.widths[column : column + span])), type="dxa"),
            *([element("gridSpan", val=span)] if span > 1 else []),
            *([shading(tint)] if tint else []),
            element("vAlign", val=level),
        )
        is_left = span == 1 and (column == 0 or self._of_words)
        layout = element(
            "pPr",
            element("pStyle", val="TableText"),
            *([element("keepNext")] if is_kept else []),
            element("jc", val="left" if is_left else "center"),
        )
        runs = [_run(cell.text, size, *([element("b")] if is_bold or tint else []))]
        if cell.detail:
            quiet = element("color", val=paper.QUIET.lstrip("#"))
            runs.append(_run("\n" + cell.detail, size * paper.DETAIL, quiet))
        return element("tc", properties, element("p", layout, *runs))


def _row(cells: Sequence[Any], *, is_header: bool) -> Any:
    properties = element("trPr", element("cantSplit"), *([element("tblHeader")] if is_header else []))
    return element("tr", properties, *cells)


def _run(text: str, size: float, *looks: Any) -> Any:
    run = element("r", element("rPr", *looks, element("sz", val=int(2 * size))))
    run.text = writable(text)
    return run
