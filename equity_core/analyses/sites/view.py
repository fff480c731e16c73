"""By site: the gap at each, and how much of the overall gap remains among patients of the same site."""

from collections.abc import Iterator
from dataclasses import dataclass

from equity_core.analyses.claims import Claim, Gravity, Statement, first_chart
from equity_core.analyses.contract import Analysis
from equity_core.analyses.parts import parts_json
from equity_core.analyses.rates.charts import gravest_first
from equity_core.analyses.remedies.measure import by_arm
from equity_core.analyses.sites.charts import funnel_figure, site_rows_figure
from equity_core.analyses.sites.measure import (
    FEWEST_ROWS,
    SITES,
    Sites,
    WithinSites,
    measure_sites,
    rejudge_sites,
    spread_across_sites,
)
from equity_core.analyses.sites.ranking import judged_sites, ranked_sites
from equity_core.analyses.sites.suppress import suppress_sites
from equity_core.record import ModelRecord, Record
from equity_core.record.judgements import judgement
from equity_core.render import formats as f
from equity_core.render.blocks import (
    Block,
    Cell,
    Finding,
    Findings,
    Headline,
    Note,
    OnRequest,
    TextTable,
    sentences,
    titled_chart,
    titled_table,
)
from equity_core.render.json_parts import Json, estimate_json, model_json
from equity_core.render.sheets import Sheet, groups_of_parts, sheet_from_json
from equity_core.render.words import (
    COUNTED,
    PLAIN_RATES,
    among,
    arm_phrase,
    as_plain_difference,
    plain_difference,
)
from equity_core.stats.comparisons import Comparison
from equity_core.stats.counts import MEASURES, Measure
from equity_core.stats.rates import Estimate
from equity_core.stats.results import Result

MOST_ROWS = 15  # more sites than this are drawn as a funnel
MOST_FINDINGS = 3


def blocks(record: Record, model: ModelRecord) -> list[Block]:
    if (sites := model[SITES]) is None:
        return []
    baseline, *later = (by_arm(model)[arm] for arm in model.charted_arms)
    in_order, lead = gravest_first(baseline)[1:], _lead(record, model)
    # Each group in view, with the rate that ranks its sites.
    in_view: dict[str, Measure] = {lead.group: lead.measure} if lead else {in_order[0]: "sensitivity"}
    in_view |= dict(reversed(_with_unusual_sites(record, model)[:MOST_FINDINGS]))
    gravest = next(iter(in_view))

    def by_site(group: str, measure: Measure) -> list[Block]:
        return [_chart(model, sites, baseline, group), ranked_sites(record, model, sites, group, measure)]

    on_request = [
        OnRequest(
            "The other groups at each site",
            [_chart(model, sites, baseline, group) for group in in_order if group not in in_view],
        ),
        *(
            OnRequest(
                f"By site with {arm_phrase(r.arm)}",
                [_chart(model, sites, r, gravest), _table(model, sites, r)],
            )
            for r in later
        ),
    ]
    unusual = [*_unusual_sites(record, model, sites)][:MOST_FINDINGS]
    return [
        Headline(_headline(record, model, sites)),
        Findings(unusual or [_none_stands_out(record, model, sites)]),
        _table(model, sites, baseline),
        *(block for group, measure in in_view.items() for block in by_site(group, measure)),
        *(detail for detail in on_request if detail.blocks),
    ]


@judgement
def claims(record: Record, model: ModelRecord) -> list[Claim]:
    """Offer differences that show only within sites, one that is mostly between them, and odd sites."""
    if (sites := model[SITES]) is None:
        return []
    result, tolerance = model.baseline, record.overview.settings.tolerance
    hidden: list[tuple[bool, float, Claim]] = []
    for comparison in result.recorded_comparisons:
        within = _within(sites, result, comparison).difference
        if within.low is None or within.high is None or not within.direction:
            continue
        nearest, furthest = sorted(map(abs, (within.low, within.high)))
        is_said = within.direction == comparison.direction and comparison.label != "within"
        if furthest > tolerance and not (comparison.is_gap if nearest > tolerance else is_said):
            gravity: Gravity = "grave" if nearest > tolerance else "real"
            claim = Claim("within-sites", gravity, group=comparison.group, measure=comparison.measure)
            hidden.append((comparison.measure != "sensitivity", -nearest, claim))
    found = [claim for *_, claim in sorted(hidden, key=lambda each: each[:2])]
    if (lead := _lead(record, model)) and lead.remains in ("less", "reversed") and result.differences:
        found.append(Claim("between-sites", "aside", group=lead.group, measure=lead.measure))
    return [*found, *(Claim("unusual-site", "aside") for _ in _with_unusual_sites(record, model)[:1])]


