"""What the data can and cannot say about the gaps."""

from collections.abc import Iterator, Sequence

from equity_core.evidence.change import Change
from equity_core.evidence.gaps import Gap, gravest
from equity_core.evidence.rates import Estimate
from equity_core.evidence.results import MEASURES, Measure, Result
from equity_core.overview import Overview
from equity_core.present import formats as f
from equity_core.present.findings.changes import direction
from equity_core.present.findings.finding import Finding
from equity_core.present.words import COUNTED, arm_phrase, arm_title


def verdicts(results: Sequence[Result], measure: Measure, changes: Sequence[Change]) -> Finding:
    says = {"gap": "a gap", "within": "within tolerance", "inconclusive": "inconclusive"}
    gaps = [result.gap(measure) for result in results]
    said = [f"{says[gap.verdict]} with {arm_phrase(r.arm)}" for r, gap in zip(results, gaps, strict=True)]
    if len(gaps) == 2 and gaps[0].verdict == gaps[1].verdict:
        said = [f"{said[0]} and with {arm_phrase(results[1].arm)}"]
    what = "Cases found (sensitivity)" if measure == "sensitivity" else "False alerts avoided (specificity)"
    ranges = [
        f"{arm_title(result.arm)}: {_range(gap)}" if len(results) > 1 else f.sentence_case(_range(gap))
        for result, gap in zip(results, gaps, strict=True)
    ]
    ranges += [_range_change(change.ranges[measure]) for change in changes]
    if (chance := gaps[0].chance_mean) is not None:
        ranges.append(f"With no true gap, the range would be about {f.points(Estimate(value=chance))}.")
    worst = gravest({gap.verdict for gap in gaps})
    return Finding(f"{what}: {', '.join(said)}.", " ".join(filter(None, ranges)), worst)


def little_to_reduce(overview: Overview, results: Sequence[Result]) -> Iterator[Finding]:
    if results[0].arm != "blind":
        return
    if overview.outcome_rates_alike:
        yield Finding(
            "There was little here for the equity bootstrap to mend.",
            "It closes gaps that come from groups having the outcome at different rates, and these groups' "
            "rates hardly differ. Any gap here has another cause.",
        )
    elif results[0].equalized_odds == "within":
        yield Finding(
            "There was little gap to mend.", "The blind model is already within tolerance on both rates."
        )


def what_would_settle(overview: Overview, results: Sequence[Result]) -> Iterator[Finding]:
    details = []
    for measure in MEASURES:
        if unsettled := [result for result in results if result.gap(measure).verdict == "inconclusive"]:
            details.append(_settling(measure, unsettled[0], overview))
    if details:
        more = "" if overview.every_row_tested else " Cross-fitting tests five times as many rows."
        yield Finding("What would settle it.", " ".join(details) + more, "inconclusive")


def not_evaluated(overview: Overview) -> Iterator[Finding]:
    flow = overview.flow
    small, unwanted = ([group.name for group in flow.with_status(s)] for s in ("too-small", "left-out"))
    too_few = f"fewer than {flow.min_cases} cases or non-cases" if flow.min_cases else "no usable rows"
    reasons = [f"{f.names(small)}: {too_few}."] * bool(small)
    reasons += [f"{f.names(unwanted)}: left out by choice."] * bool(unwanted)
    if reasons:
        yield Finding("Some groups are not judged at all.", " ".join(reasons), "inconclusive")


def _range(gap: Gap) -> str:
    if gap.lowest is None:
        return f"the range is {f.NOT_ESTIMABLE}."
    lowest = f", lowest in {f.quoted(gap.lowest)}" if gap.verdict == "gap" else ""
    return f"range {f.points(gap)} (95% interval {f.interval(gap)}){lowest}."


def _range_change(change: Estimate) -> str:
    if not direction(change, surely=True):
        return "" if change == Estimate() else "The change may be chance."
    return f"The range {'shrinks' if direction(change) < 0 else 'grows'} by more than chance explains."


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
