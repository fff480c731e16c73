"""The sentence that leads the findings: the gravest thing that the rows show."""

from collections.abc import Sequence

from equity_core.record import ModelRecord
from equity_core.record.overview import Overview, has_serious_warning
from equity_core.render import formats as f
from equity_core.render.blocks import Finding
from equity_core.render.words import PLAIN_RATES, arm_phrase, plain_rate
from equity_core.stats.comparisons import Comparison
from equity_core.stats.differences import Difference
from equity_core.stats.results import Result


def headline_of(overview: Overview, model: ModelRecord, results: Sequence[Result]) -> Finding:
    """Lead with the baseline's gravest finding on either rate. A second result is given beside it.

    Only a difference that is more than chance leads with its numbers, since they are all that a reader keeps.
    Of two that are as grave, missed cases come before false alerts.
    """
    base, flagger = results[0], arm_phrase(results[0].arm, model)
    if sum(bool(group.cases) for group in base.groups) < 2:
        return Finding("Fewer than two groups have a tested case.", "Bring more rows.", "inconclusive")
    first, second = (*base.differences, None, None)[:2]
    if first is None:
        return _no_difference_shown(overview, flagger, base)
    sentence, beside = _frequencies(overview.unit, flagger, results, first)
    also = _also(base, second) if second and second.kind != "real" else ""
    detail = " ".join(
        filter(None, [_qualifier(base, first, overview.settings.tolerance), beside, also, found_alike(base)])
    )
    return Finding(sentence, detail, "gap" if first.kind == "gap" else "inconclusive")


def found_alike(result: Result) -> str:
    """Name the groups whose cases are found as often as the reference's, to within the tolerance."""
    alike = [c for c in result.comparisons if c.measure == "sensitivity" and c.is_reassuring]
    if not alike:
        return ""
    return (
        f"Cases are found about as often in {f.names(c.group for c in alike)} as in "
        f"{f.quoted(result.reference)}, within {_widest(alike)}."
    )


def _no_difference_shown(overview: Overview, flagger: str, base: Result) -> Finding:
    if has_serious_warning(overview):
        return Finding(
            "There is no verdict until the serious warning is resolved.",
            f"As the rows stand, {flagger} shows no gap. That may mean nothing.",
            "inconclusive",
        )
    if base.verdict == "within":
        return Finding(
            f"{f.sentence_case(flagger)} finds cases, and raises false alerts, about equally often in every "
            "group compared.",
            f"Each is within {_widest(base.comparisons)} of {f.quoted(base.reference)}.",
            "within",
        )
    unsettled = [comparison for comparison in base.comparisons if not comparison.is_reassuring]
    names, measures = ([*dict.fromkeys(getattr(c, key) for c in unsettled)] for key in ("group", "measure"))
    rates = " or ".join(PLAIN_RATES[measure] for measure in measures)
    if alike := found_alike(base):
        return Finding(
            alike, f"These rows cannot rule out a gap in {rates} for {f.names(names)}.", "inconclusive"
        )
    return Finding(
        f"These rows cannot show whether {flagger} misses more cases in one group than in another.",
        "No difference is more than chance, and none is ruled out.",
        "inconclusive",
    )


def _qualifier(result: Result, difference: Difference, tolerance: float) -> str:
    if difference.kind == "real":
        return f"The difference is real, but may be under the tolerance of {100 * tolerance:g} points."
    group = difference.better if difference.worse == result.reference else difference.worse
    if difference.kind == "far-ratio" and (comparison := result.comparison(group, difference.measure)):
        return f"{f.quoted(group)} has {f.times(comparison.ratio)} the rate of {f.quoted(result.reference)}."
    return ""


def _frequencies(
    unit: str, flagger: str, results: Sequence[Result], difference: Difference
) -> tuple[str, str]:
    """Give the two groups' rates out of 100: with the baseline, and then with the other arm."""
    is_of_cases = difference.measure == "sensitivity"
    worse, better = map(f.quoted, (difference.worse, difference.better))
    if not (rates := _rates(results[0], difference)):
        does = "misses more cases" if is_of_cases else "raises more false alerts"
        return (
            f"{f.sentence_case(flagger)} {does} in {worse} than in {better}.",
            "The counts are too small to print.",
        )
    who, flags = ("with", "flags") if is_of_cases else ("without", "wrongly flags")
    beside = (
        f"With {arm_phrase(result.arm)}, {' and '.join(then)}."
        for result in results[1:]
        if (then := _rates(result, difference))
    )
    return (
        f"Of 100 {unit} {who} the outcome, {flagger} {flags} {rates[0]} in {worse} and {rates[1]} in "
        f"{better}.",
        " ".join(beside),
    )


def _also(base: Result, difference: Difference) -> str:
    rate = PLAIN_RATES[difference.measure]
    worse, better = map(f.quoted, (difference.worse, difference.better))
    if rates := _rates(base, difference, "%"):
        return f"{f.sentence_case(rate)} differ too: {rates[0]} in {worse} and {rates[1]} in {better}."
    return f"{f.sentence_case(rate)} differ too, between {worse} and {better}."


def _rates(result: Result, difference: Difference, unit: str = "") -> list[str]:
    """Write the two groups' rates, or nothing where either is wholly suppressed."""
    groups = map(result.group, (difference.worse, difference.better))
    rates = [f.per_hundred(plain_rate(group, difference.measure), unit) for group in groups]
    return [] if f.SUPPRESSED in rates else rates


def _widest(comparisons: Sequence[Comparison]) -> str:
    return f.points_at_most(
        max(abs(end or 0) for c in comparisons for end in (c.difference.low, c.difference.high))
    )
