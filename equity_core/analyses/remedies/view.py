"""The remedies side by side: what each does to the gaps, and what it costs."""

from equity_core.analyses.contract import Analysis
from equity_core.analyses.rates.tables import against_reference
from equity_core.analyses.remedies.charts import trade_off_figure
from equity_core.analyses.remedies.findings import favoured_remedy, widened_gaps
from equity_core.analyses.remedies.measure import (
    NO_REMEDY,
    REMEDIES,
    Remedy,
    measure_remedies,
    released_remedies,
)
from equity_core.analyses.remedies.suppress import suppress_remedies
from equity_core.analyses.remedies.tables import cases_by_group, remedies_in_full, remedy_title
from equity_core.analyses.remedies.trade_offs import ALERT_RATES, flagged_across_alert_rates
from equity_core.common.counts import total
from equity_core.record import ModelRecord, Record
from equity_core.render import formats as f
from equity_core.render import words
from equity_core.render.blocks import (
    Block,
    Facts,
    Findings,
    Headline,
    Note,
    OnRequest,
    Table,
    titled_chart,
    titled_table,
)
from equity_core.render.json_parts import Json, model_json, ranges_json
from equity_core.render.sheets import Sheet, sheet_from_json
from equity_core.training.arms import ARMS

_RULE = (
    "The star marks the remedy that these figures favour. It narrows the gravest gap beyond chance, and "
    "widens none past the tolerance. Of such remedies whose gaps are near the smallest, it finds the most "
    "cases, or for a set sensitivity raises the fewest alerts. The choice stays your hospital's."
)


def blocks(record: Record, model: ModelRecord) -> list[Block]:
    if len(remedies := model[REMEDIES]) < 2:
        return [Headline(favoured_remedy(model, record.overview.settings.tolerance))]
    caption = (
        f"Each line covers {f.percent(ALERT_RATES[0])} to {f.percent(ALERT_RATES[-1])} of "
        f"{record.overview.unit} flagged, and the large marker is this audit's threshold. Lower and further "
        "right is better. The lines have no intervals."
    )
    others = [remedy for remedy in remedies if remedy.name != NO_REMEDY]
    verdicts = (
        titled_table(f"Verdicts with {words.arm_phrase(r.result.arm)}", against_reference(r.result))
        for r in others
        if r.result not in model.compared
    )
    return [
        Headline(favoured_remedy(model, record.overview.settings.tolerance)),
        Findings([*widened_gaps(model)]),
        Table("The remedies side by side", remedies_in_full(record.overview, remedies)),
        titled_chart("Cases found against the gap, across alert rates", trade_off_figure(remedies), caption),
        OnRequest(
            "What each remedy is, and how one is favoured",
            [
                Facts([(remedy_title(remedy), ARMS[remedy.result.arm].meaning) for remedy in others]),
                Note(f"{_RULE} {words.PROTECTED_TRAIT}"),
            ],
        ),
        OnRequest(
            "Each group's cases and verdicts",
            [
                titled_table("Cases found in each group", cases_by_group(remedies)),
                *verdicts,
            ],
        ),
    ]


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
    summarise_fold=flagged_across_alert_rates,
    suppress=suppress_remedies,
    blocks=blocks,
    as_json=as_json,
    sheets=sheets,
    question="remedy",
    always_applies=True,  # format 1 has none, and its page says so
)
