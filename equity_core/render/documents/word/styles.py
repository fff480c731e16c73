"""An empty Word file with the report's page and named styles, so that an edit to a style reaches all."""

from datetime import UTC, datetime
from typing import Any

import docx
from docx.document import Document
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH, WD_TAB_ALIGNMENT, WD_TAB_LEADER
from docx.opc.constants import RELATIONSHIP_TYPE
from docx.oxml.ns import qn
from docx.shared import Pt, RGBColor

from equity_core.render.documents import paper
from equity_core.render.documents.charts import INK
from equity_core.render.documents.word.elements import border, element, shading

TERM_WIDTH = 115
_LONGEST_PROPERTY = 255


def empty_file(title: str, footer: str) -> Document:
    """Return a file with no text yet, whose properties name nothing but the report."""
    file = docx.Document()
    _set_page(file, footer)
    _set_styles(file)
    properties = file.core_properties
    properties.title, properties.language = title[:_LONGEST_PROPERTY], "en"
    properties.author = properties.last_modified_by = "Equity Audit"
    properties.comments = ""
    properties.created = properties.modified = datetime.now(UTC)
    relationships = file.part.package.rels
    for name in [name for name, to in relationships.items() if to.reltype == RELATIONSHIP_TYPE.THUMBNAIL]:
        del relationships[name]  # a picture of the library's template, which a file browser would show
    # Without this, Word opens the file in its compatibility mode.
    for setting in file.settings.element.iter(qn("w:compatSetting")):
        if setting.get(qn("w:name")) == "compatibilityMode":
            setting.set(qn("w:val"), "15")
    return file


def finding_style(tone: str) -> str:
    return f"Finding {tone.title()}"


def _set_page(file: Document, footer: str) -> None:
    page = file.sections[0]
    page.page_width, page.page_height = Pt(paper.PAGE_WIDTH), Pt(paper.PAGE_HEIGHT)
    page.left_margin = page.right_margin = Pt(paper.SIDE_MARGIN)
    page.top_margin, page.bottom_margin = Pt(paper.TOP_MARGIN), Pt(paper.BOTTOM_MARGIN)
    page.header_distance = page.footer_distance = Pt(paper.BOTTOM_MARGIN / 2)
    numbers = page.footer.paragraphs[0]
    numbers.alignment = WD_ALIGN_PARAGRAPH.RIGHT
    numbers.add_run(footer + " " * 8)
    number, total = (element("fldSimple", element("r"), instr=field) for field in ("PAGE", "NUMPAGES"))
    between = numbers.add_run(" of ").element
    between.addprevious(number)
    between.addnext(total)


def _set_styles(file: Document) -> None:
    _style(file, "Normal", "body", after=6).paragraph_format.line_spacing = 1.08
    _style(file, "Title", "title", after=8, is_heading=True)
    _style(
        file, "Heading 1", "section", before=18, after=8, is_heading=True, edge=border("bottom", INK, 1.25, 2)
    )
    for name in ("Heading 2", "Heading 3", "Headline", "Summary Heading"):
        size = "headline" if name == "Headline" else "heading"
        _style(file, name, size, before=0 if name == "Headline" else 12, after=4, is_heading=True)
    file.styles["Summary Heading"].base_style = file.styles["Heading 1"]
    _style(
        file,
        "Summary Heading",
        "heading",
        before=10,
        after=4,
        is_heading=True,
        edge=element("bottom", val="nil"),
    )
    _style(file, "List Bullet", "body", after=3)
    _style(file, "Contents", "body", after=1)
    for name in ("Note", "Caption", "Footer"):
        _style(
            file, name, "note", before=4, after=6, colour=paper.QUIET
        ).paragraph_format.keep_together = True
    _style(file, "Table Text", "table", before=2, after=2).paragraph_format.line_spacing = 1.0
    picture = _style(file, "Chart", "body").paragraph_format
    picture.alignment, picture.line_spacing = WD_ALIGN_PARAGRAPH.CENTER, 1.0
    command = _style(file, "Command", "note", after=6, fill=paper.SHADE)
    command.font.name = "Courier New"
    for tone, colour in paper.TONES.items():
        finding = _style(file, finding_style(tone), "body", after=6, edge=border("left", colour, 3, 6))
        finding.paragraph_format.left_indent, finding.paragraph_format.keep_together = Pt(9), True
    for name, before in (("Fact", 0), ("Fact To Fill", 14)):
        fact = _style(file, name, "body", before=before, after=5).paragraph_format
        fact.left_indent, fact.first_line_indent = Pt(TERM_WIDTH), Pt(-TERM_WIDTH)
        fact.tab_stops.add_tab_stop(Pt(TERM_WIDTH))
    line = file.styles["Fact To Fill"].paragraph_format.tab_stops
    line.add_tab_stop(Pt(paper.TEXT_WIDTH), WD_TAB_ALIGNMENT.RIGHT, WD_TAB_LEADER.LINES)


def _style(
    file: Document,
    name: str,
    size: str,
    *,
    before: float = 0,
    after: float = 0,
    colour: str = INK,
    is_heading: bool = False,
    edge: Any = None,
    fill: str | None = None,
) -> Any:
    """Define a paragraph style, or redefine one of Word's own without its theme's font and colour."""
    if name not in file.styles:
        file.styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH).base_style = file.styles["Normal"]
    style = file.styles[name]
    for inherited in style.element.xpath("w:rPr | w:pPr/w:pBdr | w:pPr/w:contextualSpacing"):
        inherited.getparent().remove(inherited)
    # Word insists on the order of a style's properties, so these go in before the library's own.
    marks = ([] if edge is None else [element("pBdr", edge)]) + ([shading(fill)] if fill else [])
    for mark in marks:
        style.element.get_or_add_pPr().insert_element_before(
            mark, "w:tabs", "w:spacing", "w:ind", "w:outlineLvl"
        )
    font, layout = style.font, style.paragraph_format
    font.name, font.size, font.bold = paper.FONTS[0], Pt(paper.SIZES[size]), is_heading
    font.color.rgb = RGBColor.from_string(colour.lstrip("#").upper())
    layout.space_before, layout.space_after, layout.keep_with_next = Pt(before), Pt(after), is_heading
    return style