def state(record: Record, model: ModelRecord, claim: Claim) -> Statement:
    sites, result = model[SITES], model.baseline
    assert sites  # or there would be no claim
    if claim.group is None or claim.measure is None:
        return Statement(next(_unusual_sites(record, model, sites)))
    if claim.kind == "between-sites":
        return Statement(Finding(_headline(record, model, sites).headline))
    group, overview = claim.group, record.overview
    within = as_plain_difference(sites.within_for(result.arm, group, claim.measure).difference, claim.measure)
    amount = "more" if within.direction > 0 else "fewer"
    does = f"finds {amount} cases" if claim.measure == "sensitivity" else f"raises {amount} false alerts"
    figures = "The counts are too small to print."
    if within.value is not None and (overall := result.comparison(group, claim.measure)):
        figures = (
            f"The difference is {f.shift(within)} points ({f.interval(within)}) within sites, and "
            f"{f.shift(plain_difference(overall))} when the sites are put together."
        )
    headline = (
        f"At the same site, {arm_phrase(result.arm, model)} {does} {among(overview, group)} than "
        f"{among(overview, result.reference)}."
    )
    return Statement(
        Finding(headline, figures),
        "audit each site on its own, to weigh the remedies there.",
        lambda: first_chart([_chart(model, sites, result, group)]),
    )


def as_json(record: Record) -> Json:
    return {
        "sites": parts_json(record, SITES),
        "within_sites": [
            model_json(model.model, record.overview.settings)
            | {"arm": within.arm, "group": within.group, "measure": within.measure}
            | {"difference": estimate_json(within.difference), "unusual_sites": list(within.unusual)}
            for model in record.models
            if (sites := model[SITES])
            for within in sites.within
        ],
    }


def sheets(record: Record) -> list[Sheet]:
    document = as_json(record)
    return [
        sheet_from_json(
            "sites",
            "Counts and rates by site. They give no verdict.",
            groups_of_parts(document["sites"], "name", "site"),
        ),
        sheet_from_json(
            "within_sites",
            "Each group less the reference, among patients of one site.",
            document["within_sites"],
        ),
    ]


def _within(sites: Sites, result: Result, comparison: Comparison) -> WithinSites:
    return sites.within_for(result.arm, comparison.group, comparison.measure)


@dataclass(frozen=True)
class _Lead:
    """The gravest difference that can be measured within sites, and what remains of it there."""

    group: str
    measure: Measure
    remains: str  # a key of _REMAINS
    tenths: int  # of the overall difference that remain, which is too coarse to give a count back


_REMAINS = {
    "chance": "No difference is more than chance, overall or within sites.",
    "only": "{Difference} shows only within sites.",
    "reversed": "{Difference} is reversed within sites.",
    "all": "{Difference} remains in full within sites.",
    "most": "Nearly all of {difference} remains within sites.",
    "part": "About {tenths}0% of {difference} remains within sites.",
    "unknown": "These rows cannot show how much of {difference} remains within sites.",
    "less": "{Difference} is smaller within sites, and may be none.",
}


@judgement
def _lead(record: Record, model: ModelRecord) -> _Lead | None:
    if (sites := model[SITES]) is None:
        return None
    within = {c: _within(sites, model.baseline, c).difference for c in model.baseline.comparisons}
    known = [comparison for comparison in within if within[comparison].value is not None]
    real = [comparison for comparison in known if comparison.direction or within[comparison].direction]
    gravest = max(real or known, key=lambda comparison: comparison.gravity, default=None)
    if gravest is None:
        return None
    overall = gravest.difference
    tenths = round(10 * within[gravest].middle / overall.middle) if overall.direction else 0
    return _Lead(gravest.group, gravest.measure, _remains(overall, within[gravest]), max(tenths, 1))


def _remains(overall: Estimate, within: Estimate) -> str:
    if not overall.direction:
        return "only" if within.direction else "chance"
    if within.direction:
        share = within.middle / overall.middle
        if share >= 0.85:  # "about 90%" would stand above two figures that round alike
            return "all" if share >= 0.95 else "most"
        return "reversed" if share < 0 else "part"
    return "unknown" if (within.low or 0) <= overall.middle <= (within.high or 0) else "less"


def _headline(record: Record, model: ModelRecord, sites: Sites) -> Finding:
    """Say how much of the gravest difference remains within sites."""
    result, lead = model.baseline, _lead(record, model)
    if len(sites.counts.names) < 2:
        return Finding(f"All test rows are from one site, {f.quoted(sites.counts.names[0])}.")
    if lead is None or (comparison := result.comparison(lead.group, lead.measure)) is None:
        return Finding(
            "These rows cannot show how much of a gap remains within sites.",
            "The groups share too few sites, or their counts are too small.",
            "inconclusive",
        )
    overall, within = (
        as_plain_difference(each.difference, lead.measure)
        for each in (comparison, _within(sites, result, comparison))
    )
    what = f"{PLAIN_RATES[lead.measure]} between {f.quoted(lead.group)} and {f.quoted(result.reference)}"
    figures = "The counts are too small to print."
    if overall.value is not None and within.value is not None:
        figures = (
            f"With {arm_phrase(result.arm, model)}, it is {f.shift(overall)} points overall, and "
            f"{f.shift(within)} ({f.interval(within)}) among patients of the same site."
        )
    headline = _REMAINS[lead.remains].format(
        difference=f"the difference in {what}", Difference=f"The difference in {what}", tenths=lead.tenths
    )
    return Finding(headline, f"The nearest is in {what}. {figures}" if lead.remains == "chance" else figures)


