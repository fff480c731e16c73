"""Which remedies an aim favours, and what rules one out.

The advice follows from a model's stored results and the aim alone. It is decided once, from true counts, and
holds no figure, so a report gives the same advice as the screen.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

from equity_core.analyses.advice.equal_rates import cheapest, closing_the_gap, nearest, rates_of_concern
from equity_core.analyses.cause.measure import causes_of, miscalibrated, suspected
from equity_core.analyses.drift.measure import has_drifted
from equity_core.analyses.need.measure import NEED
from equity_core.analyses.remedies.measure import (
    NO_REMEDY,
    REMEDIES,
    Remedy,
    judged_groups,
    released_remedies,
    remedy_named,
)
from equity_core.analyses.sites.measure import SITES
from equity_core.analyses.subgroups.measure import SUBGROUPS
from equity_core.analyses.traits.measure import by_trait
from equity_core.analyses.unknown.measure import is_in_doubt
from equity_core.common.disclosure import Public, Suppressed
from equity_core.record import ModelRecord, Slot
from equity_core.record.overview import Overview, has_serious_warning
from equity_core.settings import Aim
from equity_core.stats.counts import MEASURES, Measure
from equity_core.table.spelling import unknown_among

EQUAL_RISK = "equal-risk"
MOST_LEFT_WITHIN_SITES = 0.5  # a gap is due to site where less than this share of it remains within sites
SAME_WORK = 0.02  # alerts that change by less than this share are taken to be as many as before

Outcome = Literal[
    "favoured",
    "choice",  # the aims disagree, and none was chosen
    "no-gap",
    "other-trait",  # the main groups are alike, and another trait's are not
    "other-finding",  # likewise, and need, a site or a subgroup shows harm
    "calibration-in-doubt",  # likewise, and a group may well be miscalibrated
    "rates-are-equal",  # as the aim asks, though a group is miscalibrated
    "risks-are-equal",  # as the aim asks, though there is a gap
    "none-helps",
    "flag",  # a yes-or-no flag has no threshold to move
    "warning",
    "drift",  # the figures average rates from before and after a change
    "unrecorded",  # rows with no recorded group could undo the gap
    "site",
    "need",
]
RuledOut = Literal["needs-group", "against-need"]


@dataclass(frozen=True, kw_only=True)
class Price:
    """Who gains and who pays with one remedy."""

    gainers: Public[tuple[str, ...]]  # more of their cases are found
    payers: Public[tuple[str, ...]]  # and fewer of theirs
    raises_more_alerts: Public[bool]
    worst_served: Suppressed[str | None]  # the group with the smallest share of its cases found


@dataclass(frozen=True, kw_only=True)
class Advice:
    aim: Public[Aim | None]
    outcome: Public[Outcome]
    favoured: Public[tuple[str, ...]] = ()  # several are a tie, and one that does not use the group is first
    # The remedy that the outcome is about: the first favoured, or that which came nearest to being so.
    remedy: Public[str | None] = None
    measure: Public[Measure | None] = None  # the rate whose gap is of concern
    miscalibrated: Public[tuple[str, ...]] = ()
    understated: Public[tuple[str, ...]] = ()  # those of them that need a higher risk to be flagged
    sicker: Public[tuple[str, ...]] = ()  # at equal score, by the measure of need
    unknown: Public[tuple[str, ...]] = ()  # the groups that mean "not recorded"
    other_traits: Public[tuple[str, ...]] = ()  # with a gap or a miscalibration
    # By rate: groups that count in the gaps shown, but are too small or unrecorded to judge a remedy by.
    not_judged: Public[Mapping[Measure, tuple[str, ...]]] = field(default_factory=dict)
    ruled_out: Public[Mapping[str, RuledOut]] = field(default_factory=dict)
    prices: Suppressed[Mapping[str, Price]] = field(default_factory=dict)


ADVICE = Slot[Advice | None]("advice", None)


def with_advice(overview: Overview, model: ModelRecord) -> ModelRecord:
    """Return a model's record with its advice, and with the one star of the JSON's `remedies` list."""
    advice, released = advise(overview, model), [remedy.name for remedy in released_remedies(model)]
    star = next((name for name in (advice.favoured if advice else ()) if name in released), None)
    remedies = tuple(replace(remedy, favoured=remedy.name == star) for remedy in model[REMEDIES])
    return model.holding(REMEDIES, remedies).holding(ADVICE, advice)


def favoured_arms(model: ModelRecord) -> list[str]:
    advice = model[ADVICE]
    return [remedy_named(model, name).result.arm for name in (advice.favoured if advice else ())]


def advise(overview: Overview, model: ModelRecord) -> Advice | None:
    """Apply the settings' aim to a model's results. An audit of format 1 has no remedies to advise on."""
    if not model[REMEDIES]:
        return None
    known = _what_is_known(overview, model)
    if has_serious_warning(overview):
        return replace(known, outcome="warning")
    if has_drifted(model):
        return replace(known, outcome="drift")
    if not (known.measure or known.miscalibrated):
        return replace(known, outcome=_without_a_gap(overview, model, known))
    rests_on_the_gap = known.aim == "equal-rates" or not known.miscalibrated
    if known.measure and rests_on_the_gap and is_in_doubt(model, known.measure):
        return replace(known, outcome="unrecorded")
    if model.group_thresholds.is_flag:
        return replace(known, outcome="flag")
    if known.measure and _is_due_to_site(model, known.measure):
        return replace(known, outcome="site")
    applying = [remedy for remedy in model[REMEDIES] if known.ruled_out.get(remedy.name) != "needs-group"]
    by_aim = {"equal-rates": _for_equal_rates, "equal-risk": _for_equal_risk, None: _for_no_aim}
    return by_aim[known.aim](overview, model, known, applying)


def _for_equal_rates(
    overview: Overview, model: ModelRecord, known: Advice, remedies: Sequence[Remedy]
) -> Advice:
    if known.measure is None:
        return replace(known, outcome="rates-are-equal")
    settings = overview.settings
    closing = closing_the_gap(remedies, rates_of_concern(model.baseline, settings.tolerance), settings)
    if not closing:
        return replace(known, outcome="none-helps", remedy=nearest(remedies, known.measure).name)
    allowed = [remedy for remedy in closing if remedy.name not in known.ruled_out]
    tied = cheapest(allowed or closing, settings, model.group_thresholds.held)
    return _favouring(known, [remedy.name for remedy in tied])


def _for_equal_risk(
    overview: Overview, model: ModelRecord, known: Advice, remedies: Sequence[Remedy]
) -> Advice:
    if not known.miscalibrated:
        return replace(known, outcome="risks-are-equal")
    if not corrects_miscalibration(known):
        return replace(known, outcome="none-helps")
    return _favouring(known, [EQUAL_RISK])


def corrects_miscalibration(advice: Advice) -> bool:
    """Tell whether equal-risk thresholds correct a miscalibration. On a coarse score they may not move."""
    price = advice.prices.get(EQUAL_RISK)
    return bool(advice.miscalibrated and price and (price.gainers or price.payers))


def _for_no_aim(overview: Overview, model: ModelRecord, known: Advice, remedies: Sequence[Remedy]) -> Advice:
    """Favour only what corrects a miscalibration and finds no fewer cases. Otherwise lay out the choice."""
    by_risk, by_rates = (aim(overview, model, known, remedies) for aim in (_for_equal_risk, _for_equal_rates))
    if by_risk.favoured and _suits_both_aims(model, known, overview.settings.tolerance):
        return by_risk
    if against_need := [advice for advice in (by_rates, by_risk) if advice.outcome == "need"]:
        return against_need[0]
    if by_risk.favoured or by_rates.favoured:
        return replace(known, outcome="choice", remedy=by_rates.remedy if by_rates.favoured else None)
    return by_rates if known.measure else by_risk


def _suits_both_aims(model: ModelRecord, known: Advice, tolerance: float) -> bool:
    """Tell whether equal-risk thresholds find no fewer cases, and do not merely undo a choice of equal rates.

    A score built for equal rates flags healthier groups at a lower risk on purpose. To take that away would
    open a gap against them, which only the committee can choose.
    """
    remedy = remedy_named(model, EQUAL_RISK)
    opens_a_gap = (
        remedy.effects["sensitivity"] == "widens" and remedy.result.gap("sensitivity").middle > tolerance
    )
    finds_no_fewer = remedy.result.pooled.sensitivity.middle >= model.baseline.pooled.sensitivity.middle
    return finds_no_fewer and (bool(known.understated) or not opens_a_gap)


def _favouring(known: Advice, names: Sequence[str]) -> Advice:
    if names[0] in known.ruled_out:
        return replace(known, outcome="need", remedy=names[0])
    return replace(known, outcome="favoured", favoured=tuple(names), remedy=names[0])


def _what_is_known(overview: Overview, model: ModelRecord) -> Advice:
    """Gather what holds whatever the aim. The outcome is yet to be decided."""
    settings, baseline, causes = overview.settings, model.baseline, causes_of(model)
    concerns = rates_of_concern(baseline, settings.tolerance)
    # No remedy moves an unrecorded group's threshold, so none can correct its calibration.
    unknown = unknown_among(overview.groups, settings.unknown_groups)
    off = [group for group in (causes.miscalibrated if causes else ()) if group.name not in unknown]
    traits = [column for column, result in by_trait(model, baseline.arm).items() if result.verdict == "gap"]
    traits += [each.column for each in miscalibrated(model) if each.column and each.column not in traits]
    sicker, ruled_out = model[NEED][0].sicker if model[NEED] else (), dict[str, RuledOut]()
    for remedy in model[REMEDIES]:
        if remedy.name == "intercept" and not settings.group_as_predictor:
            ruled_out[remedy.name] = "needs-group"
        elif any(
            _share_flagged(remedy, name) < (1 - SAME_WORK) * _share_flagged(model[REMEDIES][0], name)
            for name in sicker
        ):
            ruled_out[remedy.name] = "against-need"
    return Advice(
        aim=settings.aim or (None if model.is_supplied else "equal-rates"),
        outcome="no-gap",
        measure=concerns[0] if concerns else None,
        miscalibrated=tuple(group.name for group in off),
        understated=tuple(group.name for group in off if group.calibration == "understated"),
        sicker=sicker,
        unknown=unknown,
        other_traits=tuple(traits),
        not_judged={
            measure: tuple(
                g.name
                for g in baseline.groups
                if g.tested(measure) and g not in judged_groups(baseline, measure)
            )
            for measure in MEASURES
        },
        ruled_out=ruled_out,
        prices={remedy.name: _price(remedy_named(model, NO_REMEDY), remedy) for remedy in model[REMEDIES]},
    )


def _share_flagged(remedy: Remedy, group: str) -> float:
    return remedy.result.group(group).rates["share_flagged"].middle


def _price(nothing: Remedy, remedy: Remedy) -> Price:
    groups = remedy.result.groups
    pairs = zip(nothing.result.groups, groups, strict=True)
    # By the rates, which are weighted where the rows are.
    change = {new.name: new.sensitivity.middle - old.sensitivity.middle for old, new in pairs if new.cases}
    before, after = (each.result.pooled.rates["share_flagged"].middle for each in (nothing, remedy))
    worst = min((group for group in groups if group.cases), key=lambda g: g.sensitivity.middle, default=None)
    return Price(
        gainers=tuple(name for name in change if change[name] > 0),
        payers=tuple(name for name in change if change[name] < 0),
        raises_more_alerts=after > (1 + SAME_WORK) * before,
        worst_served=worst.name if worst else None,
    )


def _is_due_to_site(model: ModelRecord, measure: Measure) -> bool:
    """Tell whether the gravest difference is surely smaller within sites, and mostly gone there."""
    sites, baseline = model[SITES], model.baseline
    real = [c for c in baseline.comparisons if c.measure == measure and c.direction]
    if sites is None or not real:
        return False
    gravest = max(real, key=lambda comparison: comparison.gravity)
    overall, within = (
        gravest.difference.middle,
        sites.within_for(baseline.arm, gravest.group, measure).difference,
    )
    if within.low is None or within.high is None:
        return False
    return within.middle / overall < MOST_LEFT_WITHIN_SITES and not within.low <= overall <= within.high


def _without_a_gap(overview: Overview, model: ModelRecord, known: Advice) -> Outcome:
    if known.other_traits:
        return "other-trait"
    sites, arm = model[SITES], model.baseline.arm
    within_sites = [each.difference for each in (sites.within if sites else ()) if each.arm == arm]
    ends = [end for each in within_sites for end in (each.low, each.taken_from(0).low) if end is not None]
    has_subgroup = any(search.confirmed for search in model[SUBGROUPS] if search.arm == arm)
    found = (
        (known.sicker and not model[NEED][0].may_be_input)
        or has_subgroup
        or miscalibrated(model)
        or max(ends, default=0) > overview.settings.tolerance
    )
    if found:
        return "other-finding"
    return "calibration-in-doubt" if suspected(model) else "no-gap"
