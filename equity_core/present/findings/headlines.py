"""The sentence that each page opens with."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from equity_core.evidence.gaps import extremes_differ
from equity_core.evidence.profiles import Profile
from equity_core.evidence.rates import Estimate, GroupRates
from equity_core.evidence.results import Result
from equity_core.present import formats as f
from equity_core.present.findings.finding import Finding
from equity_core.present.words import arm_phrase

Group = TypeVar("Group")


def headline_of(results: Sequence[Result]) -> Finding:
    """Only a gap leads with its numbers. Others may be chance, and would be all that a reader kept."""
    base, gap = results[0], results[0].sensitivity_range
    evaluated = [group for group in base.groups if group.sensitivity != Estimate()]
    if len(evaluated) < 2:
        return Finding(
            "Fewer than two groups have a case among the test rows.", "Bring more rows.", "inconclusive"
        )
    example, support = _frequencies(results, *_surely_worst_and_best(evaluated, lambda g: g.sensitivity))
    if gap.verdict == "gap":
        return Finding(example, support, gap.verdict)
    model = arm_phrase(base.arm)
    if gap.verdict == "within":
        headline = f"{f.sentence_case(model)} finds a similar share of cases in every group judged."
    elif gap.low:
        headline = (
            f"{f.sentence_case(model)} misses more cases in some groups, but how many more is uncertain."
        )
    else:
        headline = f"These rows cannot show whether {model} misses more cases in one group than in another."
    return Finding(headline, f"{example} {support}", gap.verdict)


def share_flagged(results: Sequence[Result]) -> str:
    """How far apart the groups' scores sit, as the share of each that is past the threshold."""
    groups = [group for group in results[0].groups if group.rates["share_flagged"].value is not None]
    if len(groups) < 2:
        return "Fewer than two groups have test rows."
    fewest, most = _surely_worst_and_best(groups, lambda group: group.rates["share_flagged"])
    (of_most, of_fewest), *then = (
        [f.rate(r.group(g.name).rates["share_flagged"]) for g in (most, fewest)] for r in results
    )
    return (
        f"{f.sentence_case(arm_phrase(results[0].arm))} flags {of_most} of all patients in "
        f"{f.quoted(most.name)} and {of_fewest} in {f.quoted(fewest.name)}."
    ) + (f" {f.sentence_case(arm_phrase(results[1].arm))} flags {' and '.join(then[0])}." if then else "")


def ranking(profiles: Sequence[Profile]) -> str:
    """The groups in which the score is most surely best, and most surely worst, at telling cases apart."""
    groups = [group for group in profiles[0].groups if group.auc.value is not None]
    if len(groups) < 2:
        return "Fewer than two groups have both cases and non-cases among the test rows."
    worst, best = _surely_worst_and_best(groups, lambda group: group.auc)
    doubt = "" if extremes_differ(worst.auc, best.auc, len(groups)) else " That may be chance."
    return (
        f"{f.sentence_case(arm_phrase(profiles[0].arm))} ranks a case as riskier than a non-case "
        f"{f.per_hundred(best.auc)} times in 100 in {f.quoted(best.name)}, and {f.per_hundred(worst.auc)} in "
        f"{f.quoted(worst.name)}.{doubt}"
    )


def _frequencies(results: Sequence[Result], worst: GroupRates, best: GroupRates) -> tuple[str, str]:
    base, gap = results[0], results[0].sensitivity_range
    of_worst, of_best = ([f.per_hundred(r.group(g.name).sensitivity) for r in results] for g in (worst, best))
    doubt = "" if gap.low or gap.verdict == "gap" else " The difference may be chance."
    lowest = base.group(gap.lowest or worst.name)
    gap_is_suppressed = gap.verdict == "gap" and f.rate(lowest.sensitivity) == f.SUPPRESSED
    if f.SUPPRESSED in of_worst + of_best or (
        gap_is_suppressed and _overlap(worst.sensitivity, best.sensitivity)
    ):
        return (
            f"{f.sentence_case(arm_phrase(base.arm))} finds the smallest share of cases in "
            f"{f.quoted(lowest.name)}.",
            "The counts are too small to print." + (doubt or " The gap is more than chance explains."),
        )
    then = f" and {arm_phrase(results[1].arm)} {of_worst[1]}" if len(results) > 1 else ""
    return (
        f"Of 100 patients with the outcome in the {f.quoted(worst.name)} group, "
        f"{arm_phrase(base.arm)} flags {of_worst[0]}{then}.",
        f"In the {f.quoted(best.name)} group {'they flag' if then else 'it flags'} {' and '.join(of_best)}. "
        f"That rests on {f.counted(worst.cases, 'test cases')} in the first group and {f.count(best.cases)} "
        f"in the second.{doubt}",
    )


def _surely_worst_and_best(groups: Sequence[Group], rate: Callable[[Group], Estimate]) -> tuple[Group, Group]:
    """By their bounds, so that a sentence is not about whichever tiny group was lucky or unlucky."""
    worst = min(groups, key=lambda group: (rate(group).high or 1, rate(group).middle))
    others = (group for group in groups if group is not worst)
    return worst, max(others, key=lambda group: (rate(group).low or 0, rate(group).middle))


def _overlap(lower: Estimate, higher: Estimate) -> bool:
    return (lower.high or 1) >= (higher.low or 0)
