"""The blocks of a document as Word's headings, paragraphs, tables and pictures."""

import io
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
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

# Word lays out its own pages, a little more loosely than the PDF that the brief is measured in.
_SHARE_OF_A_PAGE = 0.92


def render(document: b.Document) -> bytes:
    """Return the document as a .docx file. Charts are pictures with a text alternative."""
    drawings = paper.draw_charts(document)
    writer = _Writer(document, pdf.pictures(drawings))
    writer.brief(document, pdf.brief_layout(document, drawings, _SHARE_OF_A_PAGE))
    writer.appendix(document.appendix)
    return writer.saved()


def _keep_together(paragraphs: Sequence[Paragraph]) -> None:
    for paragraph in paragraphs[:-1]:
        paragraph.paragraph_format.keep_with_next = True


class _Writer:
    def __init__(self, document: b.Document, pictures: dict[int, bytes]) -> None:
        self._file, self._pictures = empty_file(writable(document.title), document.footer), pictures
        self._style_ids = {style.name: style.style_id for style in self._file.styles}

    def brief(self, document: b.Document, layout: Sequence[pdf.Placing]) -> None:
        with self._scaled(layout[0].scale):
            self.paragraph("Title", document.title)
            self.blocks(document.page_one, ["Summary Heading", "Heading 2", "Heading 3"])
        for section, placing in zip(document.brief, layout[1:], strict=True):
            with self._scaled(placing.scale) as added:
                heading = self.paragraph("Heading 1", section.title)
                heading.paragraph_format.page_break_before = placing.starts_page
                self.blocks(section.blocks, ["Heading 2", "Heading 3"])
            if section is document.brief[-1]:
                _keep_together(added)

    def appendix(self, sections: Sequence[b.Section]) -> None:
        """Add a list of contents on a new page, and then the sections that it links to."""
        titles = [f"{number}. {section.title}" for number, section in enumerate(sections, 1)]
        if titles:
            self.paragraph("Title", "Appendix").paragraph_format.page_break_before = True
        for place, title in enumerate(titles):
            line = self.paragraph("Contents", title).paragraph_format.element
            line.append(element("hyperlink", *line.r_lst, anchor=f"section_{place}"))
        for place, (title, section) in enumerate(zip(titles, sections, strict=True)):
            heading = self.paragraph("Heading 1", title).paragraph_format.element
            heading.append(element("bookmarkStart", id=place, name=f"section_{place}"))
            heading.append(element("bookmarkEnd", id=place))
            with self._scaled(paper.SIZES["appendix"] / paper.SIZES["body"], paper.APPENDIX_CHARTS) as added:
                self.blocks(section.blocks, ["Heading 2", "Heading 3"])
            if section is sections[-1]:  # so that the last page is not a few lines
                _keep_together(added)

    def blocks(self, blocks: Sequence[b.Block], headings: list[str]) -> None:
        """Add these blocks. `headings` are the styles of their titles, from the outermost in."""
        for place, block in enumerate(blocks):
            match block:
                case b.Paragraph(text):
                    opens = place == 0 and len(blocks) > 1
                    self.paragraph("Normal", text).paragraph_format.keep_with_next = opens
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

    @contextmanager
    def _scaled(self, scale: float, picture_scale: float | None = None) -> Iterator[list[Paragraph]]:
        """Shrink the type, spacing and pictures that are written within. The list then has the paragraphs."""
        body: Any = self._file.element.body
        start, first_picture = len(body) - 1, len(self._file.inline_shapes)
        added: list[Paragraph] = []
        yield added
        added += [Paragraph(found, self._file) for part in body[start:] for found in part.iter(qn("w:p"))]
        styles: dict[str, Any] = {style.style_id: style for style in self._file.styles}
        for paragraph in added if scale < 1 else ():
            layout = paragraph.paragraph_format
            style = styles[layout.element.style]
            for run in paragraph.runs:
                run.font.size = Pt(round(2 * scale * (run.font.size or style.font.size).pt) / 2)
            layout.space_before = Pt(scale * style.paragraph_format.space_before.pt)
            layout.space_after = Pt(scale * style.paragraph_format.space_after.pt)
        shrink = picture_scale or scale
        for picture in list(self._file.inline_shapes)[first_picture:]:
            picture.width, picture.height = Pt(shrink * picture.width.pt), Pt(shrink * picture.height.pt)