@judgement
def _with_unusual_sites(record: Record, model: ModelRecord) -> list[tuple[str, Measure]]:
    """Return the comparisons in which some site stands out, the gravest first."""
    sites, result = model[SITES], model.baseline
    ordered = sorted(result.comparisons, key=lambda each: each.gravity, reverse=True)
    return [(c.group, c.measure) for c in ordered if sites and _within(sites, result, c).unusual]


def _unusual_sites(record: Record, model: ModelRecord, sites: Sites) -> Iterator[Finding]:
    for group, measure in _with_unusual_sites(record, model):
        unusual = sites.within_for(model.baseline.arm, group, measure).unusual
        yield Finding(
            f"The gap depends on the site: {f.names(unusual)} {'stand' if unusual[1:] else 'stands'} out",
            f"in {PLAIN_RATES[measure]} for {f.quoted(group)}.",
            "inconclusive",
        )


def _none_stands_out(record: Record, model: ModelRecord, sites: Sites) -> Finding:
    judged = {name for names in judged_sites(record, model).values() for name in names}
    if not judged:
        return Finding("No site is large enough to stand out.", tone="inconclusive")
    return Finding(
        "Sites that stand out: none.",
        f"{len(judged):,} of the {len(sites.counts.names):,} sites had enough rows to be judged.",
    )


def _chart(model: ModelRecord, sites: Sites, result: Result, group: str) -> Block:
    spreads = {measure: spread_across_sites(sites, result, group, measure) for measure in MEASURES}
    within = {measure: sites.within_for(result.arm, group, measure) for measure in MEASURES}
    drawn = {name for spread in spreads.values() for name in spread.names}
    pair, every = f"{f.quoted(group)} less {f.quoted(result.reference)}", len(sites.counts.names)
    needs = f"{FEWEST_ROWS} rows of each group{', and no suppressed count' if sites.is_suppressed else ''}"
    if not drawn:
        return Note(f"No site can be drawn for {pair}. Each needs {needs}.")
    shown = " and ".join(f"{len(spreads[m].names):,} have enough {COUNTED[m]}" for m in MEASURES)
    are_all_drawn = all(len(spread.names) == every for spread in spreads.values())
    left_out = "" if are_all_drawn else f"Of {every:,} sites, {shown} to draw: {needs}."
    if len(drawn) <= MOST_ROWS:
        figure = site_rows_figure(spreads, within, [name for name in sites.counts.names if name in drawn])
        key = "Bars are 95% intervals, and give no verdict."
    else:
        figure = funnel_figure(spreads, within)
        key = "Each dot is a site. By chance alone, 1 in 20 falls outside the dotted lines."
        if any(each.unusual for each in within.values()):
            key += " A cross marks a site that stands out."
    caption = sentences(key, "The dashed line is the difference within sites.", left_out)
    return titled_chart(f"{pair} at each site, with {arm_phrase(result.arm, model)}", figure, caption)


def _table(model: ModelRecord, sites: Sites, result: Result) -> Block:
    def cells(group: str) -> Iterator[Cell | str]:
        for comparison in filter(None, (result.comparison(group, measure) for measure in MEASURES)):
            within = _within(sites, result, comparison)
            for each in (
                as_plain_difference(part.difference, comparison.measure) for part in (comparison, within)
            ):
                yield Cell(f.shift(each), "" if f.shift(each) == f.SUPPRESSED else f.interval(each))
            yield f.listed(within.unusual) or "none"

    table = TextTable(
        ["Group", *["Overall", "Within sites", "Sites that stand out"] * len(MEASURES)],
        [[group, *cells(group)] for group in gravest_first(result)[1:]],
        over_header=[("", 1), *((f.sentence_case(PLAIN_RATES[measure]), 3) for measure in MEASURES)],
        note="In percentage points, with 95% intervals. “Within sites” compares only patients of the same "
        "site, and uses every site. The rest of a difference comes from where each group is treated.",
    )
    return titled_table(
        f"Differences from {f.quoted(result.reference)}, with {arm_phrase(result.arm, model)}", table
    )


ANALYSIS = Analysis(
    SITES,
    "By site",
    measure=measure_sites,
    rejudge=rejudge_sites,
    is_asked_for=lambda overview: overview.settings.site,
    honours_weights=True,
    suppress=suppress_sites,
    blocks=blocks,
    claims=claims,
    state=state,
    as_json=as_json,
    sheets=sheets,
)
