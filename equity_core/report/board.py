"""One table of many reviews, for the board."""

from collections.abc import Sequence

from equity_core.analyses.cause.measure import CAUSE, Cause
from equity_core.analyses.drift.sentences import drift_summary
from equity_core.analyses.since.sentences import since_summary
from equity_core.findings.answer import answer
from equity_core.findings.board import Standing
from equity_core.pipeline.suppress import suppress_small_counts
from equity_core.record import Record
from equity_core.record.overview import has_serious_warning
from equity_core.render import formats as f
from equity_core.render.blocks import (
    Cell,
    Document,
    Finding,
    Findings,
    Row,
    Section,
    Table,
    TextTable,
    Titled,
    sentences,
)
from equity_core.render.documents import DocumentFormat
from equity_core.render.words import model_title, score_of

TITLE = "All the models"
MOST_ON_ONE_PAGE = 7  # with their headlines, before the type would shrink
_CAUSES: dict[Cause, str] = {
    "case-mix": "Case mix",
    "miscalibration": "Miscalibration",
    "both": "Case mix and miscalibration",
    "none": "None found",
    "unsettled": "Cannot tell",
}
_NOTE = (
    "Each row is from that model's latest audit, and the gravest is first. Audits are of one model if they "
    "have the same score column, or kind of trained model, and the same outcome, and no title or intended "
    "use tells them apart. “Case mix” means that the "
    "groups differ in how sick they are, and “miscalibration” that one score means different risks. "
    "“Concern” is more than chance, but no proved gap."
)


def board_file(standings: Sequence[Standing], limit: int | None, document_format: DocumentFormat) -> bytes:
    """Return the table and each model's headline as a file, with counts from 1 to `limit` suppressed.

    With no limit, each audit has its own.
    """
    footer = "" if limit == 0 else f.BOUNDS_NOTE
    table, found = board_blocks(standings, limit)
    if len(standings) <= MOST_ON_ONE_PAGE:
        return document_format.render(Document(TITLE, [table, found], footer=footer))
    return document_format.render(
        Document(TITLE, [table], [Section(found.title, found.blocks)], footer=footer)
    )


def board_blocks(standings: Sequence[Standing], limit: int | None) -> tuple[Table, Titled]:
    found = Titled("What each audit found", [Findings(headlines(standings, limit))])
    return Table(TITLE, board_table(standings)), found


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
        by = f.names(standing.unchecked_gaps)
        unchecked = by and f"An earlier audit found a gap by {by}, which this one did not look at."
        other = standing.gap_in_other_table and (
            f"An earlier audit, of {f.quoted(standing.gap_in_other_table)}, found a gap. If that was another "
            "model's, save each with its own title."
        )
        return Finding(name, sentences(said.headline, unchecked or other or "", lacks(standing)), said.tone)

    return [headline(each, shown[id(each.record)]) for each in standings]


def lacks(standing: Standing) -> str:
    """Say what an audit from an earlier release cannot tell, or return "" for any other."""
    if standing.model[CAUSE]:
        return ""
    if not standing.record.run_on:
        return "The first release saved this audit, so it has no date, cause or drift."
    settings = standing.record.overview.settings
    drift = ", and no drift by its other traits" if settings.date and settings.trait else ""
    return f"An earlier release saved this audit, so it has no cause{drift}."


def _row(standing: Standing) -> Row:
    record, model, overview = standing.record, standing.model, standing.record.overview
    return [
        Cell(_name(standing), f"for {_outcome(record)}, by {f.quoted(overview.group_title)}"),
        Cell(
            record.run_on or "Not recorded",
            f"of {standing.audits} audits" if standing.audits > 1 else "",
        ),
        _verdict(standing),
        _worst_served(standing),
        _cause(standing),
        drift_summary(overview, model) if record.run_on else Cell("Not measured", "earlier release"),
        since_summary(overview, standing.since) if standing.since else "No earlier audit",
        _decision(standing),
    ]


def _name(standing: Standing) -> str:
    score = score_of(standing.record.overview, standing.model)
    name = f"Score {f.quoted(score.column)}" if score else model_title(standing.model.model)
    title = standing.record.review.title.strip()
    return f"{name}, in {f.quoted(title)}" if title else name


def _outcome(record: Record) -> str:
    settings = record.overview.settings
    column = f.quoted(settings.label) if settings.label else "an event"
    return settings.outcome_name or (f"{column} within {settings.within:,g}" if settings.within else column)


def _verdict(standing: Standing) -> Cell:
    words = {"gap": "Gap", "within": "Within", "inconclusive": "Cannot tell"}[standing.verdict]
    if standing.verdict == "inconclusive" and standing.claims:
        words = "Concern"
    beside = ["serious warning"] if has_serious_warning(standing.record.overview) else []
    if standing.unchecked_gaps or standing.gap_in_other_table:
        beside.append("earlier gap")
    return Cell(words, "; ".join(beside), standing.verdict)


def _worst_served(standing: Standing) -> Cell:
    if (claim := standing.worst) is None or claim.group is None:
        return Cell("None stands out")
    by = f.quoted(claim.trait or standing.record.overview.group_title)
    return Cell(f.quoted(claim.group), f"by {by}")


def _cause(standing: Standing) -> Cell:
    if not standing.model[CAUSE]:
        return Cell("Not measured", "earlier release")
    if standing.verdict == "within":
        return Cell("No gap")
    return Cell(_CAUSES[standing.cause or "unsettled"])


def _decision(standing: Standing) -> str:
    if decision := standing.record.review.decision.strip():
        return decision
    return f"None yet. Before: {standing.earlier_decision}" if standing.earlier_decision else "None recorded"
