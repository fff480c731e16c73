"""The Remedies page: the advice, and every remedy's effect and price beneath it."""

from collections.abc import Sequence

from equity_core.analyses.advice.measure import ADVICE, Advice, with_advice
from equity_core.analyses.advice.net_benefit import acting_risk, net_benefit
from equity_core.analyses.advice.sentences import (
    advice_finding,
    applying,
    not_judged,
    uses_group_note,
    widened_gaps,
)
from equity_core.analyses.advice.suppress import suppress_advice
from equity_core.analyses.advice.tables import (
    cases_by_group,
    net_benefit_by_group,
    remedies_in_full,
    thresholds_by_group,
)
from equity_core.analyses.cause.measure import causes_of
from equity_core.analyses.contract import Analysis, Printed
from equity_core.analyses.rates.tables import against_reference
from equity_core.analyses.remedies.charts import remedy_title, trade_off_figure
from equity_core.analyses.remedies.measure import NO_REMEDY, REMEDIES, Remedy, uses_group
from equity_core.analyses.remedies.trade_offs import ALERT_RATES
from equity_core.analyses.traits.view import remedy_warnings
from equity_core.common.counts import total
from equity_core.record import ModelRecord, Record
from equity_core.record.overview import Overview
from equity_core.render import formats as f
from equity_core.render import words
from equity_core.render.blocks import (
    Block,
    Bullets,
    Facts,
    Findings,
    Headline,
    Note,
    OnRequest,
    Table,
    sentences,
    titled_chart,
    titled_table,
)
from equity_core.render.json_parts import Json, estimate_or_null, model_json
from equity_core.render.sheets import Sheet, each_group, sheet_from_json
from equity_core.settings import Settings
from equity_core.training.arms import ARMS

_RULES = (
    "For equal error rates, the paper's aim and the default for a trained model: of the remedies that close "
    "the gap, the one that finds the most cases. Those that cannot be told apart are a tie.",
    "For equal treatment at equal risk: equal-risk thresholds where a group is miscalibrated, and "
    "otherwise no change.",
    "With no aim, the default for an existing score: only a remedy that corrects a miscalibration and finds "
    "no fewer cases.",
    "Nothing is favoured beneath a serious warning, after a drift, for a gap that is due to site, or against "
    "a finding about need. The choice stays your hospital's.",
)


def blocks(record: Record, model: ModelRecord) -> list[Block]:
    overview, advice, remedies = record.overview, model[ADVICE], applying(model)
    headline = Headline(advice_finding(record, model))
    if advice is None or len(remedies) < 2:
        return [headline]
    others = [remedy for remedy in remedies if remedy.name != NO_REMEDY]
    verdicts = (
        titled_table(f"Verdicts with {words.arm_phrase(r.result.arm)}", against_reference(r.result))
        for r in others
        if r.result not in model.compared
    )
    benefits = [titled_table("Net benefit in each group, per 1,000", net_benefit_by_group(model))]
    return [
        headline,
        Findings([*widened_gaps(model)]),
        *_tables(overview, model),
        *_trade_offs(overview, advice, remedies),
        OnRequest(
            "What each remedy is, and how one is favoured",
            [
                Facts([(remedy_title(remedy), ARMS[remedy.result.arm].meaning) for remedy in others]),
                Bullets(_RULES),
                Note(words.PROTECTED_TRAIT),
            ],
        ),
        OnRequest(
            "Each group's net benefit and verdicts", [*(benefits if acting_risk(model) else ()), *verdicts]
        ),
    ]


def printed(record: Record, model: ModelRecord) -> Printed:
    """Give the brief the advice. Its tables follow it, or go to the appendix if nothing needs a remedy."""
    said, advice, remedies = Findings([advice_finding(record, model)]), model[ADVICE], applying(model)
    if advice is None or len(remedies) < 2:
        return Printed(brief=[said])
    harms = [*widened_gaps(model), *remedy_warnings(model, [remedy.result.arm for remedy in remedies])]
    weighed = [Findings(harms), *_tables(record.overview, model), Note(_meanings(remedies))]
    if advice.measure or advice.miscalibrated:
        return Printed(brief=[said, *weighed])
    return Printed(brief=[said], appendix=weighed)


def as_json(record: Record) -> Json:
    return {"advice": [_advice_json(record.overview.settings, model) for model in record.models]}


