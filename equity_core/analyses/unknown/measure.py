"""What the rows with no recorded group could do to each verdict. It all follows from a result's counts."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from equity_core.analyses.traits.measure import by_trait
from equity_core.common.counts import Count, most
from equity_core.common.disclosure import Public, Suppressed
from equity_core.record import ModelRecord, Slot
from equity_core.stats.comparisons import Comparison, Label, RateBounds, compare_with_reference
from equity_core.stats.counts import MEASURES, Measure
from equity_core.stats.rates import Estimate, GroupRates
from equity_core.stats.results import Result

# Where the unrecorded rows are flagged differently they are no fair sample, so a group may well have this
# many times its usual odds of being among them.
ODDS_IF_SELECTED = 3
MANY_SHARE, MANY_ROWS = 0.05, 50  # page one mentions so many unrecorded cases, whatever else is found
ROUNDING = 1e-9


@dataclass(frozen=True, kw_only=True)
class TippingPoint:
    """The fewest unrecorded rows that would overturn a group's verdict if they were that group's."""

    of_right_rows: Public[bool]  # they are rows that the flags get right, which raise the group's rate
    is_possible: Public[bool]
    is_plausible: Public[bool]
    share: Suppressed[Estimate]  # of the unrecorded rows of that kind; empty where all would not be enough
    rows: Suppressed[int | None] = None  # None with weights


@dataclass(frozen=True, kw_only=True)
class GroupBounds:
    name: Public[str]
    label: Public[Label]  # its verdict among the recorded rows
    share_of_recorded: Suppressed[Estimate]
    # The least and most that its rate less the reference's can be, whoever the unrecorded rows are.
    bounds: Suppressed[tuple[float, float] | None]
    tipping_point: Suppressed[TippingPoint | None]  # None where there is no verdict to overturn

    @property
    def is_in_doubt(self) -> bool:
        return self.tipping_point is not None and self.tipping_point.is_plausible


@dataclass(frozen=True, kw_only=True)
class Unrecorded:
    """The baseline's cases, or its non-cases, that have no recorded value of one grouping."""

    column: Public[str | None]  # the trait, or None for the main groups
    measure: Public[Measure]
    right: Suppressed[Count]
    wrong: Suppressed[Count]
    share: Suppressed[Estimate]  # of all cases, or non-cases
    are_many: Public[bool]
    rate: Suppressed[Estimate]
    recorded_rate: Suppressed[Estimate]
    label: Public[Label]  # of the difference between those two
    direction: Public[int]
    groups: Suppressed[tuple[GroupBounds, ...]]  # all that are compared, the nearest to tipping first

    @property
    def could_undo_it(self) -> bool:
        """Whether every gap, or else every smaller difference, has a plausible tipping point."""
        gaps, smaller = ([g for g in self.groups if g.label == label] for label in ("gap", "differs"))
        return bool(gaps or smaller) and all(group.is_in_doubt for group in gaps or smaller)


UNKNOWN = Slot[tuple[Unrecorded, ...]]("unknown", ())


class _Tally(NamedTuple):
    """Some groups' cases, or non-cases, as one. With weights, the first two are totals."""

    right: float
    wrong: float
    effective_size: float

    @property
    def total(self) -> float:
        return self.right + self.wrong

    def rate(self, more_right: float = 0, more_wrong: float = 0) -> float:
        return (self.right + more_right) / (self.total + more_right + more_wrong)


def with_unknown(model: ModelRecord, tolerance: float) -> ModelRecord:
    """Return a model's record with this analysis, for the main groups and for each trait."""
    found = (
        unrecorded
        for column, result in groupings(model).items()
        for unrecorded in measure_unrecorded(result, tolerance, column)
    )
    return model.holding(UNKNOWN, tuple(found))


def groupings(model: ModelRecord) -> dict[str | None, Result]:
    """Return the baseline's result by the main groups, under None, and by each trait."""
    return dict([(None, model.baseline), *by_trait(model, model.baseline.arm).items()])


def is_in_doubt(model: ModelRecord, measure: Measure, column: str | None = None) -> bool:
    """Tell whether unrecorded rows could plausibly undo all of a grouping's gravest differences."""
    return any(u.could_undo_it for u in model[UNKNOWN] if (u.column, u.measure) == (column, measure))


