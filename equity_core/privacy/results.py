"""One arm's counts, rates and ranges, with the small counts suppressed."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from equity_core.common.counts import Count, least, most, total
from equity_core.common.disclosure import UndeclaredDisclosure, disclose
from equity_core.privacy.counts import (
    UNKNOWN_RATE,
    Limits,
    agreeing,
    bounds,
    cut_back,
    envelope,
    is_suppressed,
    rest_of,
    share_between,
    suppress_near,
    suppress_within,
)
from equity_core.privacy.partitions import Split, may_be_pooled, suppress_split, suppress_splits
from equity_core.privacy.weighted import WeightBounds, added, bounded_rate, bounded_size
from equity_core.stats.comparisons import FAR_RATIO, Comparison, RateBounds, compare_with_reference
from equity_core.stats.counts import CASES, MEASURES, NON_CASES, ClassCounts, Measure
from equity_core.stats.design import Outcome
from equity_core.stats.gaps import Gap, measure_gap, range_bounds
from equity_core.stats.metrics import METRICS
from equity_core.stats.rates import Estimate, GroupRates, SampleSize, design_effect_across
from equity_core.stats.results import Result

CHANCE_PRECISION = 0.01


@dataclass(frozen=True)
class _Cell:
    """A group's test cases, or its test non-cases, as they may be shown."""

    rows: Count
    right: Count
    wrong: Count
    rate: Estimate
    effective_size: float
    kish_effective_size: float
    weights: tuple[WeightBounds, ...] = ()  # of the right and the wrong rows, where rows have weights
    weight_is_hidden: bool = False


def suppress_result(result: Result, limits: Limits, tolerance: float) -> Result:
    """Return one arm's result with small counts suppressed, and all that follows from them widened.

    Where it cuts a score that has tiers, a count that is a few rows from a tier's is suppressed too.
    """
    tiers = [tier for tier in limits.tiers if tier.arm != result.arm]

    def shown(group: GroupRates, measure: Measure) -> Split:
        rows, right, _ = map(most, _split(group, measure))
        own = suppress_split(rows, right, limits)
        of_tiers = (_split(tier.group(group.name), measure) for tier in tiers)
        if not (
            cuts := [tier.right for tier in of_tiers if tier.rows == rows and not is_suppressed(own.rows)]
        ):
            return own
        near = suppress_near(right, [0, *cuts, rows], limits.count)
        return Split(rows, near, rest_of(rows, near))

    def suppress(measure: Measure) -> list[Split]:
        return [shown(group, measure) for group in result.groups]

    return _rebuilt(result, suppress, limits, tolerance, pools=not (result.pooled.is_weighted or tiers))


def suppress_regrouped(
    result: Result,
    totals: Result,
    limits: Limits,
    tolerance: float,
    sets: tuple[Sequence[int], Sequence[int]] | None = None,
) -> Result:
    """Suppress a result that groups the same rows and flags as `totals`, which is suppressed already.

    `sets` number the groups of each, where those with one number are the same patients in both.
    """
    own_sets, other_sets = sets or ([0] * len(result.groups), [0] * len(totals.groups))

    def suppress(measure: Measure) -> list[Split]:
        shown: dict[int, Split] = {}
        for number in set(own_sets):
            members = [at for at, own in enumerate(own_sets) if own == number]
            theirs = (g for g, other in zip(totals.groups, other_sets, strict=True) if other == number)
            whole = _added(_split(group, measure) for group in (theirs if sets else [totals.pooled]))
            groups = [result.groups[at] for at in members]
            splits = _suppress_set(groups, measure, whole, result.reference, limits)
            shown.update(zip(members, splits, strict=True))
        return [shown[at] for at in range(len(own_sets))]

    return _rebuilt(result, suppress, limits, tolerance)


def suppress_nested(
    result: Result, inner: Result, limits: Limits, tolerance: float, *, flags_more: bool
) -> Result:
    """Suppress a result that cuts the same scores as `inner`, which is suppressed already, one step further.

    The difference of their counts is the number of rows between the two thresholds, which may be small.
    """

    def suppress(measure: Measure) -> list[Split]:
        # With this step, one side of the threshold can only lose rows.
        wrong_shrinks = flags_more == (measure == "sensitivity")
        shown = []
        for group, neighbour in zip(result.groups, inner.groups, strict=True):
            true, before = _split(group, measure), _split(neighbour, measure)
            part, whole = (true.wrong, before.wrong) if wrong_shrinks else (true.right, before.right)
            beyond = suppress_within(most(part), whole, limits.count)
            rest = beyond if is_suppressed(before.rows) else rest_of(most(before.rows), beyond)
            shown.append(Split(before.rows, *((rest, beyond) if wrong_shrinks else (beyond, rest))))
        return shown

    return _rebuilt(result, suppress, limits, tolerance)


