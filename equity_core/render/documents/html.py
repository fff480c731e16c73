"""Write a document as one HTML file that opens offline and prints. All text is escaped."""

import base64
import hashlib
from collections.abc import Iterable
from functools import cache
from typing import assert_never

from jinja2.utils import htmlsafe_json_dumps
from markupsafe import Markup

from equity_core.render import blocks as b
from equity_core.render import markup
from equity_core.render.documents.charts import still_figure


def render(document: b.Document) -> bytes:
    """Return the document as HTML in UTF-8, with its styles and its chart script inside."""
    script, script_digest = _script()
    page = (
        markup.templates()
        .get_template("report.html")
        .render(
            title=document.title,
            page_one=_blocks(document.page_one),
            brief=[(section.title, _blocks(section.blocks)) for section in document.brief],
            appendix=[(section.title, _blocks(section.blocks)) for section in document.appendix],
            footer=document.footer,
            shared_style=Markup(markup.stylesheet()),
            script=script,
            script_digest=script_digest,
        )
    )
    return page.encode()


def _blocks(blocks: Iterable[b.Block]) -> Markup:
    return Markup().join(map(_block, blocks))


def _block(block: b.Block) -> Markup:
    match block:
        case b.Paragraph(text):
            return Markup("<p>{}</p>").format(text)
        case b.Note(text):
            return markup.note_html(text)
        case b.Bullets(items):
            return markup.bullets_html(items)
        case b.Facts(pairs):
            return markup.facts_html(pairs)
        case b.Table(name, content):
            return markup.table_html(content, name)
        case b.Chart():
            return _chart(block) + markup.note_html(block.caption)
        case b.Findings(findings):
            return markup.findings_html(findings)
        case b.Headline(finding):
            return markup.headline_html(finding)
        case b.CommandLine(command):
            return _command_line(command)
        case b.Titled(title, inside):
            return Markup('<div class="block"><h3>{}</h3>{}</div>').format(title, _blocks(inside))
        case b.OnRequest(_, inside):
            return _blocks(inside)
        case b.Section(title, inside):
            return Markup("<h2>{}</h2>{}").format(title, _blocks(inside))
        case _:
            assert_never(block)


def _chart(chart: b.Chart) -> Markup:
    """Return a placeholder and the figure's JSON, which the page's script draws into it."""
    spec = still_figure(chart, "system-ui, sans-serif")
    return Markup(
        '<div class="chart" role="img" aria-label="Chart: {}" style="height: {}px"></div>'
        '<script type="application/json">{}</script>'
    ).format(chart.alt_text, chart.printed_height, htmlsafe_json_dumps(spec, separators=(",", ":")))


def _command_line(command: str) -> Markup:
    """Return the command with each word kept whole, so that no line ends at a hyphen within a flag."""
    words = (Markup("<span>{}</span>").format(word) for word in command.split(" "))
    return Markup("<pre>{}</pre>").format(Markup(" ").join(words))


@cache
def _script() -> tuple[Markup, str]:
    """Return the one script that the page's security policy allows, and the digest that names it there."""
    from plotly.offline import get_plotlyjs

    own = markup.templates().get_template("report.js").render()
    script = "\n".join([get_plotlyjs(), own]).replace("\r\n", "\n")
    return Markup(script), base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
