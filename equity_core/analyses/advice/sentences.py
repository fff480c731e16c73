"""The advice in words. Every choice was made in `measure`, so these hold for a suppressed record too."""

from collections.abc import Callable, Collection, Iterator, Sequence
from functools import partial

from equity_core.analyses.advice.measure import ADVICE, EQUAL_RISK, Advice, Outcome, corrects_miscalibration
from equity_core.analyses.cause.measure import CAUSE
from equity_core.analyses.remedies.measure import NO_REMEDY, REMEDIES, Remedy, remedy_named, uses_group
from equity_core.common.counts import Count, SuppressedCount, least, most, total
from equity_core.record import ModelRecord, Record
from equity_core.record.overview import Overview
from equity_core.render import formats as f
from equity_core.render.blocks import Finding, sentences
from equity_core.render.words import COUNTED, PLAIN_RATES, among, arm_phrase
from equity_core.stats.counts import MEASURES, Measure
from equity_core.stats.effects import WELL_MEASURED
from equity_core.stats.rates import GroupRates
from equity_core.training.arms import ARMS

NOT_COMPARED = "This audit was saved before remedies were compared. Run it again to compare them."
FORMULA_DOES_NOT_APPLY = (
    "The intercept formula does not apply without the group: it would correct a shift that is not there."
)
FOR_AIM = {
    "equal-rates": "For equal error rates",
    "equal-risk": "For equal treatment at equal risk",
    None: "To correct a miscalibration, with no aim chosen",
}
_NEXT_STEPS: dict[Outcome, str] = {
    "choice": "choose the committee's aim: equal error rates, or equal treatment at equal risk.",
    "unrecorded": "find out the groups that are not recorded, from other records, and audit again.",
    "calibration-in-doubt": "check the score's calibration in each group on more rows.",
    "site": "look into what differs between the sites, before changing any threshold by group.",
    "need": "review the outcome that the score predicts, since it may understate some patients' need.",
    "rates-are-equal": "decide whether equal error rates are enough, or the aim should be equal risk.",
    "risks-are-equal": "decide whether the committee accepts that gap, as its aim implies.",
}


def advice_finding(record: Record, model: ModelRecord) -> Finding:
    """Name the favoured remedy with the aim and who pays, or say why none is favoured."""
    if (advice := model[ADVICE]) is None:
        return Finding(NOT_COMPARED)
    return _WORDING[advice.outcome](record.overview, model, advice)


def advice_step(model: ModelRecord) -> str | None:
    """Return the next step where the lack of a star calls for one, in lower case."""
    advice = model[ADVICE]
    return _NEXT_STEPS.get(advice.outcome) if advice else None


def uses_group_note(overview: Overview, model: ModelRecord) -> str:
    """Say that the blind model sees the group, since its name suggests that it does not."""
    if model.is_supplied or not overview.settings.group_as_predictor:
        return ""
    return (
        f"The blind model uses the group, {f.quoted(overview.group_title)}, as a predictor. “Blind” means "
        "only that its training rows were drawn without regard to group."
    )


def widened_gaps(model: ModelRecord, only: Collection[str] | None = None) -> Iterator[Finding]:
    """Warn of every remedy that applies, or `only` of these arms, if it widens a gap by more than chance."""
    remedies = [r for r in applying(model) if only is None or r.result.arm in only]
    rates_by_arms: dict[str, list[str]] = {}
    for measure in MEASURES:
        if arms := [arm_phrase(r.result.arm) for r in remedies if r.effects[measure] == "widens"]:
            rates_by_arms.setdefault(f.joined(arms), []).append(PLAIN_RATES[measure])
    for named, rates in rates_by_arms.items():
        widen = f"gaps in {f.joined(rates)} widen" if rates[1:] else f"gap in {rates[0]} widens"
        yield Finding(f"The {widen} with {named}.", tone="gap")


def arms_advised(model: ModelRecord) -> list[str]:
    """Return the arms that the advice favours, or sets before the committee."""
    if (advice := model[ADVICE]) is None:
        return []
    names = [*advice.favoured]
    if advice.outcome in ("choice", "rates-are-equal"):
        names = [*filter(None, [advice.remedy]), *([EQUAL_RISK] if corrects_miscalibration(advice) else [])]
    return [remedy_named(model, name).result.arm for name in names]


def applying(model: ModelRecord) -> list[Remedy]:
    """Return the remedies whose figures mean something."""
    ruled_out = advice.ruled_out if (advice := model[ADVICE]) else {}
    return [remedy for remedy in model[REMEDIES] if ruled_out.get(remedy.name) != "needs-group"]


def alerts(group: GroupRates) -> str:
    """Write how many rows are flagged, or in a weighted audit what share."""
    return (
        f.pooled_rate(group.rates["share_flagged"])
        if group.is_weighted
        else f.count(total([group.tp, group.fp]))
    )


def cases_found(group: GroupRates) -> str:
    """Write how many cases are flagged, or in a weighted audit what share."""
    return f.pooled_rate(group.sensitivity) if group.is_weighted else f.count(group.tp)