def _suppress_set(
    groups: Sequence[GroupRates], measure: Measure, whole: Split, reference: str, limits: Limits
) -> list[Split]:
    true = [_split(group, measure) for group in groups]
    rows, right = [most(split.rows) for split in true], [most(split.right) for split in true]
    # A span blurs a large group least. The reference counts for half, since every comparison rests on it.
    order = sorted(range(len(rows)), key=lambda at: -rows[at] / (2 if groups[at].name == reference else 1))
    return suppress_splits(rows, right, whole, limits, order)


def _split(group: GroupRates, measure: Measure) -> Split:
    if measure == "sensitivity":
        return Split(group.cases, group.tp, group.fn)
    return Split(group.non_cases, group.tn, group.fp)


def _added(splits: Iterable[Split]) -> Split:
    return Split(*map(total, zip(*splits, strict=True)))


def _rebuilt(
    result: Result,
    suppress: Callable[[Measure], list[Split]],
    limits: Limits,
    tolerance: float,
    *,
    pools: bool = False,
) -> Result:
    """Work a result's rates, ranges and comparisons out again, from the counts as they may be shown."""
    names = [group.name for group in result.groups]
    cases, non_cases = (
        [
            _cell(group, measure, shown, limits)
            for group, shown in zip(result.groups, suppress(measure), strict=True)
        ]
        for measure in MEASURES
    )
    alpha = result.alpha

    def pooled(measure: Measure, cells: Sequence[_Cell]) -> _Cell:
        true = [_split(group, measure) for group in result.groups]
        shown = [Split(cell.rows, cell.right, cell.wrong) for cell in cells]
        is_exact = pools and may_be_pooled(true, shown, limits.count)
        return _pooled(cells, _added(true if is_exact else shown))

    return disclose(
        result,
        groups=tuple(map(_suppress_group, result.groups, cases, non_cases)),
        ranges={
            "sensitivity": _suppress_gap(result.sensitivity_range, names, cases, tolerance, alpha),
            "specificity": _suppress_gap(result.specificity_range, names, non_cases, tolerance, alpha),
        },
        comparisons=(
            *_suppress_comparisons(result, "sensitivity", cases, tolerance),
            *_suppress_comparisons(result, "specificity", non_cases, tolerance),
        ),
        pooled=_suppress_group(result.pooled, pooled("sensitivity", cases), pooled("specificity", non_cases)),
    )


def _pooled(cells: Sequence[_Cell], counts: Split) -> _Cell:
    size = sum(cell.kish_effective_size for cell in cells)
    weights = tuple(map(added, zip(*(cell.weights for cell in cells), strict=True)))
    return _Cell(*counts, UNKNOWN_RATE, size, size, weights, any(cell.weight_is_hidden for cell in cells))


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
        difference = _agreeing_with(true, bounded.difference, tolerance)
        needed = bounded.size_needed if true.verdict in ("inconclusive", "not-lower") else None
        shown.append(
            disclose(true, difference=difference, ratio=_as_far_as(true, bounded.ratio), size_needed=needed)
        )
    return shown


def _agreeing_with(true: Comparison, difference: Estimate, tolerance: float) -> Estimate:
    floor = {"higher": tolerance, "within": -tolerance, "not-lower": -tolerance}.get(true.verdict, -1.0)
    ceiling = {"lower": -tolerance, "within": tolerance}.get(true.verdict, 1.0)
    return agreeing(
        cut_back(difference, floor, ceiling) if difference.between else difference, true.difference
    )


def _as_far_as(true: Comparison, ratio: Estimate) -> Estimate:
    if not true.ratio_is_far:
        return ratio
    is_below = true.ratio.high is not None and true.ratio.high < FAR_RATIO
    return cut_back(ratio, 0, FAR_RATIO) if is_below else cut_back(ratio, 1 / FAR_RATIO, math.inf)


