"""Tiers: each threshold's verdicts on one chart, and each group's share in each tier."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from equity_core.analyses.claims import Claim, Statement, first_chart
from equity_core.analyses.contract import Analysis
from equity_core.analyses.rates.charts import comparisons_caption, gravest_first, stacked_comparisons_figure
from equity_core.analyses.rates.headlines import Grouping, claims_of, headline_of
from equity_core.analyses.rates.tables import against_reference
from equity_core.analyses.tiers.measure import TIERS, Tier, measure_tiers, shares
from equity_core.analyses.tiers.suppress import suppress_tiers
from equity_core.analyses.unknown.measure import measure_unrecorded
from equity_core.analyses.unknown.view import doubt
from equity_core.record import ModelRecord, Record
from equity_core.record.judgements import judgement
from equity_core.record.overview import Overview
from equity_core.render import formats as f
from equity_core.render.blocks import (
    Block,
    Finding,
    Findings,
    Headline,
    Note,
    OnRequest,
    TextTable,
    paged_charts,
    titled_table,
)
from equity_core.render.json_parts import Json, model_json, result_json
from equity_core.render.sheets import Sheet, each_group, sheet_from_json
from equity_core.render.words import threshold_text
from equity_core.stats.counts import Measure
from equity_core.stats.gaps import Verdict
from equity_core.stats.rates import GroupRates
from equity_core.stats.results import rejudged

MOST_ROWS = 18
_VERDICTS: dict[Verdict, str] = {  # the gravest first
    "gap": "a gap",
    "inconclusive": "a gap is not ruled out",
    "within": "within tolerance",
}


def blocks(record: Record, model: ModelRecord) -> list[Block]:
    if not model[TIERS]:
        return []
    overview, tiers = record.overview, model[TIERS]
    gravest, *others = _gravest_first(tiers)
    main = threshold_text(overview, model, model.baseline.groups[0].threshold)
    return [
        Headline(_finding(record, model, gravest)),
        Findings([replace(_finding(record, model, tier), detail="") for tier in others]),
        *_charts(overview, model),
        titled_table("Each group's share in each tier", _shares_table(overview, model)),
        Note(
            "A tier's verdicts count everyone in that tier or a higher one as flagged. The tiers share "
            "one 5% chance of a false gap. The rest of this audit is about the threshold that was given "
            f"first, {main}."
        ),
        *(
            OnRequest(
                f"The figures at {_name(overview, model, tier)}",
                [titled_table(f"At {_name(overview, model, tier)}", against_reference(tier.result))],
            )
            for tier in tiers
        ),
    ]


def claims(record: Record, model: ModelRecord) -> list[Claim]:
    """Offer the further tiers' differences, and last a summary of all the tiers."""
    doubts = _in_doubt(record, model)
    found = [
        replace(
            claim, kind="tier", index=at, gravity="real" if claim.measure in doubts[at] else claim.gravity
        )
        for at, tier in enumerate(model[TIERS])
        if not tier.is_main
        for claim in claims_of(tier.result)
    ]
    return [*found, Claim("tiers", "aside")] if model[TIERS] else []


def state(record: Record, model: ModelRecord, claim: Claim) -> Statement:
    overview = record.overview
    if claim.kind == "tiers":
        verdicts = (f"at {_name(overview, model, t)}, {_VERDICTS[t.result.verdict]}" for t in model[TIERS])
        return Statement(Finding("By tier:", f"{'; '.join(verdicts)}."))
    tier = model[TIERS][claim.index]
    return Statement(
        _finding(record, model, tier),
        f"run the audit with {_name(overview, model, tier)} given first, to weigh the remedies there.",
        lambda: first_chart(_charts(overview, model)),
    )


def further_results(model: ModelRecord, overview: Overview) -> list[Json]:
    """Return the entries that the tiers add to the JSON's `results`, after the main threshold's."""
    return [
        model_json(model.model, overview.settings) | result_json(tier.result) | {"change": None}
        for tier in model[TIERS]
        if not tier.is_main
    ]


