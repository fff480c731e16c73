"""The report's first page, which must make sense to someone who reads nothing else."""

from collections.abc import Sequence

from equity_core.evidence.results import MEASURES
from equity_core.present import data_tables
from equity_core.present import formats as f
from equity_core.present.blocks import (
    Block,
    Findings,
    Headline,
    Note,
    Paragraph,
    Section,
    Table,
    sentences,
)
from equity_core.present.findings import findings
from equity_core.present.findings.finding import Finding
from equity_core.present.findings.verdicts import not_evaluated
from equity_core.present.text_table import Cell, Row, TextTable
from equity_core.present.words import RANGE, VERDICTS, arm_title, model_title, subject, tolerance_note
from equity_core.record import ModelRecord, Record


def page_one(record: Record, limit: int) -> list[Block]:
    """Return the first model's findings, and every model's verdicts."""
    overview, first = record.overview, record.models[0]
    headline, *others = findings(overview, first)
    if not any(not_evaluated(overview)):
        others.append(Finding("No group is left out."))
    verdicts: list[Block] = [
        Table("Verdicts", _verdicts(record.models)),
        Note(sentences(RANGE, tolerance_note(overview.settings.tolerance))),
        Note(sentences(*_pointers(record), _suppression(limit))),
    ]
    return [
        Paragraph(sentences(subject(overview), data_tables.row_account(overview.flow), _compared(record))),
        Section(f"Findings: {model_title(first.model)}", [Headline(headline), Findings(others)]),
        Section("Verdicts", verdicts),
    ]


def _compared(record: Record) -> str:
    if all(model.is_supplied for model in record.models):
        return f"The score {f.quoted(record.overview.settings.score or '')} is audited. No model is trained."
    return (
        "Each model is trained twice: blind, on rows drawn without regard to group, and equity, on equal "
        "numbers from every group."
    )


def _verdicts(models: Sequence[ModelRecord]) -> TextTable:
    """Return a row of verdicts for each model. Each cell names its arm, since models' arms differ."""
    width = max(len(model.compared) for model in models)
    rows: list[Row] = []
    for model in models:
        results = model.compared
        row: list[Cell | str] = [model_title(model.model)]
        for measure in MEASURES:
            for result in results:
                gap = result.gap(measure)
                row.append(
                    Cell(VERDICTS[gap.verdict], f"{arm_title(result.arm)}: {f.points(gap)}", gap.verdict)
                )
            row += [""] * (width - len(results))
        rows.append(row)
    titles = [
        ("Range in cases found (sensitivity)", width),
        ("Range in false alerts avoided (specificity)", width),
    ]
    return TextTable([], rows, over_header=[("", 1), *titles])


def _pointers(record: Record) -> list[str]:
    pointers = []
    if adopted := [model_title(model.model) for model in record.models if model.adoption]:
        pointers.append(f"Group thresholds were adopted for: {f.listed(adopted)}. See the results.")
    if record.overview.notices:
        pointers.append(f"See {f.counted(len(record.overview.notices), 'warnings')} under “The rows”.")
    return pointers


def _suppression(limit: int) -> str:
    if not limit:
        return "No count in this report is suppressed, however small. Handle it as you would patient data."
    return f"Counts from 1 to {limit:,} are suppressed, so some numbers are given only as bounds."
