"""What Word and PDF share: the page, the type, and each chart's drawing. Lengths are in points."""

from typing import TypeAlias

from equity_core.render import blocks as b
from equity_core.render.documents import browser
from equity_core.render.documents.characters import writable
from equity_core.render.documents.charts import charts_in, still_figure

PAGE_WIDTH, PAGE_HEIGHT = 612, 792  # Letter; the text also fits A4
TEXT_WIDTH = b.PAGE_WIDTH * 72 / 96
SIDE_MARGIN, TOP_MARGIN, BOTTOM_MARGIN = (PAGE_WIDTH - TEXT_WIDTH) / 2, 46, 54

FONTS = ("Arial", "Helvetica", "Liberation Sans", "DejaVu Sans")  # the first that the machine has is used
SIZES = {
    "title": 20,
    "section": 14,
    "headline": 13,
    "heading": 11,
    "body": 10,
    "appendix": 9.5,
    "table": 9,
    "note": 8.5,
}
DETAIL = 0.85  # the small print in a table's cell, as a share of its size
APPENDIX_CHARTS = 0.88  # of the text's width
QUIET, RULE, SHADE = "#585c63", "#d5d6d9", "#f2f3f5"
TONES = {"gap": "#d1495b", "within": "#009e73", "inconclusive": "#c99700", "note": RULE}
TINTS = {"gap": "#f5d7db", "within": "#c7eae0", "inconclusive": "#f3e8c7"}

Drawings: TypeAlias = dict[int, str]  # SVG, by the identity of its chart


def draw_charts(document: b.Document) -> Drawings:
    """Draw all of a document's charts in one start of the browser."""
    charts = list(charts_in([*document.page_one, *document.brief, *document.appendix]))
    drawn = browser.draw([still_figure(chart, ", ".join(FONTS) + ", sans-serif") for chart in charts])
    return {id(chart): writable(svg) for chart, svg in zip(charts, drawn, strict=True)}