def sheets(record: Record) -> list[Sheet]:
    remedies = [
        {key: entry[key] for key in ("model", "score", "aim") if key in entry}
        | remedy
        | {"favoured": remedy["remedy"] in entry["favoured"], "net_benefit_overall": remedy["net_benefit"]}
        for entry in as_json(record)["advice"]
        for remedy in entry["remedies"]
    ]
    keys = ("model", "score", "aim", "remedy", "favoured", "ruled_out", "uses_group", "net_benefit_overall")
    about = (
        "Every remedy in each group: its threshold, the cases gained and lost, and net benefit per patient."
    )
    return [sheet_from_json("advice", about, each_group(remedies, *keys))]


def _tables(overview: Overview, model: ModelRecord) -> list[Block]:
    return [
        Table("The remedies side by side", remedies_in_full(overview, model)),
        Note(sentences(uses_group_note(overview, model), _earlier_star(model))),
        titled_table("Who gains and who loses: cases found in each group", cases_by_group(model)),
        titled_table("The thresholds", thresholds_by_group(overview, model)),
    ]


def _meanings(remedies: Sequence[Remedy]) -> str:
    others = (remedy for remedy in remedies if remedy.name != NO_REMEDY)
    meanings = (f"{remedy_title(remedy)}: {ARMS[remedy.result.arm].meaning}" for remedy in others)
    return sentences(*meanings, words.PROTECTED_TRAIT)


def _trade_offs(overview: Overview, advice: Advice, remedies: Sequence[Remedy]) -> list[Block]:
    if not remedies[0].curve:
        return []
    left_out = not_judged(advice)
    caption = sentences(
        f"Each line covers {f.percent(ALERT_RATES[0])} to {f.percent(ALERT_RATES[-1])} of {overview.unit} "
        "flagged, and the large marker is this audit's threshold. Lower and further right is better. The "
        "lines have no intervals.",
        f"Unlike the table, they leave out {left_out}." if left_out else "",
    )
    return [
        titled_chart("Cases found against the gap, across alert rates", trade_off_figure(remedies), caption)
    ]


def _earlier_star(model: ModelRecord) -> str:
    """Say where an audit that an earlier release saved had a star that today's rules do not give."""
    advice = model[ADVICE]
    starred = [r for r in model[REMEDIES] if r.favoured and advice and r.name not in advice.favoured]
    if not starred:
        return ""
    return f"When this audit was saved, earlier rules favoured {words.arm_phrase(starred[0].result.arm)}."


def _advice_json(settings: Settings, model: ModelRecord) -> Json:
    advice, causes = model[ADVICE], causes_of(model)

    def group_json(name: str) -> Json:
        if causes is None:
            return {"name": name, "risk_at_threshold": None, "cause": None}
        risk, cause = causes.group(name).risk_at_threshold, causes.group(name).cause
        return {
            "name": name,
            "risk_at_threshold": estimate_or_null(risk),
            "cause": cause,
        }

    return model_json(model.model, settings) | {
        "aim": advice and advice.aim,
        "favoured": list(advice.favoured) if advice else [],
        "outcome": advice and advice.outcome,
        "groups": [group_json(group.name) for group in model.baseline.groups],
        "remedies": [_remedy_json(settings, model, advice, r) for r in model[REMEDIES]] if advice else [],
    }


def _remedy_json(settings: Settings, model: ModelRecord, advice: Advice, remedy: Remedy) -> Json:
    pooled, risk = remedy.result.pooled, acting_risk(model)
    return {
        "remedy": remedy.name,
        "ruled_out": advice.ruled_out.get(remedy.name),
        "uses_group": uses_group(remedy, settings),
        "cases_found": pooled.tp,
        "flagged": total([pooled.tp, pooled.fp]),
        "net_benefit": net_benefit(pooled, risk).value,
        "groups": [
            {
                "name": group.name,
                "threshold": group.threshold,
                "flagged": total([group.tp, group.fp]),
                "cases_gained": gained,
                "cases_lost": lost,
                "net_benefit": net_benefit(group, risk).value,
            }
            for group, gained, lost in zip(remedy.result.groups, remedy.gained, remedy.lost, strict=True)
        ],
    }


ANALYSIS = Analysis(
    ADVICE,
    "Remedies",
    measure=None,  # `with_advice` decides it, once every other result is in
    derive=with_advice,
    suppress=suppress_advice,
    blocks=blocks,
    printed=printed,
    as_json=as_json,
    sheets=sheets,
    question="remedy",
    page="remedies",
    honours_weights=True,
    always_applies=True,  # format 1 has none, and its page says so
)
