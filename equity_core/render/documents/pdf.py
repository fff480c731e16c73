"""Write a document as a tagged PDF, typeset by Typst.

The blocks reach `templates/report.typ` as JSON, never as source, so no text can be taken for markup.
"""

import json
from collections.abc import Iterable, Iterator
from dataclasses import replace
from importlib.resources import files
from typing import Any, NamedTuple, assert_never, cast

import typst

from equity_core.render import blocks as b
from equity_core.render.blocks import Finding, Row, TextTable, as_cell
from equity_core.render.documents import paper
from equity_core.render.documents.characters import writable
from equity_core.render.documents.charts import INK
from equity_core.render.documents.columns import PADDING, fit_columns

Node = dict[str, Any]

_PIXELS_AN_INCH = 220
_ONE_PICTURE = b"""#set page(width: auto, height: auto, margin: 0pt)
#image(bytes(sys.inputs.svg), format: "svg", width: float(sys.inputs.width) * 1pt)"""


class Placing(NamedTuple):
    scale: float
    starts_page: bool


def render(document: b.Document) -> bytes:
    """Return the document as a PDF with headings, bookmarks, tables and vector charts."""
    return cast("bytes", _typesetter(document, paper.draw_charts(document)).compile(format="pdf"))


def brief_layout(document: b.Document, drawings: paper.Drawings, share: float) -> list[Placing]:
    """Place page one and each section of the brief, so that none fills more than this share of a page."""
    typesetter = _typesetter(replace(document, appendix=()), drawings, share)
    return [Placing(*each) for each in json.loads(typesetter.query("<layout>", field="value", one=True))]


def pictures(drawings: paper.Drawings) -> dict[int, bytes]:
    """Return each drawing as a PNG that is sharp in print."""
    typesetter = typst.Compiler()

    def picture(svg: str) -> bytes:
        inputs = {"svg": svg, "width": str(paper.TEXT_WIDTH)}
        png = typesetter.compile(_ONE_PICTURE, format="png", ppi=_PIXELS_AN_INCH, sys_inputs=inputs)
        return cast("bytes", png)

    return {chart: picture(svg) for chart, svg in drawings.items()}


def _typesetter(document: b.Document, drawings: paper.Drawings, page_share: float = 1) -> typst.Compiler:
    look = {
        "page": [paper.PAGE_WIDTH, paper.PAGE_HEIGHT],
        "margins": [paper.SIDE_MARGIN, paper.TOP_MARGIN, paper.BOTTOM_MARGIN],
        "page-share": page_share,
        "appendix-charts": paper.APPENDIX_CHARTS,
        "fonts": paper.FONTS,
        "sizes": paper.SIZES | {"detail": paper.DETAIL, "padding": PADDING},
        "colours": {"ink": INK, "quiet": paper.QUIET, "rule": paper.RULE, "shade": paper.SHADE},
        "tones": paper.TONES,
        "tints": paper.TINTS,
    }
    content = {
        "title": document.title,
        "page-one": list(_nodes(document.page_one, drawings)),
        "brief": list(_nodes(document.brief, drawings)),
        "appendix": list(_nodes(document.appendix, drawings)),
        "footer": document.footer,
    }
    template = files("equity_core.render").joinpath("templates", "report.typ").read_bytes()
    inputs = {"look": json.dumps(look), "content": json.dumps(_written(content))}
    return typst.Compiler(template, sys_inputs=inputs)


def _nodes(blocks: Iterable[b.Block], drawings: paper.Drawings) -> Iterator[Node]:
    for block in blocks:
        match block:
            case b.Paragraph(text):
                yield {"kind": "paragraph", "text": text}
            case b.Note(text):
                yield {"kind": "note", "text": text}
            case b.Bullets(items):
                yield {"kind": "bullets", "items": list(filter(None, items))}
            case b.Facts(pairs):
                yield {"kind": "facts", "pairs": pairs}
            case b.Table(_, content):
                yield _table(content)
            case b.Chart(alt_text, _, caption):
                yield {"kind": "chart", "svg": drawings[id(block)], "alt": alt_text, "caption": caption}
            case b.Findings(findings):
                yield from (_finding("finding", finding) for finding in findings)
            case b.Headline(finding):
                yield _finding("headline", finding)
            case b.CommandLine(command):
                yield {"kind": "command", "text": command}
            case b.Titled(title, inside):
                yield {"kind": "titled", "title": title, "inside": list(_nodes(inside, drawings))}
            case b.OnRequest(_, inside):
                yield from _nodes(inside, drawings)
            case b.Section(title, inside):
                yield {"kind": "section", "title": title, "inside": list(_nodes(inside, drawings))}
            case _:
                assert_never(block)


def _finding(kind: str, finding: Finding) -> Node:
    return {"kind": kind, "headline": finding.headline, "detail": finding.detail, "tone": finding.tone}


def _table(table: TextTable) -> Node:
    def cells(row: Row) -> list[Node]:
        return [{"text": cell.text, "detail": cell.detail, "tone": cell.tone} for cell in map(as_cell, row)]

    columns = fit_columns(table)
    return {
        "kind": "table",
        "widths": columns.widths,
        "size": columns.type_size,
        "of-words": table.of_words,
        "over-header": table.over_header,
        "header": table.header,
        "rows": list(map(cells, table.rows)),
        "totals": list(map(cells, table.footer)),
        "note": table.note,
    }


def _written(value: Any) -> Any:
    """Make every text within a value one that a PDF can hold."""
    if isinstance(value, dict):
        return {key: _written(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_written, value))
    return writable(value) if isinstance(value, str) else value
