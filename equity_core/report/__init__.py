"""The committee's report: which sections it has, and in what order."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from equity_core.analyses.contract import Analysis
from equity_core.analyses.registry import analyses_of
from equity_core.pipeline.suppress import suppress_small_counts
from equity_core.record import Record
from equity_core.render.blocks import Document, Note, Section
from equity_core.render.documents import HTML, DocumentFormat
from equity_core.render.weighting import weighting_note
from equity_core.render.words import model_title
from equity_core.report import closing, method, results, summary

__all__ = ["report_document", "report_file", "report_html", "report_preview"]


def report_document(record: Record, limit: int) -> Document:
    """Return the report as blocks, with counts from 1 to `limit` suppressed. 0 suppresses none.

    Every format starts here, and no section sees the record before suppression.
    """
    return _document(suppress_small_counts(record, limit), limit)


def report_preview(record: Record, limit: int) -> Document:
    """Return the report's title and first page, without the sections that follow."""
    suppressed = suppress_small_counts(record, limit)
    return Document(_title(suppressed), summary.page_one(suppressed, limit), [])


def report_file(record: Record, limit: int, document_format: DocumentFormat) -> bytes:
    """Return the contents of the report's file in one of `documents.FORMATS`."""
    return document_format.render(report_document(record, limit))


def report_html(record: Record, limit: int) -> str:
    """Return the report as one HTML page that needs no other file."""
    return report_file(record, limit, HTML).decode()


def _title(record: Record) -> str:
    return record.review.title.strip() or "Fairness audit"


def _document(suppressed: Record, limit: int) -> Document:
    sections = [
        closing.review(suppressed.review),
        method.rows(suppressed.overview),
        method.method(suppressed),
        *_with_figures(suppressed),
        closing.limitations(suppressed, limit),
        closing.repeating(suppressed, limit),
    ]
    return Document(
        title=_title(suppressed),
        page_one=summary.page_one(suppressed, limit),
        sections=[section for section in sections if section.blocks],
    )


def _with_figures(record: Record) -> Iterator[Section]:
    """Yield the results and the analyses. Each says whether it is weighted, since it may be read alone."""
    further = (section for analysis in analyses_of(record) for section in _sections(analysis, record))
    note = weighting_note(record.overview)
    for section in (*results.sections(record), *further):
        yield replace(section, blocks=[Note(note), *section.blocks]) if note and section.blocks else section


def _sections(analysis: Analysis[Any], record: Record) -> Iterator[Section]:
    """Yield one analysis's sections: one for each model that the report gives in full."""
    for model in record.leading_models if analysis.of_each_model else record.models[:1]:
        which = f": {model_title(model.model)}" if analysis.of_each_model and len(record.models) > 1 else ""
        yield Section(analysis.title + which, analysis.blocks(record, model))
