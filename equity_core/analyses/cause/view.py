"""Why a gap is there: the page, the findings, the JSON and the sheet."""

from functools import partial

from equity_core.analyses.cause.charts import CAUSES, cause_figure
from equity_core.analyses.cause.measure import (
    CAUSE,
    FAR_ODDS_RATIO,
    Causes,
    GroupCause,
    causes_of,
    measure_causes,
    miscalibrated,
    rejudge_causes,
    suspected,
)
from equity_core.analyses.cause.sentences import (
    cause_sentence,
    cause_sentences,
    miscalibration_finding,
    risk_text,
    risks_needed,
)
from equity_core.analyses.cause.suppress import risk_places, suppress_causes
from equity_core.analyses.claims import Claim, Statement, first_chart
from equity_core.analyses.contract import Analysis, Printed
from equity_core.analyses.drift.measure import has_drifted
from equity_core.privacy.counts import rounded
from equity_core.record import ModelRecord, Record
from equity_core.render import formats as f
from equity_core.render.blocks import (
    Block,
    Bullets,
    Cell,
    Finding,
    Headline,
    Note,
    OnRequest,
    Paragraph,
    Row,
    TextTable,
    paged_charts,
    titled_table,
)
from equity_core.render.json_parts import Json, estimate_or_null, model_json
from equity_core.render.sheets import Sheet, each_group, sheet_from_json
from equity_core.render.words import PLAIN_RATES, arm_phrase
from equity_core.stats.rates import Estimate

GROUPS_PER_CHART = 12
CAPTION = (
    "Miscalibration means that one score stands for different risks in different groups. Case mix is the gap "
    "that would remain if every group were flagged at the same risk. Lines are 95% intervals."
)
NEEDS_THE_TABLE = (
    "This audit was saved by an earlier version, which did not look for the cause. That needs the table: "
    "open it on the Data page, and run the audit again."
)
MIXES_A_DRIFT = Finding(
    "The error rates have drifted, and these figures cannot say why.",
    "They mix the time before the change with the time since, so the cause that they give may be wrong. "
    "See “Over time”.",
    "inconclusive",
)
SAME_OUTCOME = "Risk here is that of the recorded outcome, so a bias in the outcome itself does not show."


def blocks(record: Record, model: ModelRecord) -> list[Block]:
    if (main := causes_of(model)) is None:
        return [Paragraph(NEEDS_THE_TABLE)]
    if all(group.cause is None for group in main.groups):
        return [Paragraph(cause_sentence(record.overview, main, name)) for name in main.gravest_first[:1]]
    first = next(iter(_in_question(model)), main)
    others = [c for c in model[CAUSE] if c.arm == main.arm and c is not first and c.gravest_first]
    headline = _headline(record, model, first)
    opening: list[Block] = [Headline(headline)]
    if has_drifted(model):
        opening = [Headline(MIXES_A_DRIFT), Paragraph(f"Taking all periods together: {headline}")]
    return [
        *opening,
        *_grouping(record, model, first, headline.headline),
        Note(SAME_OUTCOME),
        *(
            OnRequest(_summary(record, causes), _grouping(record, model, causes))
            for causes in others
            if causes is main or cause_sentences(record.overview, causes)
        ),
        OnRequest("The figures", [_table(record, causes) for causes in (first, *others)]),
    ]


def printed(record: Record, model: ModelRecord) -> Printed:
    """Give the appendix the figures of each grouping with something to explain. Page one has the cause."""
    main = causes_of(model)
    if main is None or all(group.cause is None for group in main.groups):
        return Printed()
    groupings = [main, *(causes for causes in _in_question(model) if causes is not main)]
    equity = causes_of(model, None, "equity")
    choice = [Paragraph(_equity_choice(record, equity))] if equity and equity.miscalibrated else []
    tables = [_table(record, causes) for causes in groupings]
    drifted = [Paragraph(str(MIXES_A_DRIFT))] if has_drifted(model) else []
    return Printed(appendix=[*drifted, *tables, *choice, Note(SAME_OUTCOME)])


def claims(record: Record, model: ModelRecord) -> list[Claim]:
    return [
        Claim(
            "miscalibration",
            "grave" if causes.miscalibrated else "real",
            group=(causes.miscalibrated or causes.suspected)[0].name,
            trait=causes.column,
            index=at,
        )
        for at, causes in enumerate(_in_question(model))
    ]


def _in_question(model: ModelRecord) -> list[Causes]:
    return [*miscalibrated(model), *suspected(model)]


def state(record: Record, model: ModelRecord, claim: Claim) -> Statement:
    causes = _in_question(model)[claim.index]
    return Statement(
        miscalibration_finding(record.overview, model, causes),
        f"run the audit with {f.quoted(causes.column or '')} as the group, to weigh the remedies for it.",
        lambda: first_chart(_grouping(record, model, causes)),
    )


def why(record: Record, model: ModelRecord, group: str, trait: str | None = None) -> Finding | None:
    """Say what causes one group's gap. An audit from an earlier version has no answer."""
    causes = causes_of(model, trait)
    sentence = cause_sentence(record.overview, causes, group) if causes else ""
    return Finding(sentence) if sentence else None


