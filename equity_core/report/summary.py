"""The report's first page, which must make sense to someone who reads nothing else."""

from datetime import date

from equity_core.findings.answer import answer
from equity_core.record import Record
from equity_core.record.revisions import revisions_note
from equity_core.render import formats as f
from equity_core.render.blocks import Block, Findings, Headline, Note, Section, sentences
from equity_core.render.words import model_title

MOST_GROUPS_ON_PAGE_ONE = 6


def page_one(record: Record, limit: int) -> list[Block]:
    """Return the answer for the first model: what was audited, who is missed, why, and what to do."""
    model = record.models[0]
    said = answer(record, model)
    return [
        Note(sentences(_dates(record), f"The table is {record.overview.source.name}.")),
        Findings([*said.warnings, *said.audited]),
        Section(
            f"Who is missed: {model_title(model.model)}",
            [Headline(said.headline), said.chart(MOST_GROUPS_ON_PAGE_ONE), Findings(said.also)],
        ),
        Section("Why, and what to do", [Findings([*said.why, *said.remedies, said.next_step])]),
        Note(sentences(*_pointers(record), _suppression(limit))),
    ]


def _dates(record: Record) -> str:
    today = date.today()
    if record.run_on in ("", today.isoformat()):
        return f"{f.day(today)}."
    return f"{f.day(today)}, from the audit of {f.day(date.fromisoformat(record.run_on))}."


def _pointers(record: Record) -> list[str]:
    pointers = [revisions_note(record)]
    if adopted := [model_title(model.model) for model in record.models if model.adoption]:
        pointers.append(f"Group thresholds were adopted for: {f.listed(adopted)}. See “The remedies”.")
    if minor := sum(not notice.serious for notice in record.overview.notices):
        pointers.append(f"See {f.counted(minor, 'warnings')} under “The rows”, in the appendix.")
    return pointers


def _suppression(limit: int) -> str:
    if not limit:
        return "No count in this report is suppressed, however small. Handle it as you would patient data."
    return f"Counts from 1 to {limit:,} are suppressed."
