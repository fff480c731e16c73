"""The committee's report: a brief of at most four pages, and then an appendix to look things up in."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from equity_core.analyses.contract import Analysis, Printed
from equity_core.analyses.rates.charts import gravest_first
from equity_core.analyses.registry import analyses_of
from equity_core.pipeline.suppress import suppress_small_counts
from equity_core.record import ModelRecord, Record
from equity_core.render import formats as f
from equity_core.render.blocks import Block, Document, Note, Section
from equity_core.render.documents import HTML, DocumentFormat
from equity_core.render.weighting import weighting_note
from equity_core.render.words import model_title
from equity_core.report import closing, method, results, summary
from equity_core.report.tidy import Tidier

__all__ = ["report_document", "report_file", "report_html", "report_preview"]

_Part = tuple[Analysis[Any], ModelRecord, Printed]


def report_document(record: Record, limit: int, *, brief: bool = False) -> Document:
    """Return the report as blocks, with counts from 1 to `limit` suppressed. 0 suppresses none.

    Every format starts here, and no section sees the record before suppression.
    """
    record = suppress_small_counts(record, limit)
    groups = [*gravest_first(record.models[0].baseline), *(g.name for g in record.overview.flow.groups)]
    parts, tidy = list(_printed(record)), Tidier([*dict.fromkeys(groups)])
    page_one = tidy.blocks(summary.page_one(record, limit))
    found = _marked(record, tidy.sections(_findings_and_remedies(record, parts)))
    decision = closing.decision(record, limit)
    figures = [] if brief else _marked(record, tidy.sections(_figures(record, parts)))
    sources = [] if brief else tidy.sections(_sources(record, limit))
    footer = f.BOUNDS_NOTE if limit else ""
    return Document(_title(record), page_one, [*found, decision], [*figures, *sources], footer)


def report_preview(record: Record, limit: int) -> Document:
    """Return the report's title and first page, without the sections that follow."""
    suppressed, footer = suppress_small_counts(record, limit), f.BOUNDS_NOTE if limit else ""
    return Document(_title(suppressed), summary.page_one(suppressed, limit), footer=footer)


def report_file(record: Record, limit: int, document_format: DocumentFormat, *, brief: bool = False) -> bytes:
    """Return the contents of the report's file in one of `documents.FORMATS`."""
    return document_format.render(report_document(record, limit, brief=brief))


def report_html(record: Record, limit: int) -> str:
    """Return the report as one HTML page that needs no other file."""
    return report_file(record, limit, HTML).decode()


def _title(record: Record) -> str:
    return record.review.title.strip() or "Fairness audit"


def _printed(record: Record) -> Iterator[_Part]:
    for analysis in analyses_of(record):
        for model in results.in_full(record) if analysis.of_each_model else record.models[:1]:
            yield analysis, model, analysis.for_report(record, model)


def _findings_and_remedies(record: Record, parts: Sequence[_Part]) -> list[Section]:
    """Return pages two and three of the brief, which speak of the first model."""
    first = record.models[0]
    found: list[Block] = results.beside_page_one(record)
    remedies: list[Block] = []
    for analysis, model, printed in parts:
        if model is first:
            (remedies if analysis.question == "remedy" else found).extend(printed.brief)
    adopted = [block for model in record.models for block in results.adoption(record, model)]
    return [Section("What else was found", found), Section("The remedies", [*remedies, *adopted])]


def _figures(record: Record, parts: Sequence[_Part]) -> Iterator[Section]:
    yield from results.sections(record)
    names_models = len(record.models) > 1
    for analysis, model, printed in parts:
        which = f": {model_title(model.model)}" if analysis.of_each_model and names_models else ""
        not_in_brief = () if model is record.models[0] else printed.brief
        yield Section(analysis.title + which, [*not_in_brief, *printed.appendix])


def _sources(record: Record, limit: int) -> list[Section]:
    return [
        method.rows(record.overview),
        method.method(record),
        closing.suppression(limit),
        closing.repeating(record, limit),
    ]


def _marked(record: Record, sections: list[Section]) -> list[Section]:
    """Say in each section that its figures are weighted, since it may be read alone."""
    note = weighting_note(record.overview)
    return [replace(each, blocks=[Note(note), *each.blocks]) for each in sections] if note else sections
