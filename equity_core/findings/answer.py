"""The answer to the committee's question: who is missed, by how much, and what each remedy costs.

The top of the Findings page, the report's first page, the command and the JSON's summary all come from here.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

from equity_core.analyses.advice.measure import ADVICE, favoured_arms
from equity_core.analyses.advice.sentences import advice_finding, arms_advised, uses_group_note, widened_gaps
from equity_core.analyses.cause import view as cause
from equity_core.analyses.cause.measure import causes_of
from equity_core.analyses.claims import Claim, Gravity, Statement
from equity_core.analyses.drift.measure import has_drifted
from equity_core.analyses.rates.changes import over_all_groups, who_gains_and_loses
from equity_core.analyses.rates.charts import comparisons_caption, comparisons_figure, gravest_first
from equity_core.analyses.rates.headlines import Grouping, found_alike, headline_of, where_gaps_lie, with_gaps
from equity_core.analyses.rates.threshold import missed_target, threshold_in_use
from equity_core.analyses.rates.verdicts import group_verdicts, not_evaluated, ranges
from equity_core.analyses.remedies.measure import REMEDIES
from equity_core.analyses.tiers.measure import TIERS
from equity_core.analyses.traits import view as traits
from equity_core.analyses.traits.measure import by_trait, gravest_verdict
from equity_core.analyses.unknown.measure import UNKNOWN
from equity_core.findings.audited import what_was_audited
from equity_core.findings.next_step import next_step, what_would_settle
from equity_core.findings.ranking import OF_RATES, Offer, is_doubted, ranked, verdict_of
from equity_core.record import Adoption, ModelRecord, Record
from equity_core.record.overview import Overview
from equity_core.render import formats as f
from equity_core.render.blocks import Chart, Finding, Tone, sentences
from equity_core.render.words import PLAIN_RATES
from equity_core.stats.change import Change
from equity_core.stats.counts import MEASURES
from equity_core.stats.gaps import Verdict, gravest
from equity_core.stats.results import Result

_TONES: dict[Gravity, Tone] = {"grave": "gap", "real": "inconclusive", "aside": "note"}


@dataclass(frozen=True)
class Answer:
    """Page one. Its headline, chart, cause, advice and next step all speak of the finding that leads."""

    verdict: Verdict
    lead: Claim | None  # None where nothing is more than chance
    warnings: Sequence[Finding]  # serious ones, which stand above all else
    audited: Sequence[Finding]
    headline: Finding
    chart: Callable[[int | None], Chart]  # given the most groups that there is room for
    also: Sequence[Finding]  # whatever else was found, or limits the headline
    why: Sequence[Finding]
    weighs_remedies: bool  # whether the remedies act on the finding that leads
    remedies: Sequence[Finding]
    next_step: Finding

    @property
    def findings(self) -> list[Finding]:
        rest = [*self.warnings, *self.audited, *self.also, *self.why, *self.remedies]
        return [self.headline, *rest, self.next_step]


def answer(record: Record, model: ModelRecord) -> Answer:
    overview, offers = record.overview, ranked(record, model)
    of_rates = gravest({gravest_verdict(model), *(tier.result.verdict for tier in model[TIERS])})
    verdict = verdict_of([offer.claim for offer in offers], of_rates)
    lead = offers[0].claim if offers and offers[0].claim.gravity != "aside" else None
    if lead:
        statement = offers[0].state()
    else:
        statement = Statement(headline_of(Grouping(overview, model, model.compared)))
    weighs_remedies = lead is None or (lead.trait is None and lead.kind in (*OF_RATES, "miscalibration"))
    return Answer(
        verdict=verdict,
        lead=lead,
        warnings=[Finding("Serious warning.", str(n), "gap") for n in overview.notices if n.serious],
        audited=[what_was_audited(overview, model), threshold_in_use(overview, model)],
        headline=replace(statement.finding, tone="gap" if lead and lead.gravity == "grave" else verdict),
        chart=lambda most: (
            statement.chart() or groups_chart(overview, model, lead.trait if lead else None, most)
        ),
        also=[
            *_recorded_groups(overview, model, lead),
            *_other_differences(overview, model, lead, [offer.claim for offer in offers]),
            *_other_findings(offers, lead),
            *missed_target(overview, model),
            *_unsettled_traits(model, verdict),
            *not_evaluated(overview),
        ],
        why=[*_why(record, model, lead)],
        weighs_remedies=weighs_remedies and bool(model[REMEDIES]),
        remedies=_remedies(record, model) if weighs_remedies else [_not_aimed_at_it(record, model)],
        next_step=next_step(record, model, "" if weighs_remedies else statement.next_step),
    )


def details(record: Record, model: ModelRecord) -> list[Finding]:
    """Return what stands behind the answer: each group's verdicts, the ranges, and who gains and loses."""
    results = model.compared
    changes = [change for result in results[1:] if (change := model.change(result.arm))]
    return [
        *(group_verdicts(model, result, measure) for result in results for measure in MEASURES),
        *ranges_and_changes(model, results, changes),
        *what_would_settle(record.overview, model.baseline),
    ]


