"""The remedies in the JSON and the workbook. Their page is the advice's, which needs every other result."""

from equity_core.analyses.contract import Analysis
from equity_core.analyses.remedies.measure import (
    REMEDIES,
    Remedy,
    measure_remedies,
    rejudge_remedies,
    released_remedies,
)
from equity_core.analyses.remedies.suppress import suppress_remedies
from equity_core.analyses.remedies.trade_offs import flagged_across_alert_rates
from equity_core.common.counts import total
from equity_core.record import Record
from equity_core.render.json_parts import Json, model_json, ranges_json
from equity_core.render.sheets import Sheet, sheet_from_json


def as_json(record: Record) -> Json:
    settings = record.overview.settings
    return {
        "remedies": [
            model_json(m.model, settings) | _remedy(r) for m in record.models for r in released_remedies(m)
        ]
    }


def sheets(record: Record) -> list[Sheet]:
    return [
        sheet_from_json(
            "remedies",
            "Each remedy at the audit's threshold, against doing nothing.",
            as_json(record)["remedies"],
        )
    ]


def _remedy(remedy: Remedy) -> Json:
    pooled = remedy.result.pooled
    return {
        "remedy": remedy.name,
        "cases_found": pooled.tp,
        "flagged": total([pooled.tp, pooled.fp]),
        **ranges_json(remedy.result),
        "cases_gained": total(remedy.gained),
        "cases_lost": total(remedy.lost),
        "effects": dict(remedy.effects),
        "favoured": remedy.favoured,
    }


ANALYSIS = Analysis(
    REMEDIES,
    "Remedies",
    measure=measure_remedies,
    rejudge=rejudge_remedies,
    summarise_fold=flagged_across_alert_rates,
    suppress=suppress_remedies,
    blocks=lambda record, model: (),
    as_json=as_json,
    sheets=sheets,
    question=None,
    honours_weights=True,
    always_applies=True,
)
