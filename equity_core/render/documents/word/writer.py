"""The blocks of a document as Word's headings, paragraphs, tables and pictures."""

import io
from collections.abc import Iterable, Sequence
from typing import Any, assert_never

from docx.oxml.ns import qn
from docx.shared import Pt
from docx.text.paragraph import Paragraph

from equity_core.render import blocks as b
from equity_core.render.documents import paper, pdf
from equity_core.render.documents.characters import writable
from equity_core.render.documents.word.elements import element
from equity_core.render.documents.word.styles import empty_file, finding_style
from equity_core.render.documents.word.tables import table_element

# Word lays out its own pages, a little more loosely than the PDF that page one is measured in.
_SHARE_OF_PAGE_ONE = 0.88


def render(document: b.Document) -> bytes:
    """Return the document as a .docx file. Charts are pictures with a text alternative."""
    drawings = paper.draw_charts(document)
    writer = _Writer(document.title, pdf.pictures(drawings))
    writer.page_one(document, pdf.page_one_scale(document, drawings, _SHARE_OF_PAGE_ONE))
    writer.sections(document.sections)
    return writer.saved()


class _Writer:
    def __init__(self, title: str, pictures: dict[int, bytes]) -> None:
        self._file, self._pictures = empty_file(writable(title)), pictures
        self._style_ids = {style.name: style.style_id for style in self._file.styles}

    def page_one(self, document: b.Document, scale: float) -> None:
        self.paragraph("Title", document.title)
        self.blocks(document.page_one, ["Summary Heading", "Heading 2", "Heading 3"])
        if scale < 1:
            self._shrink(scale)

    def sections(self, sections: Sequence[b.Section]) -> None:
        """Add a list of contents on a new page, and then the sections that it links to."""
        titles = [f"{number}. {section.title}" for number, section in enumerate(sections, 1)]
        if titles:
            self.paragraph("Summary Heading", "Contents").paragraph_format.page_break_before = True
        for place, title in enumerate(titles):
            line = self.paragraph("Contents", title).paragraph_format.element
            line.append(element("hyperlink", *line.r_lst, anchor=f"section_{place}"))
        for place, (title, section) in enumerate(zip(titles, sections, strict=True)):
            heading = self.paragraph("Heading 1", title).paragraph_format.element
            heading.append(element("bookmarkStart", id=place, name=f"section_{place}"))
            heading.append(element("bookmarkEnd", id=place))
            self.blocks(section.blocks, ["Heading 2", "Heading 3"])

    def blocks(self, blocks: Iterable[b.Block], headings: list[str]) -> None:
        """Add these blocks. `headings` are the styles of their titles, from the outermost in."""
        for block in blocks:
            match block:
                case b.Paragraph(text):
                    self.paragraph("Normal", text)
                case b.Note(text):
                    self._unless_empty("Note", text)
                case b.Bullets(items):
                    for item in items:
                        self._unless_empty("List Bullet", item)
                case b.Facts(pairs):
                    for term, text in pairs:
                        self.paragraph("Fact" if text else "Fact To Fill", "\t" + (text or "\t"), bold=term)
                case b.Table(name, content):
                    self._file.element.body.sectPr.addprevious(table_element(name, content))
                    self.paragraph("Note", content.note)  # even if empty: Word joins two tables that touch
                case b.Chart():
                    self._chart(block)
                case b.Findings(findings):
                    for finding in findings:
                        self.paragraph(finding_style(finding.tone), f" {finding.detail}", finding.headline)
                case b.Headline(finding):
                    self.paragraph("Headline", finding.headline)
                    self._unless_empty("Normal", finding.detail)
                case b.CommandLine(command):
                    self.paragraph("Command", command)
                case b.Titled(title, inside) | b.Section(title, inside):
                    self.paragraph(headings[0], title)
                    self.blocks(inside, headings[1:] or headings)
                case b.OnRequest(_, inside):
                    self.blocks(inside, headings)
                case _:
                    assert_never(block)

    def paragraph(self, style: str, text: str = "", bold: str = "") -> Paragraph:
        """Add a paragraph of `text`, after any `bold` words that lead it."""
        paragraph = self._file.add_paragraph()
        paragraph.paragraph_format.element.style = self._style_ids[style]
        if bold:
            paragraph.add_run(writable(bold)).bold = True
        paragraph.add_run(writable(text))
        return paragraph

    def saved(self) -> bytes:
        content = io.BytesIO()
        self._file.save(content)
        return content.getvalue()

    def _unless_empty(self, style: str, text: str) -> None:
        if text:
            self.paragraph(style, text)

    def _chart(self, chart: b.Chart) -> None:
        paragraph = self.paragraph("Chart")
        paragraph.paragraph_format.keep_with_next = bool(chart.caption)
        paragraph.add_run().add_picture(io.BytesIO(self._pictures[id(chart)]), Pt(paper.TEXT_WIDTH))
        (picture,) = paragraph.paragraph_format.element.xpath(".//wp:inline")
        picture.docPr.set("descr", writable(f"Chart: {chart.alt_text}"))
        picture.attrib.update({"distL": "0", "distR": "0"})  # or LibreOffice pushes it past the margin
        self._unless_empty("Caption", chart.caption)

    def _shrink(self, scale: float) -> None:
        """Make all that has been written so far smaller: its type, its spacing and its pictures."""
        body: Any = self._file.element.body
        for paragraph in (Paragraph(found, self._file) for found in body.iter(qn("w:p"))):
            style: Any = paragraph.style
            for run in paragraph.runs:
                run.font.size = Pt(int(2 * scale * (run.font.size or style.font.size).pt) / 2)
            layout = paragraph.paragraph_format
            layout.space_before = Pt(scale * style.paragraph_format.space_before.pt)
            layout.space_after = Pt(scale * style.paragraph_format.space_after.pt)
        for picture in self._file.inline_shapes:
            picture.width, picture.height = Pt(scale * picture.width.pt), Pt(scale * picture.height.pt)
