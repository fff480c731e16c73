"""Word and PDF files, drawn by a real browser and read back by python-docx and Poppler."""

import asyncio
import io
import re
import shutil
import subprocess
from concurrent.futures import ThreadPoolExecutor

import docx
import pytest
from plotly.graph_objects import Figure

from equity_core.common.errors import AuditError
from equity_core.render import blocks as b
from equity_core.render.blocks import Cell, Finding, TextTable, as_cell
from equity_core.render.documents import HTML, PDF, WORD, browser, format_of, paper
from equity_core.render.documents.charts import charts_in
from equity_core.render.documents.columns import fit_columns
from equity_core.report import report_document
from tests.audits import ODD_NAMES, audit_of, scored_visits
from tests.conftest import skip_or_fail_in_ci
from tests.render.test_blocks import KINDS, one_of_each

MARKUP = '#panic("x") $a$ *b* <i>&amp; \\'
BLANK_DRAWING = '<svg xmlns="http://www.w3.org/2000/svg" width="940" height="200"/>'


def poppler(program, content, *flags):
    if not shutil.which(program):
        skip_or_fail_in_ci(f"{program} is not installed (Debian's poppler-utils)")
    to = ["-"] if program == "pdftotext" else []
    return subprocess.run(
        [program, *flags, "-", *to], input=content, capture_output=True, check=True
    ).stdout.decode(errors="replace")  # pdfinfo gives a heading beyond ASCII in UTF-16


def text_of(kind, content):
    if kind is PDF:
        return " ".join(poppler("pdftotext", content, "-raw").split())
    body = docx.Document(io.BytesIO(content)).element.body
    return " ".join(" ".join(paragraph.text for paragraph in body.xpath(".//w:p")).split())


def tables_in(blocks):
    for block in blocks:
        if isinstance(block, b.Table):
            yield block.content
        yield from tables_in(getattr(block, "blocks", []))


def only(*blocks):
    return b.Document("Title", [], [b.Section("Only", blocks)])


@pytest.fixture
def blank_charts(monkeypatch):
    """Spare the tests of text the start of a browser."""
    monkeypatch.setattr(browser, "draw", lambda figures: [BLANK_DRAWING] * len(figures))


@pytest.fixture(scope="module")
def report():
    frame = scored_visits(600)
    frame["race"] = frame["race"].map({"A": "<b>tag</b>", "B": "$5-$10", "C": "bell\x1b[31mred"})
    return report_document(audit_of(frame, score="risk", threshold=0.3), 10)


@pytest.fixture(scope="module")
def charts(report):
    return list(charts_in([*report.page_one, *report.brief, *report.appendix]))


@pytest.fixture(scope="module")
def files(report):
    try:
        browser.find_browser()
    except AuditError as refusal:
        skip_or_fail_in_ci(str(refusal))

    async def as_in_a_notebook():
        return paper.draw_charts(report)

    with ThreadPoolExecutor(1) as aside:  # after a browser test, this thread has Playwright's loop running
        drawings = aside.submit(asyncio.run, as_in_a_notebook()).result()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(browser, "draw", lambda _: list(drawings.values()))
        return {kind: kind.render(report) for kind in (WORD, PDF)}


def test_the_suffix_chooses_word_or_pdf():
    assert [format_of(name) for name in ("a.DOCX", "a.pdf", "a.doc")] == [WORD, PDF, HTML]


@pytest.mark.usefixtures("blank_charts")
@pytest.mark.parametrize("kind", [WORD, PDF], ids=["Word", "PDF"])
def test_every_kind_of_block_is_written_and_its_text_is_never_markup(kind):
    text = text_of(kind, kind.render(only(*one_of_each(MARKUP))))
    assert [name for name in KINDS if f"{name} {MARKUP}" not in text] == []


@pytest.mark.usefixtures("blank_charts")
@pytest.mark.parametrize("kind", [WORD, PDF], ids=["Word", "PDF"])
def test_odd_names_stay_as_written_and_control_characters_are_spelled_out(kind):
    names = [name for name in ODD_NAMES if name.isascii()]
    text = text_of(kind, kind.render(only(b.Table("Names", TextTable(["Group"], [[n] for n in names])))))
    assert [name for name in names if name.replace("\x1b", r"\x1b") not in text] == []


