"""The sentence that leads a result: the gravest difference that the rows show between its groups."""

from collections.abc import Sequence
from dataclasses import dataclass

from equity_core.analyses.claims import Claim, Statement
from equity_core.record import ModelRecord, Record
from equity_core.record.overview import Overview, has_serious_warning
from equity_core.render import formats as f
from equity_core.render.blocks import Finding, sentences
from equity_core.render.words import PLAIN_RATES, among, arm_phrase, plain_rate
from equity_core.stats.comparisons import Comparison
from equity_core.stats.differences import Difference
from equity_core.stats.results import Result
from equity_core.training.arms import ARMS


@dataclass(frozen=True)
class Grouping:
    """One model's results by the main groups, or by a trait. The baseline's comes first."""

    overview: Overview
    model: ModelRecord
    results: Sequence[Result]
    trait: str | None = None

    @property
    def base(self) -> Result:
        return self.results[0]

    @property
    def flagger(self) -> str:
        return arm_phrase(self.base.arm, self.model)

    def among(self, *names: str) -> str:
        return among(self.overview, *names, trait=self.trait)


def claims(record: Record, model: ModelRecord) -> list[Claim]:
    return claims_of(model.baseline)


def state(record: Record, model: ModelRecord, claim: Claim) -> Statement:
    return Statement(headline_of(Grouping(record.overview, model, model.compared)))


def claims_of(result: Result, trait: str | None = None) -> list[Claim]:
    return [
        Claim(
            "missed" if difference.measure == "sensitivity" else "false-alerts",
            "grave" if difference.kind == "gap" else "real",
            group=difference.worse,
            against=difference.better,
            measure=difference.measure,
            trait=trait,
        )
        for difference in result.differences
    ]


def headline_of(grouping: Grouping) -> Finding:
    """Lead with the baseline's gravest difference, and name its other gaps. A second arm stands beside it.

    Only a difference that is more than chance leads with its numbers, since they are all that a reader keeps.
    """
    base = grouping.base
    if sum(bool(group.cases) for group in base.groups) < 2:
        return Finding("Fewer than two groups have a tested case.", "Bring more rows.", "inconclusive")
    if not base.differences:
        return _no_difference_shown(grouping)
    first, *others = base.differences
    sentence, beside = _frequencies(grouping, first)
    rest = sentences(
        _other_gaps(grouping, first),
        *(_also(grouping, other) for other in others if other.kind != "real"),
        found_alike(grouping) if first.measure != "sensitivity" else "",
    )
    if rest and len(grouping.results) > 1:  # or it would read as said of the arm that was named last
        rest = f"With {grouping.flagger}, {rest[0].lower()}{rest[1:]}"
    detail = sentences(_qualifier(grouping, first), beside, rest)
    return Finding(sentence, detail, "gap" if base.verdict == "gap" else "inconclusive")


def found_alike(grouping: Grouping) -> str:
    """Name the groups whose cases are found as often as the reference's, to within the tolerance."""
    alike = [c for c in grouping.base.recorded_comparisons if c.measure == "sensitivity" and c.is_reassuring]
    if not alike:
        return ""
    return (
        f"Cases are found about as often {grouping.among(*(c.group for c in alike))} as "
        f"{grouping.among(grouping.base.reference)}, within {_widest(alike)}."
    )


def _no_difference_shown(grouping: Grouping) -> Finding:
    base, flagger = grouping.base, grouping.flagger
    by = f"by {f.quoted(grouping.trait or grouping.overview.group_title)}"
    if has_serious_warning(grouping.overview):
        return Finding(
            "There is no verdict until the serious warning is resolved.",
            f"As the rows stand, {flagger} shows no gap {by}. That may mean nothing.",
            "inconclusive",
        )
    if base.verdict == "within":
        return Finding(
            f"{f.sentence_case(flagger)} finds cases, and raises false alerts, about equally often in every "
            f"{'recorded group' if base.unknown else 'group'} {by}.",
            f"Each is within {_widest(base.recorded_comparisons)} of {f.quoted(base.reference)}.",
            "within",
        )
    unsettled = [comparison for comparison in base.recorded_comparisons if not comparison.is_reassuring]
    names, measures = ([*dict.fromkeys(getattr(c, key) for c in unsettled)] for key in ("group", "measure"))
    rates = " or ".join(PLAIN_RATES[measure] for measure in measures)
    if alike := found_alike(grouping):
        return Finding(
            alike, f"These rows cannot rule out a gap in {rates} {grouping.among(*names)}.", "inconclusive"
        )
    return Finding(
        f"These rows cannot show whether {flagger} misses more cases in one group than in another, {by}.",
        "No gap is shown, and none is ruled out.",
        "inconclusive",
    )


