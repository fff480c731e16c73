"""The JSON of `compare`: one entry for each model, the gravest first."""

from collections.abc import Sequence

from equity_core.analyses.drift.measure import DRIFT
from equity_core.analyses.drift.sentences import drift_summary
from equity_core.analyses.since.measure import Since
from equity_core.analyses.since.sentences import since_summary
from equity_core.export.json_output import FORMAT
from equity_core.findings.answer import answer
from equity_core.findings.board import Standing
from equity_core.record.overview import Overview
from equity_core.render.json_parts import Json, estimate_json, model_json
from equity_core.report.board import lacks


def board_json(standings: Sequence[Standing]) -> Json:
    return {"format": FORMAT, "models": [*map(_entry, standings)]}


def _entry(standing: Standing) -> Json:
    record, model, overview, worst = standing.record, standing.model, standing.record.overview, standing.worst
    monitoring = model[DRIFT]
    is_monitored = monitoring is not None and not monitoring.is_too_short
    return model_json(model.model, overview.settings) | {
        "outcome": overview.settings.label or None,
        "groups_by": overview.group_title,
        "source": overview.source.name,
        "audits": standing.audits,
        "date": record.run_on or None,
        "verdict": standing.verdict,
        "headline": answer(record, model).headline.headline,
        "worst_served": worst and {"name": worst.group, "trait": worst.trait, "measure": worst.measure},
        "cause": standing.cause,
        "drift": {
            "stands": bool(monitoring.standing(model.baseline.arm)) if monitoring and is_monitored else None,
            "summary": drift_summary(overview, model),
        },
        "change": standing.since and _change(overview, standing.since),
        "decision": record.review.decision.strip() or None,
        "earlier_decision": standing.earlier_decision or None,
        "earlier_gaps_by": [*standing.unchecked_gaps],
        "lacks": lacks(standing) or None,
    }


def _change(overview: Overview, since: Since) -> Json:
    shift = since.lead
    return {
        "summary": since_summary(overview, since),
        "not_comparable": since.obstacle,
        "gravest": shift and {"name": shift.group, "measure": shift.measure, **estimate_json(shift.change)},
    }