def _cell(group: GroupRates, measure: Measure, shown: Split, limits: Limits) -> _Cell:
    size = group.size(measure)
    if size.total is not None:
        return _weighted_cell(group, measure, shown, size, limits)
    if not is_suppressed(*shown):
        return _Cell(*shown, group.rates[measure], size.effective, size.cautious)
    between = share_between(shown.right, shown.wrong)
    # Only the cautious size is the same for every count within the bounds.
    cautious = size.cautious
    if is_suppressed(shown.rows):
        if between == (0, 1):
            return _Cell(*shown, UNKNOWN_RATE, 1.0, 1.0)
        # Rounded, or the size would give the rows back.
        design_effect = math.ceil(10 * most(_split(group, measure).rows) / max(cautious, 1) - 1e-9) / 10
        cautious = max(least(shown.rows) / max(design_effect, 1), 1.0)
    return _Cell(*shown, envelope(between, cautious), cautious, cautious)


def _weighted_cell(
    group: GroupRates, measure: Measure, shown: Split, size: SampleSize, limits: Limits
) -> _Cell:
    if limits.weight_range is None:
        raise UndeclaredDisclosure("Weighted rates cannot be suppressed without the range of the weights.")
    rate = group.rates[measure]
    is_hidden = is_suppressed(*shown) or (group.name, measure) in limits.hidden_weights
    right, wrong = (
        WeightBounds.of(rows, None if is_hidden else share, size, limits.weight_range)
        for rows, share in ((shown.right, rate.middle), (shown.wrong, 1 - rate.middle))
    )
    if not is_hidden:
        return _Cell(*shown, rate, size.effective, size.cautious, (right, wrong))
    bounded = bounded_size(right, wrong)
    return _Cell(*shown, bounded_rate(right, wrong), bounded, bounded, (right, wrong), weight_is_hidden=True)


def _suppress_group(group: GroupRates, cases: _Cell, non_cases: _Cell) -> GroupRates:
    counts: dict[Outcome, Count] = {
        "tp": cases.right,
        "fn": cases.wrong,
        "fp": non_cases.wrong,
        "tn": non_cases.right,
    }
    design_effect = design_effect_across(
        [most(cases.rows), most(non_cases.rows)], [cases.kish_effective_size, non_cases.kish_effective_size]
    )

    def shown(key: str) -> Estimate:
        metric = METRICS[key]
        hits, others = metric.split(counts)
        own_class = cases if metric.outcomes == CASES else non_cases if metric.outcomes == NON_CASES else None
        has_hidden_count = is_suppressed(hits, others) if own_class else is_suppressed(*counts.values())
        classes = [own_class] if own_class else [cases, non_cases]
        if not (has_hidden_count or any(cell.weight_is_hidden for cell in classes)):
            return group.rates[key]
        if cases.weights:
            weights = dict(zip(("tp", "fn", "tn", "fp"), cases.weights + non_cases.weights, strict=True))
            share = bounded_rate(*(added(weights[o] for o in some) for some in (metric.hits, metric.others)))
            return _inverse_bounds(share) if metric.inverted else share
        if metric.inverted:
            return Estimate(between=(1, most(hits) + most(others))) if hits else Estimate()
        if not (hits or others):
            return Estimate()
        if own_class and not is_suppressed(own_class.rows):
            rows = most(own_class.rows)
            return envelope((least(hits) / rows, most(hits) / rows), own_class.kish_effective_size)
        fewest = least(total([hits, others]))
        return envelope(share_between(hits, others), fewest / design_effect) if fewest else UNKNOWN_RATE

    rates = {key: shown(key) for key in group.rates}
    return disclose(group, cases=cases.rows, non_cases=non_cases.rows, rates=rates, **counts)


def _inverse_bounds(share: Estimate) -> Estimate:
    smallest, largest = bounds(share)
    return Estimate(between=(1 / largest, 1 / smallest)) if smallest else Estimate()


def _suppress_gap(
    gap: Gap, names: Sequence[str], cells: Sequence[_Cell], tolerance: float, alpha: float
) -> Gap:
    """Bound the range by what is shown. Its verdict and its lowest and highest groups stay true."""
    known = [cell for cell in cells if cell.rows]
    if gap.value is None or not any(is_suppressed(cell.right) or cell.weight_is_hidden for cell in known):
        return gap
    smallest, largest = np.array([bounds(cell.rate) for cell in known]).T
    low, high = range_bounds(
        smallest, largest, np.array([cell.effective_size for cell in known]), round(alpha, 9)
    )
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
    if cells[0].weights or is_suppressed(*(cell.rows for cell in cells)):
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
