"""One table of many reviews, for the board."""

from collections.abc import Sequence

from equity_core.analyses.cause.measure import CAUSE, Cause
from equity_core.analyses.drift.sentences import drift_summary
from equity_core.analyses.since.sentences import day, since_summary
from equity_core.findings.answer import answer
from equity_core.findings.board import Standing
from equity_core.pipeline.suppress import suppress_small_counts
from equity_core.record import Record
from equity_core.record.overview import has_serious_warning
from equity_core.render import formats as f
from equity_core.render.blocks import Block, Cell, Document, Finding, Findings, Row, Table, TextTable, Titled
from equity_core.render.documents import DocumentFormat
from equity_core.render.words import PLAIN_RATES, model_title, score_of

TITLE = "All the models"
_CAUSES: dict[Cause, str] = {
    "case-mix": "Case mix",
    "miscalibration": "Miscalibration",
    "both": "Case mix and miscalibration",
    "none": "None found",
    "unsettled": "Cannot tell",
}
_NOTE = (
    "Each row is from that model's latest audit, and the gravest is first. Audits are of one model if they "
    "have the same score column, or kind of trained model, and the same outcome. “Case mix” means that the "
    "groups differ in how sick they are, and “miscalibration” that one score means different risks."
)


def board_file(standings: Sequence[Standing], limit: int | None, document_format: DocumentFormat) -> bytes:
    """Return the table and each model's headline as a file, with counts from 1 to `limit` suppressed.

    With no limit, each audit has its own.
    """
    return document_format.render(
        Document(TITLE, board_blocks(standings, limit), footer="" if limit == 0 else f.BOUNDS_NOTE)
    )


def board_blocks(standings: Sequence[Standing], limit: int | None) -> list[Block]:
    found = Titled("What each audit found", [Findings(headlines(standings, limit))])
    return [Table(TITLE, board_table(standings)), found]


def board_table(standings: Sequence[Standing]) -> TextTable:
    """Return a row for each model. It holds judgements and no figure, so it needs no suppression."""
    header = [
        "Model",
        "Latest audit",
        "Verdict",
        "Worst-served group",
        "Cause",
        "Drift",
        "Change",
        "Decision",
    ]
    return TextTable(header, [*map(_row, standings)], note=_NOTE, of_words=True)


def headlines(standings: Sequence[Standing], limit: int | None) -> list[Finding]:
    """Return the first sentence of each model's own report, and what an older audit lacks."""
    records = {id(each.record): each.record for each in standings}
    shown = {
        key: suppress_small_counts(record, record.review.hide_up_to if limit is None else limit)
        for key, record in records.items()
    }

    def headline(standing: Standing, record: Record) -> Finding:
        said = answer(record, record.model(standing.model.model)).headline
        name = f"{_name(standing)}, for {_outcome(standing.record)}."
        return Finding(name, f"{said.headline} {lacks(standing)}".strip(), said.tone)

    return [headline(each, shown[id(each.record)]) for each in standings]


def lacks(standing: Standing) -> str:
    """Say what an audit from an earlier release cannot tell, or return "" for any other."""
    if standing.model[CAUSE]:
        return ""
    if not standing.record.run_on:
        return (
            "The first release saved this audit, so it has no date, cause or drift. Run it again for those."
        )
    drift = ", and no drift by its other traits" if standing.record.overview.settings.date else ""
    drift = drift if standing.record.overview.settings.trait else ""
    return f"An earlier release saved this audit, so it has no cause{drift}. Run it again to add that."


def _row(standing: Standing) -> Row:
    record, model, overview = standing.record, standing.model, standing.record.overview
    return [
        Cell(_name(standing), f"for {_outcome(record)}, by {f.quoted(overview.group_title)}"),
        Cell(
            day(record.run_on) if record.run_on else "Not recorded",
            f"of {standing.audits} audits" if standing.audits > 1 else "",
        ),
        _verdict(standing),
        _worst_served(standing),
        _cause(standing),
        drift_summary(overview, model),
        since_summary(overview, standing.since) if standing.since else "No earlier audit",
        record.review.decision.strip() or "None recorded",
    ]


def _name(standing: Standing) -> str:
    score = score_of(standing.record.overview, standing.model)
    return f"Score {f.quoted(score.column)}" if score else model_title(standing.model.model)


def _outcome(record: Record) -> str:
    settings = record.overview.settings
    return settings.outcome_name or (f.quoted(settings.label) if settings.label else "an event")


def _verdict(standing: Standing) -> Cell:
    words = {"gap": "Gap", "within": "Within", "inconclusive": "Cannot tell"}[standing.verdict]
    if standing.verdict == "inconclusive" and standing.claims:
        words = "Concern"
    beside = ["serious warning"] if has_serious_warning(standing.record.overview) else []
    if standing.unchecked_gaps:
        beside.append(f"an earlier audit found a gap by {f.names(standing.unchecked_gaps)}")
    return Cell(words, "; ".join(beside), standing.verdict)


def _worst_served(standing: Standing) -> Cell:
    if (claim := standing.worst) is None or claim.group is None:
        return Cell("None stands out")
    by = f.quoted(claim.trait or standing.record.overview.group_title)
    how = "calibration" if claim.kind == "miscalibration" else PLAIN_RATES[claim.measure or "sensitivity"]
    return Cell(f.quoted(claim.group), f"{how}, by {by}")


def _cause(standing: Standing) -> Cell:
    if not standing.model[CAUSE]:
        return Cell("Not measured", "earlier release")
    if standing.worst is None:
        return Cell("No gap to explain")
    return Cell(_CAUSES[standing.cause]) if standing.cause else Cell("Cannot tell", "from flags alone")
