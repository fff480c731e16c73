"""Tables, findings and lists as HTML, for the pages and the report. Users' text is always escaped."""

from collections.abc import Sequence
from functools import cache
from importlib.resources import files

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from equity_core.render.blocks import Finding, TextTable, as_cell
from equity_core.render.names import shown


@cache
def templates() -> Environment:
    environment = Environment(
        loader=PackageLoader("equity_core.render"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["as_cell"] = as_cell
    return environment


def table_html(table: TextTable, title: str) -> Markup:
    """Return the table and its note. `title` names it for a screen reader."""
    return Markup(templates().get_template("table.html").render(table=shown(table), title=shown(title)))


def findings_html(findings: Sequence[Finding]) -> Markup:
    return Markup(templates().get_template("findings.html").render(findings=shown(findings)))


def headline_html(finding: Finding) -> Markup:
    return Markup('<div class="ea-lead"><p>{}</p><p>{}</p></div>').format(
        *shown([finding.headline, finding.detail])
    )


def note_html(text: str) -> Markup:
    return Markup('<p class="ea-note">{}</p>').format(shown(text)) if text else Markup()


def bullets_html(items: Sequence[str]) -> Markup:
    lines = (Markup("<li>{}</li>").format(shown(item)) for item in items if item)
    return Markup("<ul>{}</ul>").format(Markup().join(lines))


def facts_html(pairs: Sequence[tuple[str, str]]) -> Markup:
    rows = (Markup("<div><dt>{}</dt><dd>{}</dd></div>").format(term, text) for term, text in shown(pairs))
    return Markup("<dl>{}</dl>").format(Markup().join(rows))


@cache
def stylesheet() -> str:
    return files("equity_core.render").joinpath("templates", "parts.css").read_text("utf-8")
