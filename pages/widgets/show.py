"""Putting things on a page. Users' text goes through here, and stays text."""

import re
from collections.abc import Sequence

import streamlit as st
from markupsafe import Markup
from plotly.graph_objects import Figure

from equity_core.present import markup
from equity_core.present.figures.canvas import CONFIG
from equity_core.present.findings.finding import Finding
from equity_core.present.text_table import TextTable

_PUNCTUATION = re.compile(r"[!-/:-@\[-`{-~]")


def as_label(text: str) -> str:
    """For a control's label, which is Markdown. The word joiner stops bare links and arrows from forming."""
    return _PUNCTUATION.sub(lambda mark: f"\\{mark[0]}\u2060", " ".join(text.split()))


def heading(text: str) -> None:
    st.header(text, anchor=False)


def headline(headline: str, detail: str = "") -> None:
    _html(markup.headline_html(Finding(headline, detail)))


def findings(found: Sequence[Finding]) -> None:
    if found:
        _html(markup.findings_html(found))


def text(words: str) -> None:
    _html(Markup('<p class="ea-text">{}</p>').format(words))


def note(words: str) -> None:
    if words:
        _html(Markup('<p class="ea-note">{}</p>').format(words))


def caution(words: str) -> None:
    _html(Markup('<p class="ea-alert ea-inconclusive" role="status">{}</p>').format(words))


def refusal(words: str) -> None:
    _html(Markup('<p class="ea-alert ea-gap" role="alert">{}</p>').format(words))


def table(title: str, content: TextTable) -> None:
    _html(markup.table_html(content, title))


def chart(description: str, figure: Figure) -> None:
    st.plotly_chart(figure, config=CONFIG, alt=description, key=f"chart: {description}")


def preload_charts() -> None:
    """The browser takes a second to load Plotly. Let it do so while the first page is read."""
    with st.container(key="preload"):
        st.plotly_chart(Figure(), config=CONFIG)


def _html(safe: Markup) -> None:
    st.html(Markup('<div class="ea">{}</div>').format(safe))
