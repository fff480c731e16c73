"""The pieces that a report's sections are made of. Each escapes the text it is given."""

import json
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from jinja2.utils import htmlsafe_json_dumps
from markupsafe import Markup
from plotly.graph_objects import Figure

from equity_core.present.figures.canvas import CONFIG
from equity_core.present.markup import table_html
from equity_core.present.text_table import TextTable

# In pixels: what fits the width of A4 and, with a heading and a caption, the height of Letter.
PAGE_WIDTH, TALLEST_CHART = 680, 790
DRAWN_WIDTH = 940  # the figures are laid out for a screen, and shrunk to the page
INK = "#1d2129"


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Markup]


def paragraph(*sentences: str) -> Markup:
    return Markup("<p>{}</p>").format(" ".join(filter(None, sentences)))


def note(*sentences: str) -> Markup:
    text = " ".join(filter(None, sentences))
    return Markup('<p class="ea-note">{}</p>').format(text) if text else Markup()


def bullets(items: Iterable[str]) -> Markup:
    return Markup("<ul>{}</ul>").format(Markup().join(Markup("<li>{}</li>").format(i) for i in items if i))


def facts(pairs: Iterable[tuple[str, str]]) -> Markup:
    """An empty value prints as a line to fill in."""
    rows = (Markup("<div><dt>{}</dt><dd>{}</dd></div>").format(term, text) for term, text in pairs)
    return Markup("<dl>{}</dl>").format(Markup().join(rows))


def titled(title: str, *parts: Markup) -> Markup:
    """Kept on one page."""
    return Markup('<div class="block"><h3>{}</h3>{}</div>').format(title, Markup().join(parts))


def table(title: str, content: TextTable, *after: Markup) -> Markup:
    return titled(title, table_html(content, title), *after)


def chart(title: str, figure: Figure, caption: str = "") -> Markup:
    spec = json.loads(figure.to_json())
    layout = spec["layout"]
    layout.pop("template", None)  # the default depends on what else the process has imported
    layout["width"] = DRAWN_WIDTH
    layout["font"] |= {"color": INK, "family": "system-ui, sans-serif"}
    spec["config"] = CONFIG | {"responsive": False, "staticPlot": True}
    drawing = Markup(
        '<div class="chart" role="img" aria-label="Chart: {}" style="height: {}px"></div>'
        '<script type="application/json">{}</script>'
    ).format(title, _printed_height(figure), htmlsafe_json_dumps(spec, separators=(",", ":")))
    return titled(title, drawing, note(caption))


def charts(
    title: str, draw: Callable[[Sequence[str]], Figure], names: Sequence[str], most: int, caption: str
) -> list[Markup]:
    """As many charts of at most `most` groups as it takes for each to fit a page."""
    if not names:
        return []
    size = math.ceil(len(names) / math.ceil(len(names) / most))
    figures = [draw(names[start : start + size]) for start in range(0, len(names), size)]
    if size > 1 and any(_printed_height(figure) > TALLEST_CHART for figure in figures):
        return charts(title, draw, names, size - 1, caption)
    return [
        chart(title + (f" ({number} of {len(figures)})" if len(figures) > 1 else ""), figure, caption)
        for number, figure in enumerate(figures, 1)
    ]


def _printed_height(figure: Figure) -> int:
    return math.ceil(int(figure.layout.height) * PAGE_WIDTH / DRAWN_WIDTH)
