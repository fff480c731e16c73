"""Which remedy the figures favour, and its price."""

from collections.abc import Iterator

from equity_core.analyses.remedies.measure import NO_REMEDY, REMEDIES, Remedy, rates_of_concern, remedy_named
from equity_core.common.counts import least, most, total
from equity_core.record import ModelRecord
from equity_core.render import formats as f
from equity_core.render.blocks import Finding
from equity_core.render.words import PLAIN_RATES, arm_phrase
from equity_core.stats.counts import MEASURES, Measure
from equity_core.stats.effects import measured_range
from equity_core.training.arms import ARMS

NOT_COMPARED = "This audit was saved before remedies were compared. Run it again to compare them."


def favoured_remedy(model: ModelRecord, tolerance: float, *, gap_elsewhere: bool = False) -> Finding:
    """Name the remedy that the figures favour with its price, or say that none helps."""
    if not model[REMEDIES]:
        return Finding(NOT_COMPARED)
    nothing, concerns = remedy_named(model, NO_REMEDY), rates_of_concern(model.baseline, tolerance)
    if best := next((remedy for remedy in model[REMEDIES] if remedy.favoured), None):
        measure = next(m for m in (*concerns, *MEASURES) if best.effects[m] == "narrows")
        return Finding(
            f"These figures favour {arm_phrase(best.result.arm)}.",
            f"The gap in {PLAIN_RATES[measure]} falls {_change(nothing, best, measure)}. "
            f"The price: {_price(nothing, best)}.",
        )
    if model.baseline.verdict == "within" or not concerns:
        if gap_elsewhere:
            return Finding("These groups call for no remedy.", "The gap lies along another trait.")
        return Finding("These figures call for no remedy.")
    if model.group_thresholds.is_flag:
        return Finding(
            "A yes-or-no flag has no threshold to move.", "For remedies, audit the score behind it."
        )
    return Finding("No remedy is shown to help.", _nearest(model, concerns[0]))


def _nearest(model: ModelRecord, measure: Measure) -> str:
    """Say which remedy leaves the smallest gap, and why that is not enough."""
    best = min(model[REMEDIES], key=lambda remedy: measured_range(remedy.result, measure).middle)
    if best.name == NO_REMEDY:
        return f"The gap in {PLAIN_RATES[measure]} is no smaller with any."
    but = "the other gap widens" if best.effects[measure] == "narrows" else "that may be chance"
    return (
        f"With {arm_phrase(best.result.arm)}, the gap in {PLAIN_RATES[measure]} goes "
        f"{_change(remedy_named(model, NO_REMEDY), best, measure)}, but {but}."
    )


def _change(nothing: Remedy, remedy: Remedy, measure: Measure) -> str:
    before, after = (f.whole_points(measured_range(each.result, measure)) for each in (nothing, remedy))
    return f"from {before} points to {after}"


def widened_gaps(model: ModelRecord) -> Iterator[Finding]:
    """Warn of every remedy that widens a gap by more than chance explains."""
    for measure in MEASURES:
        if arms := [arm_phrase(r.result.arm) for r in model[REMEDIES] if r.effects[measure] == "widens"]:
            yield Finding(f"The gap in {PLAIN_RATES[measure]} widens with {f.joined(arms)}.", tone="gap")


def _price(nothing: Remedy, remedy: Remedy) -> str:
    before, after = (total([each.result.pooled.tp, each.result.pooled.fp]) for each in (nothing, remedy))
    lost, gained = total(remedy.lost), total(remedy.gained)
    costs = [f"{f.counted(lost, 'cases')} lost for {f.count(gained)} gained" if lost else "no case lost"]
    if least(after) > 1.02 * most(before):
        costs.append(f"{f.percent(most(after) / max(most(before), 1) - 1)} more alerts")
    if ARMS[remedy.result.arm].by_group:
        costs.append("the decision uses the group")
    return "; ".join(costs)
