"""An audit as it shows itself at the Python prompt and in a notebook."""

from collections.abc import Iterator
from dataclasses import replace

from markupsafe import Markup

from equity_core.analyses.rates.tables import against_reference
from equity_core.analyses.registry import analyses_of
from equity_core.findings.answer import answer
from equity_core.findings.next_step import cross_fitting_would_help
from equity_core.record import Record
from equity_core.render import markup
from equity_core.render.account import understood
from equity_core.render.blocks import Finding
from equity_core.render.formats import escaped
from equity_core.render.names import shown
from equity_core.render.words import arm_title, model_title, subject

_CROSS_FIT = "cross_fit=True"


def as_text(record: Record) -> str:
    lines = [subject(record.overview), understood(record.overview), *_notices(record)]
    for model in record.models:
        lines += ["", model_title(model.model), *(f"- {one}" for one in answer(record, model).findings)]
    return "\n".join(map(printable, [*lines, "", *closing_remarks(record, _CROSS_FIT)]))


def as_html(record: Record) -> str:
    parts = [markup.note_html(subject(record.overview)), markup.note_html(understood(record.overview))]
    parts += [markup.findings_html([Finding("", notice) for notice in _notices(record)])]
    for model in record.models:
        headline, *others = answer(record, model).findings
        parts += [Markup("<h4>{}</h4>").format(shown(model_title(model.model)))]
        parts += [markup.headline_html(headline), markup.findings_html(others)]
        for result in model.compared:
            title = f"{arm_title(result.arm)}: each group against the reference"
            table = against_reference(result)
            table = table if result is model.compared[-1] else replace(table, note="")
            parts += [Markup("<h5>{}</h5>").format(title), markup.table_html(table, title)]
    parts += map(markup.note_html, closing_remarks(record, _CROSS_FIT))
    # The styles are nested so that they reach nothing else in the notebook. The last two classes stop it
    # typesetting the text between two dollar signs as mathematics.
    styles = Markup(markup.stylesheet().replace(":root", "&"))
    page = Markup(
        "<style>.ea {{ {} > * {{ margin-bottom: 0.6em; }} }}</style>"
        '<div class="ea tex2jax_ignore mathjax_ignore">{}</div>'
    )
    return str(page.format(styles, Markup().join(parts)))


def closing_remarks(record: Record, cross_fit: str) -> Iterator[str]:
    """Say what else the audit holds, and whether to test every row. `cross_fit` is how to ask for that."""
    further = ", ".join(analysis.title for analysis in analyses_of(record) if analysis.question)
    yield f"The report and the JSON also hold: {further}."
    if any(cross_fitting_would_help(record.overview, model) for model in record.models):
        yield f"Some verdicts are open, and only a fifth of the rows were tested. Add {cross_fit} for all."


def _notices(record: Record) -> list[str]:
    """Return the notices that are not serious. The serious ones stand among the findings."""
    return [str(notice) for notice in record.overview.notices if not notice.serious]


def printable(line: str) -> str:
    """Escape the control characters that a name from a file could use to rewrite a terminal."""
    return shown(escaped(line))