def _qualifier(grouping: Grouping, difference: Difference) -> str:
    base, points = grouping.base, f"the tolerance of {100 * grouping.overview.settings.tolerance:g} points"
    if difference.kind == "real":
        return f"The difference is real, but may be under {points}."
    group = difference.better if difference.worse == base.reference else difference.worse
    if difference.kind == "far-ratio" and (comparison := base.comparison(group, difference.measure)):
        return (
            f"That may be under {points}, but the rate {grouping.among(group)} is "
            f"{f.times(comparison.ratio)} the other."
        )
    return ""


def _frequencies(grouping: Grouping, difference: Difference) -> tuple[str, str]:
    """Give the two groups' rates out of 100: with the baseline, and then with the other arm."""
    overview, flagger, is_of_cases = grouping.overview, grouping.flagger, difference.measure == "sensitivity"
    worse, better = grouping.among(difference.worse), grouping.among(difference.better)
    if not (rates := _rates(grouping.base, difference)):
        does = "misses more cases" if is_of_cases else "raises more false alerts"
        return (
            f"{f.sentence_case(flagger)} {does} {worse} than {better}.",
            "The counts are too small to print.",
        )
    outcome, verb = overview.settings.outcome_name, "find" if is_of_cases else "wrongly flag"
    if outcome:
        whom = f"{overview.unit} {'with' if is_of_cases else 'without'} {outcome}"
        sentence = f"Of every 100 {whom}, {flagger} {verb}s {rates[0]} {worse}, and {rates[1]} {better}."
    else:
        whom = "cases" if is_of_cases else "non-cases"
        sentence = f"{flagger} {verb}s {rates[0]} of every 100 {whom} {worse}, and {rates[1]} {better}."
    beside = (
        f"{f.sentence_case(arm_phrase(result.arm))} {verb if ARMS[result.arm].by_group else f'{verb}s'} "
        + (f"{then[0]} in both groups." if then[0] == then[1] else f"{then[0]} and {then[1]}.")
        for result in grouping.results[1:]
        if (then := _rates(result, difference))
    )
    return f.sentence_case(sentence), sentences(*beside)


def with_gaps(result: Result, difference: Difference) -> list[str]:
    """Name every group with a gap in one rate, but for the two that the difference lies between."""
    gaps = (c.group for c in result.recorded_comparisons if c.measure == difference.measure and c.is_gap)
    return [name for name in gaps if name not in (difference.worse, difference.better)]


def _other_gaps(grouping: Grouping, difference: Difference) -> str:
    if not (names := with_gaps(grouping.base, difference)):
        return ""
    where = where_gaps_lie(grouping, difference, names)
    return f"There is also a gap in {PLAIN_RATES[difference.measure]} {where}."


def where_gaps_lie(grouping: Grouping, difference: Difference, names: Sequence[str]) -> str:
    """Name groups with a gap. A bare gap reads as a harm, so those served better are said to be."""
    above = {
        c.group for c in grouping.base.comparisons if c.measure == difference.measure and c.direction > 0
    }
    worse, better = ([name for name in names if (name in above) == side] for side in (False, True))
    if worse and better:
        return f"{grouping.among(*worse)}, and one in their favour {grouping.among(*better)}"
    return f"{grouping.among(*better)}, in their favour" if better else grouping.among(*worse)


def _also(grouping: Grouping, difference: Difference) -> str:
    rate = f.sentence_case(PLAIN_RATES[difference.measure])
    worse, better = grouping.among(difference.worse), grouping.among(difference.better)
    how = f"they are more common {worse} than {better}"
    if rates := _rates(grouping.base, difference, "%"):
        how = f"{rates[0]} {worse}, and {rates[1]} {better}"
    others = with_gaps(grouping.base, difference)
    return f"{rate} differ too: {how}" + (
        f", with a gap {grouping.among(*others)} as well." if others else "."
    )


def _rates(result: Result, difference: Difference, unit: str = "") -> list[str]:
    """Write the two groups' rates, or nothing where either is wholly suppressed."""
    groups = map(result.group, (difference.worse, difference.better))
    rates = [f.per_hundred(plain_rate(group, difference.measure), unit) for group in groups]
    return [] if f.SUPPRESSED in rates else rates


def _widest(comparisons: Sequence[Comparison]) -> str:
    ends = (end for c in comparisons for end in (c.difference.low, c.difference.high) if end is not None)
    return f.points_at_most(max(map(abs, ends)))
