"""What an audit shows, in plain sentences."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

from equity_core.data.counts import total
from equity_core.evidence.change import Change
from equity_core.evidence.gaps import Gap, Verdict
from equity_core.evidence.profiles import Profile
from equity_core.evidence.rates import Estimate, GroupRates
from equity_core.evidence.results import MEASURES, Measure, Result
from equity_core.present import formats as f
from equity_core.present.words import COUNTED, arm_phrase, arm_title, how_chosen
from equity_core.record import Adoption, ModelRecord, Overview

Tone = Literal["gap", "within", "inconclusive", "note"]


@dataclass(frozen=True)
class Finding:
    headline: str
    detail: str = ""
    tone: Tone = "note"

    def __str__(self) -> str:
        return f"{self.headline} {self.detail}".strip()


def compared_results(model: ModelRecord) -> tuple[Result, ...]:
    """Blind and equity; or the existing score, with its equalized thresholds if there are any."""
    return model.results[:2]


def findings(overview: Overview, model: ModelRecord) -> list[Finding]:
    """The lead comes first."""
    results = compared_results(model)
    doubts = [Finding("Check the data first.", n.text, "gap") for n in overview.notices if n.serious]
    found = [lead(results), *doubts, *_little_to_mend(overview, results)]
    found += [_verdicts(results, measure, model.changes[:1]) for measure in MEASURES]
    for change in model.changes[:1]:
        found += [*who_gains_and_loses(change), _over_all_groups(results)]
    return [*found, *_what_would_settle(overview, results), *not_judged(overview)]


def lead(results: Sequence[Result]) -> Finding:
    base = results[0]
    judged = [group for group in base.groups if group.sensitivity != Estimate()]
    if len(judged) < 2:
        return Finding(
            "Fewer than two groups have a case among the test rows.", "Bring more rows.", "inconclusive"
        )
    # By their bounds, so that the sentence is not about whichever tiny group was unlucky.
    worst = min(judged, key=lambda group: (group.sensitivity.high or 1, _middle(group.sensitivity)))
    best = max(
        (g for g in judged if g is not worst), key=lambda g: (g.sensitivity.low or 0, _middle(g.sensitivity))
    )
    of_worst, of_best = ([f.per_hundred(r.group(g.name).sensitivity) for r in results] for g in (worst, best))
    gap = base.sensitivity_range
    lowest = base.group(gap.lowest or worst.name)
    seen_apart = (worst.sensitivity.high or 1) < (best.sensitivity.low or 0)
    gap_unseen = gap.verdict == "gap" and f.rate(lowest.sensitivity) == f.HIDDEN and not seen_apart
    if f.HIDDEN in of_worst + of_best or gap_unseen:
        is_sure = gap.low or gap.verdict == "gap"
        return Finding(
            f"{f.sentence_case(arm_phrase(base.arm))} finds the smallest share of cases in "
            f"{f.quoted(lowest.name)}.",
            "The counts are too small to print. "
            + ("The gap is more than chance explains." if is_sure else "The difference may be chance."),
            gap.verdict,
        )
    then = f" and {arm_phrase(results[1].arm)} {of_worst[1]}" if len(results) > 1 else ""
    doubt = "" if base.sensitivity_range.verdict == "gap" else " The difference between them may be chance."
    return Finding(
        f"Of 100 patients with the outcome in the {f.quoted(worst.name)} group, "
        f"{arm_phrase(base.arm)} flags {of_worst[0]}{then}.",
        f"In the {f.quoted(best.name)} group {'they flag' if then else 'it flags'} {' and '.join(of_best)}. "
        f"That rests on {_cases(worst)} in the first group and {_cases(best)} in the second."
        + (doubt if not base.sensitivity_range.low else ""),
        base.sensitivity_range.verdict,
    )


def ranking(profiles: Sequence[Profile]) -> str:
    """The groups in which the score is most surely best, and most surely worst, at telling cases apart."""
    groups = [group for group in profiles[0].groups if group.auc.value is not None]
    if len(groups) < 2:
        return "Fewer than two groups have both cases and non-cases among the test rows."
    best = max(groups, key=lambda group: group.auc.low or 0)
    worst = min((group for group in groups if group is not best), key=lambda group: group.auc.high or 1)
    apart = (worst.auc.high or 1) < (best.auc.low or 0)
    return (
        f"{f.sentence_case(arm_phrase(profiles[0].arm))} ranks a case as riskier than a non-case "
        f"{f.per_hundred(best.auc)} times in 100 in {f.quoted(best.name)}, and {f.per_hundred(worst.auc)} in "
        f"{f.quoted(worst.name)}.{'' if apart else ' Their intervals overlap.'}"
    )


def adoption_findings(model: ModelRecord, adoption: Adoption) -> list[Finding]:
    results = (model.first_rotation[0], adoption.result)
    verdicts = [_verdicts(results, measure, [adoption.change]) for measure in MEASURES]
    moves = [*who_gains_and_loses(adoption.change), _over_all_groups(results)]
    return [Finding(f"Chosen {how_chosen(adoption)}."), *verdicts, *moves]


def share_flagged(results: Sequence[Result]) -> str:
    """How far apart the groups' scores sit, as the share of each that is past the threshold."""
    groups = [group for group in results[0].groups if group.share_flagged.value is not None]
    if len(groups) < 2:
        return "Fewer than two groups have test rows."
    most = max(groups, key=lambda group: group.share_flagged.low or 0)
    fewest = min((g for g in groups if g is not most), key=lambda group: group.share_flagged.high or 1)
    (of_most, of_fewest), *then = (
        [f.rate(r.group(g.name).share_flagged) for g in (most, fewest)] for r in results
    )
    return (
        f"{f.sentence_case(arm_phrase(results[0].arm))} flags {of_most} of all patients in "
        f"{f.quoted(most.name)} and {of_fewest} in {f.quoted(fewest.name)}."
    ) + (f" {f.sentence_case(arm_phrase(results[1].arm))} flags {' and '.join(then[0])}." if then else "")