def as_json(record: Record) -> Json:
    tiers = record.first(TIERS)
    by_group = {group.name: shares(_by_tier(tiers, group.name))[1:] for group in tiers[0].result.groups}
    return {
        "tiers": [
            {"threshold": tier.threshold, "verdict": tier.result.verdict}
            | {"groups": [{"name": name, "share_in_tier": own[at].value} for name, own in by_group.items()]}
            for at, tier in enumerate(tiers)
        ]
    }


def sheets(record: Record) -> list[Sheet]:
    results = (result_json(tier.result) for tier in record.first(TIERS))
    rows = zip(each_group(results, "reference"), each_group(as_json(record)["tiers"]), strict=True)
    about = "Counts, rates and verdicts at each threshold, and the share in that tier and no higher."
    return [sheet_from_json("tiers", about, (rates | share for rates, share in rows))]


@judgement
def _in_doubt(record: Record, model: ModelRecord) -> list[list[Measure]]:
    """Name, for each tier, the rates whose difference the rows with no recorded group could undo."""
    tolerance = record.overview.settings.tolerance
    return [
        [each.measure for each in measure_unrecorded(tier.result, tolerance) if each.could_undo_it]
        for tier in model[TIERS]
    ]


def _gravest_first(tiers: Sequence[Tier]) -> list[Tier]:
    return sorted(tiers, key=lambda t: (list(_VERDICTS).index(t.result.verdict), not t.result.differences))


def _name(overview: Overview, model: ModelRecord, tier: Tier) -> str:
    return threshold_text(overview, model, tier.threshold)


def _finding(record: Record, model: ModelRecord, tier: Tier) -> Finding:
    overview, doubts = record.overview, _in_doubt(record, model)[model[TIERS].index(tier)]
    finding = headline_of(Grouping(overview, model, [tier.result]))
    if any(difference.measure in doubts for difference in tier.result.differences[:1]):
        finding = Finding(f"{finding.headline} {doubt(overview)}", tone="inconclusive")
    sentence = finding.headline[:1].lower() + finding.headline[1:]
    return replace(finding, headline=f"At a threshold of {_name(overview, model, tier)}, {sentence}")


def _charts(overview: Overview, model: ModelRecord) -> list[Block]:
    tiers, tolerance = model[TIERS], overview.settings.tolerance
    results = [(f"at {_name(overview, model, tier)}", tier.result) for tier in tiers]
    return [
        *paged_charts(
            "Each tier's groups against the reference, with their verdicts",
            partial(stacked_comparisons_figure, results, tolerance),
            gravest_first(_gravest_first(tiers)[0].result),
            MOST_ROWS // len(tiers),
            comparisons_caption(model.baseline, tolerance),
        )
    ]


def _by_tier(tiers: Sequence[Tier], group: str) -> list[GroupRates]:
    return [tier.result.group(group) for tier in tiers]


def _shares_table(overview: Overview, model: ModelRecord) -> TextTable:
    tiers = model[TIERS]
    return TextTable(
        ["Group", "In no tier", *(f"Tier from {_name(overview, model, tier)}" for tier in tiers)],
        [[g.name, *map(f.pooled_rate, shares(_by_tier(tiers, g.name)))] for g in model.baseline.groups],
        [["All groups", *map(f.pooled_rate, shares([tier.result.pooled for tier in tiers]))]],
        note="A row counts in the highest tier that it reaches. Shares differ where outcome rates do.",
    )


ANALYSIS = Analysis(
    TIERS,
    "Tiers",
    measure=measure_tiers,
    rejudge=lambda model, criteria: tuple(
        replace(t, result=rejudged(t.result, criteria)) for t in model[TIERS]
    ),
    suppress=suppress_tiers,
    blocks=blocks,
    claims=claims,
    state=state,
    as_json=as_json,
    sheets=sheets,
    honours_weights=True,
)
