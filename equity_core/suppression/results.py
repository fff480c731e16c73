"""One arm's counts, rates and ranges, with the small counts hidden."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from equity_core.data.counts import Count, SuppressedCount, least, most, total
from equity_core.evidence.gaps import Gap, measure_gap, range_bounds
from equity_core.evidence.rates import Estimate, GroupRates, design_effect_across
from equity_core.evidence.results import Result
from equity_core.suppression.counts import (
    UNKNOWN_RATE,
    Limits,
    bounds,
    effective_size_behind,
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


def suppress_result(result: Result, limits: Limits, tolerance: float) -> Result:
    names = [group.name for group in result.groups]
    cases = [_suppress_cell(g.cases, g.tp, g.sensitivity, limits) for g in result.groups]
    non_cases = [_suppress_cell(g.non_cases, g.tn, g.specificity, limits) for g in result.groups]
    return Result(
        result.arm,
        tuple(map(_suppress_group, result.groups, cases, non_cases)),
        _suppress_gap(result.sensitivity_range, names, cases, tolerance),
        _suppress_gap(result.specificity_range, names, non_cases, tolerance),
    )


def _suppress_cell(rows: Count, right: Count, rate: Estimate, limits: Limits) -> _Cell:
    whole = most(rows)
    if 1 <= whole <= limits.total:
        # Even a zero is hidden here: "none of a few was found" says what happened to each of them.
        return _Cell(
            SuppressedCount(1, limits.total),
            SuppressedCount(0, limits.total),
            SuppressedCount(0, limits.total),
            UNKNOWN_RATE,
            1.0,
        )
    shown, effective_size = suppress_part(most(right), whole, limits.count), effective_size_behind(rate)
    if isinstance(shown, SuppressedCount):
        rate = envelope((shown.least / whole, shown.most / whole), effective_size)
    return _Cell(whole, shown, rest_of(whole, shown), rate, effective_size)


def _suppress_group(group: GroupRates, cases: _Cell, non_cases: _Cell) -> GroupRates:
    tp, fn, tn, fp = cases.right, cases.wrong, non_cases.right, non_cases.wrong
    if not is_suppressed(tp, tn):
        return group
    design_effect = design_effect_across(
        [most(cases.rows), most(non_cases.rows)], np.array([cases.effective_size, non_cases.effective_size])
    )

    def across_cells(some: Count, others: Count) -> Estimate:
        fewest = least(total([some, others]))
        if not fewest:
            return UNKNOWN_RATE
        return envelope(share_between(some, others), fewest / design_effect)

    return GroupRates(
        group.name,
        group.threshold,
        *(cases.rows, non_cases.rows, tp, fn, fp, tn),
        sensitivity=cases.rate,
        specificity=non_cases.rate,
        positive_predictive_value=across_cells(tp, fp) if tp or fp else Estimate(),
        negative_predictive_value=across_cells(tn, fn) if tn or fn else Estimate(),
        share_flagged=across_cells(total([tp, fp]), total([fn, tn])),
        flagged_per_case_found=Estimate(between=(1, most(tp) + most(fp))) if tp else Estimate(),
    )


def _suppress_gap(gap: Gap, names: Sequence[str], cells: Sequence[_Cell], tolerance: float) -> Gap:
    """The verdict and the names of the lowest and highest groups stay true."""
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
    return replace(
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
    """The range by chance alone, where it is all but the same at both ends of the spans."""
    if is_suppressed(*(cell.rows for cell in cells)):
        return None, None
    names = [str(position) for position in range(len(cells))]
    rows, effective_size = (
        np.array([most(cell.rows) for cell in cells]),
        np.array([cell.effective_size for cell in cells]),
    )
    ends = [
        measure_gap(names, np.array([end(cell.right) for cell in cells]), rows, effective_size, tolerance)
        for end in (least, most)
    ]
    means = [gap.chance_mean or 0.0 for gap in ends]
    if abs(means[0] - means[1]) > CHANCE_PRECISION:
        return None, None
    return sum(means) / 2, max(gap.chance_high or 0.0 for gap in ends)
