"""Very long names, and names that would reorder the text around them."""

import io
from dataclasses import replace

import docx
import pytest

from equity_core.cli import terminal
from equity_core.export.json_output import audit_json
from equity_core.record import Review
from equity_core.render import blocks as b
from equity_core.render import markup
from equity_core.render.canvas import literal
from equity_core.render.documents import HTML, WORD
from equity_core.render.documents.markdown import markdown
from equity_core.render.names import LONGEST_NAME, Verbatim, shown, shown_name
from equity_core.report import report_html
from pages.widgets import show
from tests.audits import audit_of, scored_visits

WORD_LIKE, PROSE, REVERSING = "x" * 20_000, "Seen today. " * 2_000, "Black\u202e"
ODD = [WORD_LIKE, PROSE, REVERSING]


def is_tame(text):
    return "\u202e" not in text and "x" * LONGEST_NAME not in text and "Seen today. " * 20 not in text


@pytest.mark.parametrize("name", ["Métis", "a" * LONGEST_NAME, "<b>&", "Год × 60 and over", "שלום"])
def test_an_ordinary_name_is_untouched(name):
    table = b.TextTable([name], [[name, b.Cell(name)]])
    assert (shown_name(name), shown(name), shown(table).rows) == (name, name, table.rows)


@pytest.mark.parametrize("name", ODD, ids=["word", "prose", "reversing"])
def test_a_name_has_one_short_form_in_a_sentence_and_in_a_table(name):
    short = shown_name(name)
    assert is_tame(short)
    assert shown(shown(f"It finds 69 in “{name}” and 98 in B.")) == f"It finds 69 in “{short}” and 98 in B."
    table = shown(b.TextTable(["Group", name], [[b.Cell(name), "69"]]))
    assert (table.header, table.rows) == (["Group", short], [[b.Cell(short), "69"]])


def test_names_that_differ_only_where_they_are_cut_stay_distinct():
    for length in (100, 10_000):
        names = [f"{'a' * length}{middle}{'a' * length}" for middle in "12"]
        assert len(set(map(shown_name, names))) == len({literal(name, 20, 1) for name in names}) == 2


def test_a_right_to_left_name_is_closed_before_the_figures():
    assert shown(shown("“שלום 2” 69 to 98")) == "“שלום 2\u200e” 69 to 98"


def test_a_command_and_a_reviewers_words_stay_whole():
    blocks = [b.CommandLine(f"--reference {WORD_LIKE}"), b.Paragraph(Verbatim(f"She said “{PROSE}”"))]
    assert shown(blocks) == blocks


@pytest.mark.parametrize("name", ODD, ids=["word", "prose", "reversing"])
def test_everything_that_draws_a_name_tames_it(name, capsys, monkeypatch):
    sentence, table = f"69 in “{name}”", b.TextTable(["Group"], [[name]])
    blocks = [
        *(kind(sentence) for kind in (b.Paragraph, b.Note)),
        *(b.Bullets([sentence]), b.Facts([("Group", sentence)]), b.Table("Rates", table)),
        *(b.Findings([b.Finding(sentence)]), b.Headline(b.Finding(sentence))),
    ]
    page, document = [], b.Document(sentence, blocks, [])
    monkeypatch.setattr(show, "_html", page.append)
    show.blocks(blocks)
    show.caution(sentence)
    show.refusal(sentence)
    terminal.say(sentence)
    terminal.say_table("Rates", table)
    printed = capsys.readouterr().out
    word = docx.Document(io.BytesIO(WORD.render(document))).element.xml
    html = HTML.render(document).decode().partition("<script")[0]
    drawn = [*page, show.as_label(sentence), literal(name), markdown(blocks), printed, word, html]
    assert [text[:60] for text in drawn if not is_tame(text)] == []
    assert len(printed) < 2_000
    assert shown_name(name) in markup.table_html(table, "Rates")


def test_a_report_shortens_the_groups_and_keeps_the_notes_and_the_json_whole():
    names = {"A": REVERSING, "B": WORD_LIKE, "C": PROSE.strip()}
    visits = scored_visits().replace({"race": names})
    record = audit_of(visits, score="risk", threshold=0.5)
    assert {group["name"] for group in audit_json(record)["results"][0]["groups"]} == set(names.values())
    notes = f"The chair said “{'it must be checked again. ' * 20}”"
    report = report_html(replace(record, review=Review(notes=notes)), 10)
    assert is_tame(report)
    assert notes in report