def not_judged(advice: Advice, measures: Sequence[Measure] = MEASURES) -> str:
    """Name the groups that count in a gap, but that no remedy is judged by."""
    names = list(dict.fromkeys(name for measure in measures for name in advice.not_judged.get(measure, ())))
    few = " or ".join(COUNTED[measure] for measure in measures if advice.not_judged.get(measure))
    small = [name for name in names if name not in advice.unknown]
    unknown = [name for name in names if name in advice.unknown]
    described = [(small, f"under {WELL_MEASURED} {few}"), (unknown, "not recorded")]
    return f.joined([f"{f.names(groups)} ({why})" for groups, why in described if groups])


def _favoured(overview: Overview, model: ModelRecord, advice: Advice) -> Finding:
    best, *tied = (remedy_named(model, name) for name in advice.favoured)
    price, moved = advice.prices[best.name], partial(_moved, overview, model, best)
    cost = f"at the cost of {moved(price.payers, 'fewer')}" if price.payers else "and no group loses cases"
    others = f.joined([arm_phrase(remedy.result.arm) for remedy in tied])
    return Finding(
        f"{FOR_AIM[advice.aim]}, these figures favour {arm_phrase(best.result.arm)}, {cost}.",
        sentences(
            f"The gain is {moved(price.gainers, 'more')}." if price.gainers else "",
            _caution(overview, advice, [best.name]),
            _gap_change(overview, model, advice, best),
            "A gap that remains at equal risk is case mix."
            if best.name == EQUAL_RISK and "widens" in best.effects.values()
            else "",
            _more_alerts(model, best) if price.raises_more_alerts else "",
            f"The decision {'uses' if uses_group(best, overview.settings) else 'does not use'} the group.",
            f"It is a tie with {others}: any lead may be chance." if tied else "",
        ),
    )


def _choice(overview: Overview, model: ModelRecord, advice: Advice) -> Finding:
    by_rates, offered = "no remedy is shown to help" if advice.measure else "no change", []
    if advice.remedy:
        by_rates, offered = _with_price(overview, model, advice, advice.remedy), [advice.remedy]
    by_risk = "no change, since no group is shown to be miscalibrated"
    if corrects_miscalibration(advice):
        by_risk, offered = _with_price(overview, model, advice, EQUAL_RISK), [*offered, EQUAL_RISK]
    elif advice.miscalibrated:
        by_risk = "a recalibrated score, since no threshold on this one corrects it"
    elif not model[CAUSE]:
        by_risk = "not measured in this audit"
    return Finding(
        "The remedy depends on the committee's aim, so none is favoured.",
        sentences(
            f"{FOR_AIM['equal-rates']}: {by_rates}. {FOR_AIM['equal-risk']}: {by_risk}.",
            _caution(overview, advice, offered),
        ),
    )


def _caution(overview: Overview, advice: Advice, remedies: Sequence[str]) -> str:
    """Warn where a miscalibrated group pays. An unrecorded outcome looks like an overstated risk."""
    paying = [name for name in advice.miscalibrated if any(name in advice.prices[r].payers for r in remedies)]
    understated = [name for name in paying if name in advice.understated]
    overstated = [name for name in paying if name not in advice.understated]
    return sentences(
        f"The score already understates risk {among(overview, *understated)}." if understated else "",
        f"First check that the outcome is not under-recorded {among(overview, *overstated)}: that would "
        "look the same, and fewer flags would then harm them."
        if overstated
        else "",
    )


def _no_gap(overview: Overview, model: ModelRecord, advice: Advice) -> Finding:
    is_open = model.baseline.verdict != "within"
    return Finding(
        "These figures call for no remedy.", "They do not rule out a gap, though." if is_open else ""
    )


def _none_helps(overview: Overview, model: ModelRecord, advice: Advice) -> Finding:
    headline = "No remedy is shown to help."
    if not (advice.remedy and advice.measure):
        return Finding(headline, "No threshold corrects the miscalibration." if advice.miscalibrated else "")
    if advice.remedy == NO_REMEDY:
        return Finding(headline, "None is seen to narrow the gap in " + f"{PLAIN_RATES[advice.measure]}.")
    remedy = remedy_named(model, advice.remedy)
    but = "that may be chance"
    if remedy.effects[advice.measure] == "narrows":
        but = "the other gap widens" if "widens" in remedy.effects.values() else "the other gap may widen"
    return Finding(
        headline,
        f"With {arm_phrase(remedy.result.arm)}, the gap in {PLAIN_RATES[advice.measure]} goes "
        f"{_from_and_to(model, remedy, advice.measure)}, but {but}.",
    )


def _against_need(overview: Overview, model: ModelRecord, advice: Advice) -> Finding:
    remedy = remedy_named(model, advice.remedy or NO_REMEDY)
    before, after = (
        f.count(total(n for name in advice.sicker for n in (result.group(name).tp, result.group(name).fp)))
        for result in (model.baseline, remedy.result)
    )
    counts = (
        f": {after}, in place of {before}" if len(advice.sicker) == 1 and not overview.is_weighted else ""
    )
    return Finding(
        f"No remedy is favoured, since need at the same score is higher {among(overview, *advice.sicker)}.",
        f"With {arm_phrase(remedy.result.arm)}, fewer of them would be flagged{counts}.",
    )


