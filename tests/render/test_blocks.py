import typing

import pytest
from plotly.graph_objects import Figure
from streamlit.testing.v1 import AppTest

from equity_core.render import blocks as b
from equity_core.render import documents
from equity_core.render.blocks import Finding, TextTable


def figure(height=200):
    return Figure(layout={"height": height})


def one_of_each(text):
    """Return a block of every kind, each of which shows `text` after its own name."""
    return [
        b.Paragraph(f"Paragraph {text}"),
        b.Note(f"Note {text}"),
        b.Bullets([f"Bullets {text}"]),
        b.Facts([("Term", f"Facts {text}")]),
        b.Table(text, TextTable(["Group"], [[f"Table {text}"]])),
        b.Chart(text, figure(), f"Chart {text}"),
        b.Findings([Finding(f"Findings {text}")]),
        b.Headline(Finding(f"Headline {text}")),
        b.CommandLine(f"CommandLine {text}"),
        b.Titled(text, [b.Paragraph(f"Titled {text}")]),
        b.OnRequest(text, [b.Paragraph(f"OnRequest {text}")]),
        b.Section(text, [b.Paragraph(f"Section {text}")]),
    ]


KINDS = [kind.__name__ for kind in typing.get_args(b.Block)]


def html_of(blocks):
    page = documents.HTML.render(b.Document("Title", [], [b.Section("Only", blocks)])).decode()
    return page.partition("<main>")[2].partition("</main>")[0]


def page_of(blocks, *, unfolded=True):
    def script(blocks):
        from pages.widgets import show

        show.blocks(blocks)

    page = AppTest.from_function(script, args=(blocks,), default_timeout=60).run()
    if unfolded:
        for folded in page.expander:
            page.session_state[folded.key] = True
        page.run()
    assert not page.exception
    return page


def test_html_draws_every_kind_of_block_and_escapes_its_text():
    main = html_of(one_of_each("<img>")).replace("<span>", "").replace("</span>", "")
    assert [kind for kind in KINDS if f"{kind} &lt;img&gt;" not in main] == []
    assert "<img" not in main


def test_a_page_draws_every_kind_of_block_and_escapes_its_text():
    page = page_of(one_of_each("<img>"))
    drawn = "".join(element.proto.body for element in page.get("html"))
    assert [kind for kind in KINDS if f"{kind} &lt;img&gt;" not in drawn] == ["CommandLine"]
    assert page.code[0].value == "CommandLine <img>"
    labels = [page.header[0].value, page.subheader[0].value, page.expander[0].label]
    assert {label.replace("\u2060", "") for label in labels} == {r"\<img\>"}


def test_detail_on_request_is_not_drawn_until_unfolded_and_is_plain_in_a_document():
    detail = [b.Paragraph("The formula")]
    assert not page_of([b.OnRequest("More", detail)], unfolded=False).get("html")
    assert "The formula" in page_of([b.OnRequest("More", detail)]).expander[0].get("html")[0].proto.body
    assert html_of([b.OnRequest("More", detail)]) == html_of(detail)


def test_a_page_can_hold_two_charts_of_the_same_title():
    sections = [b.Section(trait, [b.titled_chart("Rates", figure())]) for trait in ("Sex", "Age")]
    assert len(page_of(sections).get("plotly_chart")) == 2


@pytest.mark.parametrize(
    ("height_per_group", "expected"), [(50, ["ABC", "DE"]), (500, ["AB", "CD", "E"]), (5_000, list("ABCDE"))]
)
def test_a_chart_of_many_groups_is_split_evenly_until_each_part_fits_a_page(height_per_group, expected):
    def draw(names):
        return Figure(layout={"height": height_per_group * len(names), "meta": "".join(names)})

    charts = b.paged_charts("Rates", draw, "ABCDE", 4, "")
    assert [chart.blocks[0].figure.layout.meta for chart in charts] == expected
    assert charts[-1].title == f"Rates ({len(expected)} of {len(expected)})"


def test_a_format_is_chosen_by_suffix_and_is_otherwise_html(monkeypatch):
    text = documents.DocumentFormat(".txt", "Text", lambda document: document.title.encode())
    monkeypatch.setattr(documents, "FORMATS", (documents.HTML, text))
    chosen = [documents.format_of(path) for path in ("a.TXT", "a.txt.htm", "a")]
    assert chosen == [text, documents.HTML, documents.HTML]
