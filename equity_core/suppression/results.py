"""One arm's counts, rates and ranges, with the small counts suppressed."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from equity_core.data.counts import Count, SuppressedCount, least, most, total
from equity_core.disclosure import disclose
from equity_core.evidence.comparisons import Comparison, RateBounds, compare_with_reference
from equity_core.evidence.counts import ClassCounts, Measure
from equity_core.evidence.gaps import Gap, measure_gap, range_bounds
from equity_core.evidence.metrics import CASES, METRICS, NON_CASES, Outcome
from equity_core.evidence.rates import Estimate, GroupRates, SampleSize, design_effect_across
from equity_core.evidence.results import Result
from equity_core.suppression.counts import (
    UNKNOWN_RATE,
    Limits,
    bounds,
    envelope,
    is_suppressed,
    rest_of,
    share_between,
    suppress_part,
)

CHANCE_PRECISION = 0.01


@dataclass(frozen=True)
class _Cell:
    """A group's test cases, or its test non-cases, as they may be shown."""

    rows: Count
    right: Count
    wrong: Count
    rate: Estimate
    effective_size: float
    cautious_size: float


def suppress_result(result: Result, limits: Limits, tolerance: float) -> Result:
    """Return one arm's result with small counts suppressed, and all that follows from them widened."""
    names = [group.name for group in result.groups]
    cases = [_suppress_cell(g.cases, g.tp, g.sensitivity, g.case_size, limits) for g in result.groups]
    non_cases = [
        _suppress_cell(g.non_cases, g.tn, g.specificity, g.non_case_size, limits) for g in result.groups
    ]
    return disclose(
        result,
        groups=tuple(map(_suppress_group, result.groups, cases, non_cases)),
        ranges={
            "sensitivity": _suppress_gap(result.sensitivity_range, names, cases, tolerance),
            "specificity": _suppress_gap(result.specificity_range, names, non_cases, tolerance),
        },
        comparisons=(
            *_suppress_comparisons(result, "sensitivity", cases, tolerance),
            *_suppress_comparisons(result, "specificity", non_cases, tolerance),
        ),
        pooled=_suppress_group(result.pooled, _pooled(cases), _pooled(non_cases)),
    )


def _pooled(cells: Sequence[_Cell]) -> _Cell:
    rows, right, wrong = (
        total(counts) for counts in zip(*((c.rows, c.right, c.wrong) for c in cells), strict=True)
    )
    size = sum(cell.cautious_size for cell in cells)
    return _Cell(rows, right, wrong, UNKNOWN_RATE, size, size)


def _suppress_comparisons(
    result: Result, measure: Measure, cells: Sequence[_Cell], tolerance: float
) -> list[Comparison]:
    """Compare again from what is shown, so two groups with no suppressed count keep their exact figures."""
    names = [group.name for group in result.groups]
    smallest, largest = np.array([bounds(cell.rate) for cell in cells]).T
    rates = RateBounds(smallest, largest, np.array([cell.effective_size for cell in cells]))
    reference, z = names.index(result.reference), result.critical_value
    shown = []
    for true, bounded in zip(
        (comparison for comparison in result.comparisons if comparison.measure == measure),
        compare_with_reference(names, reference, measure, rates, z, tolerance),
        strict=True,
    ):
        difference = _agreeing_with(true.verdict, bounded.difference, tolerance)
        needed = bounded.size_needed if true.verdict in ("inconclusive", "not-lower") else None
        shown.append(disclose(true, difference=difference, ratio=bounded.ratio, size_needed=needed))
    return shown


def _agreeing_with(verdict: str, difference: Estimate, tolerance: float) -> Estimate:
    """Cut a widened interval back to what the verdict, which is printed anyway, says of it."""
    if difference.between is None or difference.low is None or difference.high is None:
        return difference
    floor = {"higher": tolerance, "within": -tolerance, "not-lower": -tolerance}.get(verdict, -1.0)
    ceiling = {"lower": -tolerance, "within": tolerance}.get(verdict, 1.0)
    low, high = max(difference.low, floor), min(difference.high, ceiling)
    between = max(difference.between[0], low), min(difference.between[1], high)
    return replace(difference, low=low, high=high, between=between)