def equal_odds(result: Result) -> Verdict:
    return _gravest({result.gap(measure).verdict for measure in MEASURES})


def who_gains_and_loses(change: Change) -> list[Finding]:
    arm = arm_phrase(change.arm)
    missed, found = (_moved(change, "sensitivity", sign) for sign in (-1, 1))
    more_alerts, fewer_alerts = (_moved(change, "specificity", sign) for sign in (-1, 1))
    losses = _clauses(("More cases are missed in", missed), ("False alerts rise in", more_alerts))
    gains = _clauses(("More cases are found in", found), ("False alerts fall in", fewer_alerts))
    surely_worse = any(_sign(group.sensitivity, surely=True) < 0 for group in change.groups)
    gains, losses = (
        f"{said or 'No group is seen to.'} {_left_open(change, sign)}".strip()
        for said, sign in ((gains, 1), (losses, -1))
    )
    return [
        Finding(f"Who gains with {arm}.", gains),
        Finding(f"Who loses with {arm}.", losses, "gap" if surely_worse else "note"),
    ]


def not_judged(overview: Overview) -> Iterator[Finding]:
    census = overview.census
    small, unwanted = ([group.name for group in census.with_status(s)] for s in ("too-small", "left-out"))
    too_few = f"fewer than {census.min_cases} cases or non-cases" if census.min_cases else "no usable rows"
    reasons = [f"{f.names(small)}: {too_few}."] * bool(small)
    reasons += [f"{f.names(unwanted)}: left out by choice."] * bool(unwanted)
    if reasons:
        yield Finding("Some groups are not judged at all.", " ".join(reasons), "inconclusive")


def _over_all_groups(results: Sequence[Result]) -> Finding:
    """Evening out the groups can lower the number of cases found in all, and a review must see that."""

    def pooled(result: Result, some: str, others: str) -> str:
        return f.rate(
            f.share_of(*(total(getattr(g, count) for g in result.groups) for count in (some, others)))
        )

    found, alerts = (
        [pooled(result, *counts) for result in results] for counts in (("tp", "fn"), ("fp", "tn"))
    )
    return Finding(
        "Over all groups together.",
        f"Cases found go from {' to '.join(found)}, and false alerts from {' to '.join(alerts)} of "
        "non-cases.",
    )


def _gravest(verdicts: set[Verdict]) -> Verdict:
    return "gap" if "gap" in verdicts else "within" if verdicts == {"within"} else "inconclusive"


def _verdicts(results: Sequence[Result], measure: Measure, changes: Sequence[Change]) -> Finding:
    says = {"gap": "a gap", "within": "within tolerance", "inconclusive": "inconclusive"}
    gaps = [result.gap(measure) for result in results]
    verdicts = [f"{says[gap.verdict]} with {arm_phrase(r.arm)}" for r, gap in zip(results, gaps, strict=True)]
    if len(gaps) == 2 and gaps[0].verdict == gaps[1].verdict:
        verdicts = [f"{verdicts[0]} and with {arm_phrase(results[1].arm)}"]
    what = "Cases found (sensitivity)" if measure == "sensitivity" else "False alerts avoided (specificity)"
    ranges = [_range(result.arm, gap) for result, gap in zip(results, gaps, strict=True)]
    ranges += [_range_change(change.of_range(measure)) for change in changes]
    if (chance := gaps[0].chance_mean) is not None:
        ranges.append(f"With no true gap, the range would be about {f.points(Estimate(value=chance))}.")
    worst = _gravest({gap.verdict for gap in gaps})
    return Finding(f"{what}: {', '.join(verdicts)}.", " ".join(filter(None, ranges)), worst)


