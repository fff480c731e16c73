"""Draw text, tables, charts and blocks on a page. Users' text goes through here, and stays text."""

import re
from collections.abc import Iterable, Sequence
from typing import assert_never

import streamlit as st
from markupsafe import Markup
from plotly.graph_objects import Figure

from equity_core.render import blocks as b
from equity_core.render import markup
from equity_core.render.blocks import Finding, TextTable
from equity_core.render.canvas import CONFIG
from equity_core.render.names import shown

_PUNCTUATION = re.compile(r"[!-/:-@\[-`{-~]")


def as_label(text: str) -> str:
    """Escape text for a label, which is Markdown. The word joiner stops bare links and arrows forming."""
    return _PUNCTUATION.sub(lambda mark: f"\\{mark[0]}\u2060", " ".join(shown(text).split()))


def heading(text: str) -> None:
    st.header(text, anchor=False)


def headline(headline: str, detail: str = "") -> None:
    _html(markup.headline_html(Finding(headline, detail)))


def findings(found: Sequence[Finding]) -> None:
    if found:
        _html(markup.findings_html(found))


def text(words: str) -> None:
    _html(Markup('<p class="ea-text">{}</p>').format(shown(words)))


def note(words: str) -> None:
    if words:
        _html(markup.note_html(words))


def caution(words: str) -> None:
    _html(Markup('<p class="ea-alert ea-inconclusive" role="status">{}</p>').format(shown(words)))


def refusal(words: str) -> None:
    _html(Markup('<p class="ea-alert ea-gap" role="alert">{}</p>').format(shown(words)))


def table(title: str, content: TextTable) -> None:
    _html(markup.table_html(content, title))


def chart(description: str, figure: Figure, *, key: str = "") -> None:
    st.plotly_chart(figure, config=CONFIG, alt=shown(description), key=f"chart: {key or description}")


def blocks(content: Iterable[b.Block], *, key: str = "blocks") -> None:
    """Draw the blocks that a report is made of. Two calls on one page need two keys."""
    for position, block in enumerate(content):
        _block(block, f"{key} {position}")


def _block(block: b.Block, key: str) -> None:
    match block:
        case b.Paragraph(words):
            text(words)
        case b.Note(words):
            note(words)
        case b.Bullets(items):
            _html(markup.bullets_html(items))
        case b.Facts(pairs):
            _html(markup.facts_html(pairs))
        case b.Table(name, content):
            table(name, content)
        case b.Chart(alt_text, figure, caption):
            chart(alt_text, figure, key=f"{key} {alt_text}")
            note(caption)
        case b.Findings(found):
            findings(found)
        case b.Headline(finding):
            headline(finding.headline, finding.detail)
        case b.CommandLine():
            st.code(shown(block).command, language=None, wrap_lines=True)
        case b.Titled(title, inside):
            st.subheader(as_label(title), anchor=False)
            blocks(inside, key=key)
        case b.OnRequest(label, inside):
            folded = st.expander(as_label(label), key=f"open {key} {label}", on_change="rerun")
            if folded.open:
                with folded:
                    blocks(inside, key=key)
        case b.Section(title, inside):
            heading(as_label(title))
            blocks(inside, key=key)
        case _:
            assert_never(block)


def preload_charts() -> None:
    """Make the browser load Plotly, which takes a second, while the first page is read."""
    with st.container(key="preload"):
        st.plotly_chart(Figure(), config=CONFIG)


def _html(safe: Markup) -> None:
    st.html(Markup('<div class="ea">{}</div>').format(safe))