def all_findings(record: Record, model: ModelRecord) -> list[Finding]:
    return [*answer(record, model).findings, *details(record, model)]


def adoption_findings(model: ModelRecord, adoption: Adoption) -> list[Finding]:
    return [
        *(group_verdicts(model, adoption.result, measure) for measure in MEASURES),
        *ranges_and_changes(model, [model.before_adoption, adoption.result], [adoption.change]),
    ]


def groups_chart(overview: Overview, model: ModelRecord, trait: str | None, most: int | None) -> Chart:
    results = [by_trait(model, model.baseline.arm)[trait]] if trait else model.compared
    names, tolerance = gravest_first(results[0]), overview.settings.tolerance
    left_out = f"The other {len(names) - most} groups are further on." if most and names[most:] else ""
    return Chart(
        f"Each group{f' by {f.quoted(trait)}' if trait else ''} against the reference, with its verdict",
        comparisons_figure(results, tolerance, names[:most]),
        sentences(comparisons_caption(results[0], tolerance), left_out),
    )


def _recorded_groups(overview: Overview, model: ModelRecord, lead: Claim | None) -> Iterator[Finding]:
    """Where rows with no recorded group lead, still say which groups' cases are found alike."""
    if not lead or lead.kind != "unknown-group":
        return
    of_cases = [each for each in model[UNKNOWN] if (each.column, each.measure) == (None, "sensitivity")]
    if any(group.is_in_doubt for each in of_cases for group in each.groups):
        return
    if alike := found_alike(Grouping(overview, model, model.compared)):
        yield Finding("", alike)


def _other_differences(
    overview: Overview, model: ModelRecord, lead: Claim | None, claims: Sequence[Claim]
) -> Iterator[Finding]:
    """Name every gap, and every trait with a real difference, that the headline is not about."""
    said = [lead.trait] if lead and lead.kind in OF_RATES else []
    # A headline that is in doubt gives its room to the doubt, and leaves out the other rate.
    unsaid = [claim for claim in claims if claim.gravity == "grave" and lead and is_doubted(model, lead)]
    others = [c for c in claims if c.kind in OF_RATES and (c.trait not in said or c in unsaid)]
    traits = by_trait(model, model.baseline.arm)
    when = " over the whole history" if has_drifted(model) else ""

    def where(claim: Claim) -> str:
        result = traits[claim.trait] if claim.trait else model.baseline
        difference = next(each for each in result.differences if each.measure == claim.measure)
        grouping = Grouping(overview, model, [result], claim.trait)
        return where_gaps_lie(grouping, difference, [difference.worse, *with_gaps(result, difference)])

    gaps = [claim for claim in others if claim.gravity == "grave"]
    for measure in MEASURES:
        if places := [where(claim) for claim in gaps if claim.measure == measure]:
            yield Finding(f"Also a gap in {PLAIN_RATES[measure]}{when}:", f"{'; '.join(places)}.", "gap")
    if smaller := [claim for claim in others if claim.trait not in {gap.trait for gap in gaps}]:
        rates = " or ".join(PLAIN_RATES[m] for m in MEASURES if any(c.measure == m for c in smaller))
        columns = f.names(dict.fromkeys(claim.trait or overview.group_title for claim in smaller))
        text = f"{f.sentence_case(rates)} also differ by {columns}{when}, perhaps by less than the tolerance."
        yield Finding("", text, "inconclusive")
    if lead and lead.trait and all(claim.trait or claim.gravity == "aside" for claim in claims):
        main = headline_of(Grouping(overview, model, model.compared))
        yield Finding("", main.headline, main.tone)