def _saying(headline: str, detail: str) -> Callable[[Overview, ModelRecord, Advice], Finding]:
    def word(overview: Overview, model: ModelRecord, advice: Advice) -> Finding:
        names = {
            "traits": f.names(advice.other_traits),
            "miscalibrated": among(overview, *advice.miscalibrated),
        }
        return Finding(headline, detail.format(**names))

    return word


_WORDING: dict[Outcome, Callable[[Overview, ModelRecord, Advice], Finding]] = {
    "favoured": _favoured,
    "choice": _choice,
    "no-gap": _no_gap,
    "none-helps": _none_helps,
    "need": _against_need,
    "other-trait": _saying(
        "No remedy here is aimed at what this audit found.",
        "It lies along {traits}. To weigh the remedies for a trait, audit it as the group.",
    ),
    "other-finding": _saying(
        "No remedy here is aimed at what this audit found.",
        "They act on gaps between whole groups, and the finding is of another kind.",
    ),
    "rates-are-equal": _saying(
        f"{FOR_AIM['equal-rates']}, no remedy is favoured, though the score is miscalibrated.",
        "The risk needed to be flagged differs {miscalibrated}. Equal-risk thresholds are meant for that.",
    ),
    "risks-are-equal": _saying(
        f"{FOR_AIM['equal-risk']}, these figures favour no change.",
        "No group is shown to be miscalibrated. The gap in error rates would stay.",
    ),
    "calibration-in-doubt": _saying(
        "No remedy is favoured yet.",
        "The score may be miscalibrated, and its error rates would not show that.",
    ),
    "drift": _saying(
        "No remedy is favoured, since the error rates have drifted.",
        "These figures mix the time before the change with the time since. Find its cause first.",
    ),
    "flag": _saying("A yes-or-no flag has no threshold to move.", "For remedies, audit the score behind it."),
    "warning": _saying(
        "No remedy is favoured while a serious warning stands.", "The figures behind any advice may be wrong."
    ),
    "unrecorded": _saying(
        "No remedy is favoured, since the gap may be due to groups that are not recorded.",
        "A remedy for a gap that is not there would open one.",
    ),
    "site": _saying(
        "No remedy is favoured, since the gap is mostly due to site.",
        "Most of it is gone among patients of the same site. A remedy by group would treat them differently.",
    ),
}


def _with_price(overview: Overview, model: ModelRecord, advice: Advice, name: str) -> str:
    remedy, price = remedy_named(model, name), advice.prices[name]
    sides = ((price.gainers, "more"), (price.payers, "fewer"))
    moves = ", and ".join(_moved(overview, model, remedy, groups, way) for groups, way in sides if groups)
    return ", with ".join(filter(None, [ARMS[remedy.result.arm].phrase, moves]))


def _moved(overview: Overview, model: ModelRecord, remedy: Remedy, groups: Sequence[str], way: str) -> str:
    """Say how many more or fewer cases are found in groups that all move one way, or give its bounds."""
    if model.baseline.pooled.is_weighted:  # a count of rows would not be the population's
        size = "larger" if way == "more" else "smaller"
        shares = (f.rate(result.group(groups[0]).sensitivity) for result in (remedy.result, model.baseline))
        figures = "" if groups[1:] else f" ({', in place of '.join(shares)})"
        return f"a {size} share of cases found {among(overview, *groups)}{figures}"
    before, after = (total(r.group(name).tp for name in groups) for r in (model.baseline, remedy.result))
    larger, smaller = (after, before) if way == "more" else (before, after)
    low, high = max(least(larger) - most(smaller), 1), most(larger) - least(smaller)
    moved: Count = high if low == high else SuppressedCount(low, high)
    return f"{f.counted(moved, f'{way} cases')} found {among(overview, *groups)}"


def _gap_change(overview: Overview, model: ModelRecord, advice: Advice, remedy: Remedy) -> str:
    measure = advice.measure or next((m for m in MEASURES if remedy.effects[m] == "widens"), None)
    if measure is None:
        return ""
    change = f"The gap in {PLAIN_RATES[measure]} goes {_from_and_to(model, remedy, measure)}."
    worst = advice.prices[remedy.name].worst_served
    if measure != "sensitivity" or worst is None or worst not in advice.not_judged[measure]:
        return change
    why = "the group is not recorded" if worst in advice.unknown else "the cases are too few to judge by"
    among_others = " Between the larger groups it narrows." if remedy.effects[measure] == "narrows" else ""
    return f"{change} The fewest are found {among(overview, worst)}, but there {why}.{among_others}"


def _from_and_to(model: ModelRecord, remedy: Remedy, measure: Measure) -> str:
    before, after = (f.whole_points(result.gap(measure)) for result in (model.baseline, remedy.result))
    return f"from {before} points to {after}"


def _more_alerts(model: ModelRecord, remedy: Remedy) -> str:
    before, after = (alerts(result.pooled) for result in (model.baseline, remedy.result))
    return f"The number flagged rises from {before} to {after}."
