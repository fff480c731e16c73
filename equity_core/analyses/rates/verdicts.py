"""What the rows can and cannot say of each group, and of the ranges."""

from collections.abc import Iterator, Sequence

from equity_core.record import ModelRecord, Record
from equity_core.record.judgements import judgement
from equity_core.record.overview import Overview
from equity_core.render import formats as f
from equity_core.render.blocks import Finding, Tone
from equity_core.render.words import (
    LABELS,
    PLAIN_RATES,
    arm_phrase,
    arm_title,
    group_verdict,
    plain_difference,
)
from equity_core.stats.change import Change
from equity_core.stats.comparisons import Comparison
from equity_core.stats.counts import Measure
from equity_core.stats.gaps import Gap, gravest
from equity_core.stats.rates import Estimate
from equity_core.stats.results import Result


def group_verdicts(model: ModelRecord, result: Result, measure: Measure) -> Finding:
    """Give every group's verdict against the reference on one rate, the gravest first."""
    ordered = sorted(
        (c for c in result.comparisons if c.measure == measure), key=lambda c: c.gravity[0], reverse=True
    )
    by_meaning: dict[str, list[str]] = {}
    for comparison in ordered:
        by_meaning.setdefault(group_verdict(comparison).meaning, []).append(_with_size(comparison))
    tone: Tone = gravest({group_verdict(comparison).tone for comparison in ordered})
    return Finding(
        f"{f.sentence_case(PLAIN_RATES[measure])} with {arm_phrase(result.arm, model)}, against "
        f"{f.quoted(result.reference)}.",
        " ".join(f"{meaning}: {f.listed(groups)}." for meaning, groups in by_meaning.items()),
        tone,
    )


def ranges(
    model: ModelRecord, results: Sequence[Result], measure: Measure, changes: Sequence[Change]
) -> Finding:
    """Give the paper's measure, the range over all groups, for each arm."""
    says = {
        "gap": "a gap",
        "differs": "a real difference",
        "unknown": "cannot tell",
        "within": "within tolerance",
    }
    labels = [result.label(measure) for result in results]
    gaps = [result.gap(measure) for result in results]
    said = [f"{says[r.label(measure)]} with {arm_phrase(r.arm, model)}" for r in results]
    if len(gaps) == 2 and labels[0] == labels[1]:
        said = [f"{said[0]} and with {arm_phrase(results[1].arm)}"]
    sizes = [
        f"{arm_title(result.arm)}: {_range(gap)}" if len(results) > 1 else f.sentence_case(_range(gap))
        for result, gap in zip(results, gaps, strict=True)
    ]
    sizes += [_range_change(change.ranges[measure]) for change in changes]
    if (chance := gaps[0].chance_mean) is not None:
        size = "under 1 point" if chance < 0.0095 else f"about {f.points(Estimate(value=chance))}"
        sizes.append(f"With no true gap, the range would be {size}.")
    worst = gravest({LABELS[label].tone for label in labels})
    return Finding(f"The range in {measure}: {', '.join(said)}.", " ".join(filter(None, sizes)), worst)


@judgement
def lacks_rows(record: Record, model: ModelRecord) -> bool:
    """Tell whether more rows would probably settle an open verdict of the baseline."""
    return any(comparison.size_needed for comparison in model.baseline.recorded_comparisons)


def not_evaluated(overview: Overview) -> Iterator[Finding]:
    flow = overview.flow
    small, unwanted = ([group.name for group in flow.with_status(s)] for s in ("too-small", "left-out"))
    too_few = f"fewer than {flow.min_cases} cases or non-cases" if flow.min_cases else "no usable rows"
    left_out = ((small, too_few), (unwanted, "left out by choice"))
    if reasons := [f"{f.names(groups)} ({why})" for groups, why in left_out if groups]:
        yield Finding("Not compared:", f"{'; '.join(reasons)}.", "inconclusive")


def _with_size(comparison: Comparison) -> str:
    name = f.quoted(comparison.group)
    if comparison.label == "differs" and (comparison.ratio_is_far or comparison.ratio_is_twofold):
        return f"{name} ({f.times(comparison.ratio)} as many)"
    if comparison.label in ("gap", "differs") and comparison.difference.value is not None:
        return f"{name} ({f.shift(plain_difference(comparison))} points)"
    return name


def _range(gap: Gap) -> str:
    if gap.lowest is None:
        return f"the range is {f.NOT_ESTIMABLE}."
    lowest = f", lowest in {f.quoted(gap.lowest)}" if gap.verdict == "gap" else ""
    return f"{f.points(gap)} (95% interval {f.interval(gap)}){lowest}."


def _range_change(change: Estimate) -> str:
    if not change.direction:
        return "" if change == Estimate() else "The change may be chance."
    return f"The range {'shrinks' if change.direction < 0 else 'grows'} by more than chance explains."