def test_word_holds_the_reports_tables_cell_for_cell(report, files):
    def written(cell):
        return "\n".join([cell.text, *filter(None, [cell.detail])]).replace("\x1b", r"\x1b")

    expected = list(tables_in([*report.page_one, *report.brief, *report.appendix]))
    found = docx.Document(io.BytesIO(files[WORD])).tables
    for table, in_word in zip(expected, found, strict=True):
        rows = [[written(as_cell(cell)) for cell in row] for row in [*table.rows, *table.footer]]
        in_body = in_word.rows[-len(rows) :]
        assert [[c.text for c in r.cells][: len(row)] for r, row in zip(in_body, rows, strict=True)] == rows


def test_word_has_real_headings_with_links_to_them_and_a_text_for_each_chart(report, charts, files):
    file = docx.Document(io.BytesIO(files[WORD]))
    titles = [f"{number}. {section.title}" for number, section in enumerate(report.appendix, 1)]
    assert [p.text for p in file.paragraphs if p.style.name == "Heading 1"] == [
        *(s.title for s in report.brief),
        *titles,
    ]
    assert [link.text for p in file.paragraphs for link in p.hyperlinks] == titles
    body = file.element.body
    assert body.xpath(".//w:hyperlink/@w:anchor") == body.xpath(".//w:bookmarkStart/@w:name")
    assert charts
    assert body.xpath(".//wp:docPr/@descr") == [f"Chart: {chart.alt_text}" for chart in charts]


def test_the_pdf_is_tagged_with_headings_tables_and_a_text_for_each_chart(report, charts, files):
    tags = re.findall(r"^\s*(\w+)", poppler("pdfinfo", files[PDF], "-struct"), re.MULTILINE)
    assert tags.count("Table") == len(list(tables_in([*report.page_one, *report.brief, *report.appendix])))
    assert tags.count("Figure") == len(charts)
    assert tags.count("H1") >= len(report.appendix)
    assert "TH" in tags


def test_the_pdfs_charts_are_drawn_with_their_labels_as_text(files):
    text = text_of(PDF, files[PDF])
    assert "Non-cases Cases" in text  # a legend, which no table or caption repeats


@pytest.mark.usefixtures("blank_charts")
def test_a_crowded_first_page_shrinks_to_fit_one_page():
    findings = [Finding(f"Finding {number}.", "word " * 50) for number in range(20)]
    crowded = b.Document("Title", [b.Findings(findings)], [b.Section("Only", [b.Paragraph("Later")])])
    first_page = poppler("pdftotext", PDF.render(crowded), "-l", "1")
    assert "Finding 19." in first_page
    assert "Later" not in first_page


def test_columns_fill_the_page_and_the_type_shrinks_only_for_a_wide_table():
    def table(columns):
        return TextTable(["Group", *["Rate"] * columns], [["A", *[Cell("50%", "45 to 55")] * columns]])

    narrow, wide = fit_columns(table(2)), fit_columns(table(13))
    assert [sum(narrow.widths), sum(wide.widths)] == pytest.approx([paper.TEXT_WIDTH] * 2)
    assert wide.type_size < narrow.type_size == paper.SIZES["table"]


@pytest.mark.parametrize("kind", [WORD, PDF], ids=["Word", "PDF"])
def test_with_no_browser_the_refusal_names_the_remedy_and_html_still_works(kind, monkeypatch, tmp_path):
    monkeypatch.setenv("BROWSER_PATH", str(tmp_path / "absent"))
    HTML.check()
    for attempt in (kind.check, lambda: kind.render(only(b.Chart("Rates", Figure(layout={"height": 99}))))):
        with pytest.raises(AuditError, match=r"need Chrome, Edge or Chromium .* BROWSER_PATH"):
            attempt()


def test_a_browser_that_does_not_start_is_named(monkeypatch):
    monkeypatch.setenv("BROWSER_PATH", shutil.which("false"))
    with pytest.raises(AuditError, match="false did not start"):
        PDF.render(only(b.Chart("Rates", Figure(layout={"height": 99}))))