def measure_unrecorded(result: Result, tolerance: float, column: str | None = None) -> Iterator[Unrecorded]:
    """Yield the analysis of each rate that has both recorded and unrecorded rows."""
    for measure in MEASURES:
        apart = [result.group(name) for name in result.unknown]
        unknown, recorded = _tally(apart, measure), _tally(result.recorded_groups, measure)
        if not (unknown.total and recorded.total):
            continue
        rates = np.array([recorded.rate(), unknown.rate()])
        both = RateBounds(rates, rates, np.array([recorded.effective_size, unknown.effective_size]))
        (against,) = compare_with_reference(["", ""], 0, measure, both, result.critical_value, tolerance)
        odds = ODDS_IF_SELECTED if against.direction else 1
        groups = (
            _bounds(result, comparison, unknown, recorded, tolerance, odds)
            for comparison in result.recorded_comparisons
            if comparison.measure == measure and comparison.difference.value is not None
        )
        right = sum(most(group.tp if measure == "sensitivity" else group.tn) for group in apart)
        rows = sum(most(group.tested(measure)) for group in apart)
        share = unknown.total / (unknown.total + recorded.total)
        yield Unrecorded(
            column=column,
            measure=measure,
            right=right,
            wrong=rows - right,
            share=Estimate(value=share),
            are_many=share >= MANY_SHARE and rows >= MANY_ROWS,
            rate=Estimate(value=unknown.rate()),
            recorded_rate=Estimate(value=recorded.rate()),
            label=against.label,
            direction=against.direction,
            groups=tuple(sorted(groups, key=_nearness)),
        )


def _tally(groups: Sequence[GroupRates], measure: Measure) -> _Tally:
    right = total = inverse_size = 0.0
    for group in (group for group in groups if group.tested(measure)):
        size = group.size(measure)
        weight = most(group.tested(measure)) if size.total is None else size.total
        right, total = right + weight * group.rates[measure].middle, total + weight
        inverse_size += weight**2 / max(size.effective, 1)
    return _Tally(right, max(total - right, 0), total**2 / inverse_size if total else 0)


def _bounds(
    result: Result, comparison: Comparison, unknown: _Tally, recorded: _Tally, tolerance: float, odds: float
) -> GroupBounds:
    group = result.group(comparison.group)
    own, reference = (_tally([each], comparison.measure) for each in (group, result.group(result.reference)))
    usual, tipping_point = own.total / recorded.total, None
    if comparison.label != "unknown":
        # A gap must shrink to the tolerance, a smaller difference must vanish, and no gap must become one.
        to_reach = {"gap": comparison.direction * tolerance, "differs": 0.0}.get(comparison.label, -tolerance)
        needed, raises = _rows_to_reach(own, reference.rate() + to_reach)
        if not group.is_weighted and math.isfinite(needed):
            needed = max(math.ceil(needed - ROUNDING), 1)
        pool = unknown.right if raises else unknown.wrong
        is_possible = 0 < pool >= needed - ROUNDING
        tipping_point = TippingPoint(
            of_right_rows=raises,
            is_possible=is_possible,
            is_plausible=is_possible and needed / pool <= odds * usual / (odds * usual + 1 - usual),
            share=Estimate(value=needed / pool if is_possible else None),
            rows=int(needed) if is_possible and not group.is_weighted else None,
        )
    return GroupBounds(
        name=group.name,
        label=comparison.label,
        share_of_recorded=Estimate(value=usual),
        bounds=(
            own.rate(more_wrong=unknown.wrong) - reference.rate(more_right=unknown.right),
            own.rate(more_right=unknown.right) - reference.rate(more_wrong=unknown.wrong),
        ),
        tipping_point=tipping_point,
    )


def _rows_to_reach(own: _Tally, rate: float) -> tuple[float, bool]:
    """Return how many more rows would bring a group to a rate, and whether they must be right ones."""
    if rate > own.rate():
        return (own.wrong / (1 - rate) - own.total if rate < 1 else math.inf), True
    return (own.right / rate - own.total if rate > 0 else math.inf), False


def _nearness(group: GroupBounds) -> tuple[bool, bool, bool, bool]:
    """Sort by judgements alone, since the order of suppressed figures would bound them."""
    tipping_point = group.tipping_point
    is_possible = tipping_point is not None and tipping_point.is_possible
    return not group.is_in_doubt, tipping_point is None, group.label != "gap", not is_possible
