"""One arm's counts, rates and ranges, with the small counts hidden."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from equity_core.data.counts import Count, Span, least, most, total
from equity_core.evidence.gaps import Gap, measure_gap, range_bounds
from equity_core.evidence.rates import Estimate, GroupRates, clustering_across
from equity_core.evidence.results import Result
from equity_core.present.hiding.spans import (
    UNKNOWN_RATE,
    Limits,
    bounds,
    envelope,
    hide_part,
    is_hidden,
    rest_of,
    share_between,
    worth_behind,
)

CHANCE_PRECISION = 0.01


@dataclass(frozen=True)
class _Cell:
    """A group's test cases, or its test non-cases, as they may be shown."""

    rows: Count
    right: Count
    wrong: Count
    rate: Estimate
    worth: float


def hide_result(result: Result, limits: Limits, tolerance: float) -> Result:
    names = [group.name for group in result.groups]
    cases = [_hide_cell(g.cases, g.tp, g.sensitivity, limits) for g in result.groups]
    non_cases = [_hide_cell(g.non_cases, g.tn, g.specificity, limits) for g in result.groups]
    return Result(
        result.arm,
        tuple(map(_hide_group, result.groups, cases, non_cases)),
        _hide_gap(result.sensitivity_range, names, cases, tolerance),
        _hide_gap(result.specificity_range, names, non_cases, tolerance),
    )


def _hide_cell(rows: Count, right: Count, rate: Estimate, limits: Limits) -> _Cell:
    whole = most(rows)
    if 1 <= whole <= limits.total:
        # Even a zero is hidden here: "none of a few was found" says what happened to each of them.
        return _Cell(Span(1, limits.total), Span(0, limits.total), Span(0, limits.total), UNKNOWN_RATE, 1.0)
    shown, worth = hide_part(most(right), whole, limits.count), worth_behind(rate)
    if isinstance(shown, Span):
        rate = envelope((shown.least / whole, shown.most / whole), worth)
    return _Cell(whole, shown, rest_of(whole, shown), rate, worth)


def _hide_group(group: GroupRates, cases: _Cell, non_cases: _Cell) -> GroupRates:
    tp, fn, tn, fp = cases.right, cases.wrong, non_cases.right, non_cases.wrong
    if not is_hidden(tp, tn):
        return group
    clustering = clustering_across(
        [most(cases.rows), most(non_cases.rows)], np.array([cases.worth, non_cases.worth])
    )

    def across_cells(some: Count, others: Count) -> Estimate:
        fewest = least(total([some, others]))
        if not fewest:
            return UNKNOWN_RATE
        return envelope(share_between(some, others), fewest / clustering)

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


def _hide_gap(gap: Gap, names: Sequence[str], cells: Sequence[_Cell], tolerance: float) -> Gap:
    """The verdict and the names of the lowest and highest groups stay true."""
    known = [cell for cell in cells if cell.rows]
    if gap.value is None or not is_hidden(*(cell.right for cell in known)):
        return gap
    smallest, largest = np.array([bounds(cell.rate) for cell in known]).T
    low, high = range_bounds(smallest, largest, np.array([cell.worth for cell in known]))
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
    too_small = (name for name, cell in zip(names, cells, strict=True) if cell.worth < enough)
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
    if is_hidden(*(cell.rows for cell in cells)):
        return None, None
    names = [str(position) for position in range(len(cells))]
    rows, worth = np.array([most(cell.rows) for cell in cells]), np.array([cell.worth for cell in cells])
    ends = [
        measure_gap(names, np.array([end(cell.right) for cell in cells]), rows, worth, tolerance)
        for end in (least, most)
    ]
    means = [gap.chance_mean or 0.0 for gap in ends]
    if abs(means[0] - means[1]) > CHANCE_PRECISION:
        return None, None
    return sum(means) / 2, max(gap.chance_high or 0.0 for gap in ends)