def _suppress_cell(rows: Count, right: Count, rate: Estimate, size: SampleSize, limits: Limits) -> _Cell:
    whole = most(rows)
    if 1 <= whole <= limits.total:
        # Even a zero is suppressed here: "none of a few was found" says what happened to each of them.
        any_part = SuppressedCount(0, limits.total)
        return _Cell(SuppressedCount(1, limits.total), any_part, any_part, UNKNOWN_RATE, 1.0, 1.0)
    shown = suppress_part(most(right), whole, limits.count)
    if not isinstance(shown, SuppressedCount):
        return _Cell(whole, shown, whole - shown, rate, size.effective, size.cautious)
    # Only the cautious size is the same for every count within the bounds.
    rate = envelope((shown.least / whole, shown.most / whole), size.cautious)
    return _Cell(whole, shown, rest_of(whole, shown), rate, size.cautious, size.cautious)


def _suppress_group(group: GroupRates, cases: _Cell, non_cases: _Cell) -> GroupRates:
    counts: dict[Outcome, Count] = {
        "tp": cases.right,
        "fn": cases.wrong,
        "fp": non_cases.wrong,
        "tn": non_cases.right,
    }
    design_effect = design_effect_across(
        [most(cases.rows), most(non_cases.rows)], [cases.cautious_size, non_cases.cautious_size]
    )

    def shown(key: str) -> Estimate:
        metric = METRICS[key]
        hits, others = metric.split(counts)
        own_class = cases if metric.outcomes == CASES else non_cases if metric.outcomes == NON_CASES else None
        if not (is_suppressed(hits, others) if own_class else is_suppressed(*counts.values())):
            return group.rates[key]
        if metric.inverted:
            return Estimate(between=(1, most(hits) + most(others))) if hits else Estimate()
        if not (hits or others):
            return Estimate()
        if own_class and not is_suppressed(own_class.rows):
            rows = most(own_class.rows)
            return envelope((least(hits) / rows, most(hits) / rows), own_class.cautious_size)
        fewest = least(total([hits, others]))
        return envelope(share_between(hits, others), fewest / design_effect) if fewest else UNKNOWN_RATE

    rates = {key: shown(key) for key in group.rates}
    return disclose(group, cases=cases.rows, non_cases=non_cases.rows, rates=rates, **counts)


def _suppress_gap(gap: Gap, names: Sequence[str], cells: Sequence[_Cell], tolerance: float) -> Gap:
    """Bound the range by what is shown. Its verdict and its lowest and highest groups stay true."""
    known = [cell for cell in cells if cell.rows]
    if gap.value is None or not is_suppressed(*(cell.right for cell in known)):
        return gap
    smallest, largest = np.array([bounds(cell.rate) for cell in known]).T
    low, high = range_bounds(smallest, largest, np.array([cell.effective_size for cell in known]))
    if len(known) < len(cells):
        high = 1.0
    # The verdict is printed anyway, so the interval may as well agree with it.
    if gap.verdict == "gap":
        low = max(low, tolerance)
    elif gap.verdict == "within":
        high = min(high, tolerance)
    widest = np.subtract.outer(largest, smallest)[~np.eye(len(known), dtype=bool)].max()
    between = max(float(smallest.max() - largest.min()), low), min(float(widest), high)
    chance_mean, chance_high = _chance(known, tolerance)
    enough = 1 / max(tolerance, 0.01) ** 2
    too_small = (name for name, cell in zip(names, cells, strict=True) if cell.effective_size < enough)
    return disclose(
        gap,
        value=between[0] if between[0] == between[1] else None,
        between=between,
        low=low,
        high=high,
        chance_mean=chance_mean,
        chance_high=chance_high,
        too_small=tuple(too_small) if gap.verdict == "inconclusive" else (),
        size_needed=None,
    )


def _chance(cells: Sequence[_Cell], tolerance: float) -> tuple[float | None, float | None]:
    """Return the range by chance alone, where it is all but the same at both ends of the spans."""
    if is_suppressed(*(cell.rows for cell in cells)):
        return None, None
    names = [str(position) for position in range(len(cells))]
    rows, effective_size = (
        np.array([most(cell.rows) for cell in cells]),
        np.array([cell.effective_size for cell in cells]),
    )
    ends = [
        measure_gap(
            names,
            ClassCounts.of(rows, np.array([end(cell.right) for cell in cells]), effective_size),
            tolerance,
        )
        for end in (least, most)
    ]
    means = [gap.chance_mean or 0.0 for gap in ends]
    if abs(means[0] - means[1]) > CHANCE_PRECISION:
        return None, None
    return sum(means) / 2, max(gap.chance_high or 0.0 for gap in ends)