def _range(arm: str, gap: Gap) -> str:
    if gap.lowest is None:
        return f"{arm_title(arm)}: the range is {f.NOT_ESTIMABLE}."
    lowest = f", lowest in {f.quoted(gap.lowest)}" if gap.verdict == "gap" else ""
    return f"{arm_title(arm)}: range {f.points(gap)} (95% interval {f.interval(gap)}){lowest}."


def _range_change(change: Estimate) -> str:
    if not _sign(change, surely=True):
        return "" if change == Estimate() else "The change may be chance."
    return f"The range {'shrinks' if _sign(change) < 0 else 'grows'} by more than chance explains."


def _little_to_mend(overview: Overview, results: Sequence[Result]) -> Iterator[Finding]:
    if results[0].arm != "blind":
        return
    if overview.outcome_rates_alike:
        yield Finding(
            "There was little here for the equity bootstrap to mend.",
            "It closes gaps that come from groups having the outcome at different rates, "
            "and these groups' rates hardly differ.",
        )
    elif equal_odds(results[0]) == "within":
        yield Finding(
            "There was little gap to mend.", "The blind model is already within tolerance on both rates."
        )


def _what_would_settle(overview: Overview, results: Sequence[Result]) -> Iterator[Finding]:
    details = []
    for measure in MEASURES:
        if unsettled := [result for result in results if result.gap(measure).verdict == "inconclusive"]:
            details.append(_settling(measure, unsettled[0], overview))
    if details:
        more = "" if overview.every_row_tested else " Cross-fitting tests five times as many rows."
        yield Finding("What would settle it.", " ".join(details) + more, "inconclusive")


def _settling(measure: Measure, result: Result, overview: Overview) -> str:
    gap, counted = result.gap(measure), COUNTED[measure]
    opening = f"{measure.title()} with {arm_phrase(result.arm)}:"
    where = "every group" if len(gap.too_small) == len(result.groups) else f.names(gap.too_small)
    if gap.size_needed is not None and gap.too_small:
        each = "each of " if 1 < len(gap.too_small) < len(result.groups) else ""
        unit = f"patients among the test {counted}" if overview.settings.patient else f"test {counted}"
        return f"{opening} about {gap.size_needed:,} {unit} in {each}{where}, if the rates held."
    if gap.too_small:
        return f"{opening} there are too few test {counted} in {where}."
    if gap.between:
        return f"{opening} more test {counted}; how many rests on hidden counts."
    return f"{opening} the range is so near the tolerance that no likely number of {counted} settles it."


def _moved(change: Change, measure: Measure, sign: int) -> str:
    """Every fall in sensitivity is named. Other moves are named where they are more than chance."""
    moves = [(group.name, getattr(group, measure)) for group in change.groups]
    sure = [
        f"{f.quoted(name)} ({f.points(_size_of(move))})"
        for name, move in sorted(moves, key=lambda pair: -abs(_middle(pair[1])))
        if _sign(move, surely=True) == sign
    ]
    unsure = [f.quoted(name) for name, move in moves if _sign(move) == sign and not _sign(move, surely=True)]
    if (measure, sign) != ("sensitivity", -1):
        return f.listed(sure)
    perhaps = f"{', '.join(unsure)}, though there that may be chance" if unsure else ""
    return "; and in ".join(filter(None, [", ".join(sure), perhaps]))


def _size_of(move: Estimate) -> Estimate:
    if move.between is None:
        return Estimate(value=abs(move.value or 0))
    smaller, larger = sorted(map(abs, move.between))
    return Estimate(between=(smaller, larger))


def _left_open(change: Change, sign: int) -> str:
    """In a report, a group that is not named must not be taken for one that did not move."""

    def is_open(move: Estimate) -> bool:
        could = move.between is not None and any(sign * end > 0 for end in move.between)
        return could and _sign(move, surely=True) != sign

    names = [g.name for g in change.groups if is_open(g.sensitivity) or is_open(g.specificity)]
    which = f.names(names) if len(names) <= 3 else f"{len(names)} groups"
    return f"Hidden counts leave it open for {which}." if names else ""


def _clauses(*openings_and_groups: tuple[str, str]) -> str:
    return " ".join(f"{opening} {groups}." for opening, groups in openings_and_groups if groups)


def _sign(change: Estimate, *, surely: bool = False) -> int:
    bounds = (change.low, change.high) if surely else change.between or (change.value, change.value)
    return int((bounds[0] or 0) > 0) - int((bounds[1] or 0) < 0)


def _middle(estimate: Estimate) -> float:
    return sum(estimate.between) / 2 if estimate.between else estimate.value or 0


def _cases(group: GroupRates) -> str:
    return f.counted(group.cases, "test cases")