def _other_findings(offers: Sequence[Offer], lead: Claim | None) -> Iterator[Finding]:
    """Give the gravest finding of each further kind. An aside keeps its detail, which says why it is one."""
    said = {*OF_RATES, lead and lead.kind}
    for offer in offers:
        if offer.claim.kind not in said:
            said.add(offer.claim.kind)
            finding, gravity = offer.state().finding, offer.claim.gravity
            detail = finding.detail if gravity == "aside" else ""
            yield Finding(finding.headline, detail, _TONES[gravity])
    further = [offer.claim for offer in offers if offer.claim.kind == "miscalibration"][1:]
    if columns := [claim.trait for claim in further if claim.trait and claim.gravity == "grave"]:
        yield Finding("", f"The score is also miscalibrated by {f.names(columns)}.", "gap")


def _unsettled_traits(model: ModelRecord, verdict: Verdict) -> Iterator[Finding]:
    """Keep a reassuring headline from being read as true of traits that are still open."""
    results = by_trait(model, model.baseline.arm)
    unsettled = [column for column, r in results.items() if r.verdict == "inconclusive" and not r.differences]
    if unsettled and verdict != "gap":
        yield Finding(f"A gap by {f.names(unsettled)} is not ruled out.", tone="inconclusive")


def _why(record: Record, model: ModelRecord, lead: Claim | None) -> Iterator[Finding]:
    """Give the cause of the difference that leads. It is measured against the reference, on one rate."""
    is_firm = lead and lead.kind in OF_RATES and not is_doubted(model, lead)
    if lead and is_firm and (causes := causes_of(model, lead.trait)):
        pair = (
            causes.group(name) for name in (lead.group, lead.against) if name and name != causes.reference
        )
        explained = [g for g in pair if g.cause is None or (g.measure == lead.measure and g.gap_direction)]
        yield from filter(None, (cause.why(record, model, g.name, lead.trait) for g in explained[:1]))
    if note := uses_group_note(record.overview, model):
        yield Finding("", note)


def _remedies(record: Record, model: ModelRecord) -> list[Finding]:
    arms = [*arms_advised(model), *(result.arm for result in model.compared)]
    widened = [*widened_gaps(model, arms), *traits.remedy_warnings(model, favoured_arms(model))]
    return [advice_finding(record, model), *widened]


def _not_aimed_at_it(record: Record, model: ModelRecord) -> Finding:
    if (advice := model[ADVICE]) is None or advice.outcome in ("warning", "drift", "need"):
        return advice_finding(record, model)
    by = f.quoted(record.overview.group_title)
    return Finding(
        "No remedy here is aimed at that finding.",
        f"“Remedies” weighs those for the groups by {by}." if model.baseline.differences else "",
    )


def ranges_and_changes(
    model: ModelRecord, results: Sequence[Result], changes: Sequence[Change]
) -> list[Finding]:
    found = [ranges(model, results, measure, changes) for measure in MEASURES]
    for change in changes:
        found += [*who_gains_and_loses(change), over_all_groups(results)]
    return found