def as_json(record: Record) -> Json:
    entries = [
        model_json(model.model, record.overview.settings)
        | {"arm": causes.arm, "trait": causes.column, "reference": causes.reference}
        | {
            "risk_at_threshold": estimate_or_null(causes.pooled_risk),
            "groups": [*map(_group_json, causes.groups)],
        }
        for model in record.models
        for causes in model[CAUSE]
    ]
    return {"cause": entries} if entries else {}


def sheets(record: Record) -> list[Sheet]:
    about = "Each group's risk at the threshold, and its gap split into case mix and miscalibration."
    groups = each_group(as_json(record).get("cause", ()), "model", "score", "arm", "trait", "reference")
    return [sheet_from_json("cause", about, groups)]


def _group_json(group: GroupCause) -> Json:
    rate = "sensitivity" if group.measure == "sensitivity" else "false_alert_rate"
    return {
        "name": group.name,
        "risk_at_threshold": estimate_or_null(group.risk_at_threshold),
        "odds_ratio": estimate_or_null(group.odds_ratio),
        "calibration": group.calibration,
        "cause": group.cause,
        "gap_in": rate if group.cause else None,
        "gap": estimate_or_null(group.gap),
        "from_case_mix": estimate_or_null(group.from_case_mix),
        "from_miscalibration": estimate_or_null(group.from_miscalibration),
        "ranking": group.ranking,
    }


def _headline(record: Record, model: ModelRecord, causes: Causes) -> Finding:
    if causes.miscalibrated or causes.suspected:
        return miscalibration_finding(record.overview, model, causes)
    gravest = causes.group(causes.gravest_first[0])
    said = [*cause_sentences(record.overview, causes), cause_sentence(record.overview, causes, gravest.name)]
    return Finding(said[0], tone="inconclusive" if gravest.cause == "unsettled" else "note")


def _by(record: Record, causes: Causes) -> str:
    return f"by {f.quoted(causes.column or record.overview.group_title)}"


def _summary(record: Record, causes: Causes) -> str:
    return f.sentence_case(_by(record, causes)) + (": miscalibrated" if causes.miscalibrated else "")


def _grouping(record: Record, model: ModelRecord, causes: Causes, headline: str = "") -> list[Block]:
    """Draw one grouping, with each of its sentences that is not the headline."""
    equity = causes_of(model, causes.column, "equity")
    title = f"The cause with {arm_phrase(causes.arm, model)}, {_by(record, causes)}"
    draw = partial(cause_figure, causes, equity)
    explained = [each for each in cause_sentences(record.overview, causes) if each != headline]
    return [
        *paged_charts(title, draw, causes.gravest_first, GROUPS_PER_CHART, CAPTION),
        *([Bullets(explained)] if explained else []),
        *([Paragraph(_equity_choice(record, equity))] if equity and equity.miscalibrated else []),
    ]


def _equity_choice(record: Record, equity: Causes) -> str:
    """State how the equity model closes a gap that comes from case mix, and its price."""
    return (
        "The equity model aims at equal error rates, and so the risk that it needs to flag a patient is "
        f"{risks_needed(record.overview, equity)}. That is the paper's choice. Its price is that some "
        "patients go unflagged at a risk for which others are flagged."
    )


def _table(record: Record, causes: Causes) -> Block:
    reference = causes.group(causes.reference)
    rows: list[Row] = [[reference.name, _risk(reference.risk_at_threshold), "reference", "", "", "", ""]]
    rows += [
        [
            group.name,
            _risk(group.risk_at_threshold),
            Cell(f.ratio(group.odds_ratio), f.ratio_interval(group.odds_ratio)),
            Cell(f.shift(group.gap), f"in {PLAIN_RATES[group.measure]}"),
            *(Cell(f.shift(p), f.interval(p)) for p in (group.from_case_mix, group.from_miscalibration)),
            CAUSES[group.cause or "unsettled"],
        ]
        for group in map(causes.group, causes.gravest_first)
    ]
    header = ["Group", "Risk needed", "Odds ratio", "Gap", "From case mix", "From miscalibration", "Cause"]
    note = (
        "Gaps and their parts are rounded to points, and small print is the 95% interval. A group is "
        f"miscalibrated where its odds ratio is surely past {FAR_ODDS_RATIO:g}, either way."
    )
    return titled_table(f"Risks and causes {_by(record, causes)}", TextTable(header, rows, note=note))


def _risk(risk: Estimate) -> Cell:
    ends = rounded(risk, risk_places(risk.middle))
    if ends.low is None or ends.high is None:
        return Cell(risk_text(risk))
    return Cell(risk_text(risk), f"{100 * ends.low:g} to {100 * ends.high:g}")


ANALYSIS = Analysis(
    CAUSE,
    "Cause",
    measure=measure_causes,
    rejudge=rejudge_causes,
    honours_weights=True,
    suppress=suppress_causes,
    blocks=blocks,
    printed=printed,
    claims=claims,
    state=state,
    as_json=as_json,
    sheets=sheets,
    question="cause",
    always_applies=True,
)
