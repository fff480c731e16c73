"""Each group's rates at the last review and now, and the change between them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from equity_core.analyses.periods.measure import PERIODS
from equity_core.analyses.since import comparable
from equity_core.analyses.since.comparable import Obstacle, Overlap
from equity_core.common.counts import Count, most
from equity_core.common.disclosure import Public, Suppressed, Withheld
from equity_core.record import ModelRecord, Record, Slot
from equity_core.record.earlier import Dates, Earlier, EarlierModel, LastReview
from equity_core.record.overview import Overview
from equity_core.settings.events import NamedTable
from equity_core.stats.comparisons import Comparison, Label, critical_value
from equity_core.stats.counts import MEASURES, Measure
from equity_core.stats.gaps import ALPHA
from equity_core.stats.rates import Ends, Estimate, GroupRates, difference_of, newcombe
from equity_core.stats.results import Result

# Surely worse by more than the tolerance; surely worse, by half of it or more; surely worse; surely better.
Move = Literal["much-worse", "worse", "slightly-worse", "better"]
MOVES: tuple[Move, ...] = ("much-worse", "worse", "slightly-worse", "better")


@dataclass(frozen=True, kw_only=True)
class Shift:
    """One rate of one group, then and now."""

    arm: Public[str]
    group: Public[str | None]  # None for everyone
    measure: Public[Measure]
    then: Suppressed[Estimate]
    change: Suppressed[Estimate]  # now less then
    standing: Suppressed[Comparison | None]  # against the reference, then
    move: Public[Move | None]  # None where chance could explain it, among all the rates compared
    counts: Withheld[tuple[int, ...]]  # the rows that were then flagged rightly, and wrongly
    effective_size: Withheld[float] = 0.0


@dataclass(frozen=True, kw_only=True)
class Since:
    review: Public[LastReview]
    obstacle: Public[Obstacle | None] = None  # with one, nothing below is filled in
    shifts: Suppressed[tuple[Shift, ...]] = ()
    gravest: Public[int | None] = None  # the position of the baseline's gravest sure change
    overlap: Public[Overlap] = "unknown"
    flags_alike: Public[bool] = False  # otherwise a change may come from the threshold, or from a new fit
    rows: Suppressed[Count | None] = None  # as are these four, of the earlier audit
    threshold: Public[float | None] = None
    reference: Public[str] = ""
    label: Public[Label] = "unknown"
    dates: Public[Dates | None] = None
    fewest_apart: Withheld[int | None] = None  # the least difference in a count, where rows may be shared

    @property
    def lead(self) -> Shift | None:
        return None if self.gravest is None else self.shifts[self.gravest]


SINCE = Slot[Since | None]("since", None)


def as_earlier(record: Record) -> Earlier:
    """Return what a later audit keeps of this one."""
    overview, settings = record.overview, record.overview.settings

    def kept(model: ModelRecord) -> EarlierModel:
        others = (result for result in model.results if result is not model.baseline)
        adopted = [model.adoption.result] if model.adoption else []
        return EarlierModel(model.model, (model.baseline, *others, *adopted), dates_of(model))

    if settings.events:  # only its name, and not its rows
        settings = replace(settings, events=NamedTable.of(str(settings.events), None))
    review = LastReview(
        run_on=record.run_on,
        source_name=overview.source.name,
        digest=overview.source.digest,
        settings=settings,
        positive=overview.flow.positive,
        groups=overview.groups,
        decision=record.review.decision,
    )
    return Earlier(review, most(overview.flow.used), tuple(map(kept, record.models)))


def with_since(record: Record, earlier: Earlier | None = None) -> Record:
    """Return the record compared with an earlier audit, or compared again with the one that it holds."""
    if (earlier := earlier or record.earlier) is None:
        return record
    models = (model.holding(SINCE, _compare(earlier, record.overview, model)) for model in record.models)
    return replace(record, earlier=earlier, models=tuple(models))


def dates_of(model: ModelRecord) -> Dates | None:
    """Return the periods of a model's test rows, or None unless every one of them has a date."""
    periods = model[PERIODS]
    if periods is None or periods.counts.counts(model.baseline.arm).rows[-1].any():
        return None
    return Dates(periods.length, periods.names)


def followed(model: ModelRecord) -> dict[str, Result]:
    """Return the results that can be compared, by arm."""
    return {result.arm: result for result in (*model.results, *model.carried_over)}


def rates_of(result: Result, group: str | None) -> GroupRates:
    return result.pooled if group is None else result.group(group)


def counts_behind(group: GroupRates, measure: Measure) -> tuple[int, int]:
    right, wrong = (group.tp, group.fn) if measure == "sensitivity" else (group.tn, group.fp)
    return most(right), most(wrong)


def distances(shift: Shift, model: ModelRecord) -> list[int]:
    """Return how far apart the two audits are in the rows flagged rightly, wrongly and in all."""
    now = counts_behind(rates_of(followed(model)[shift.arm], shift.group), shift.measure)
    right, wrong = (new - old for new, old in zip(now, shift.counts, strict=True))
    return [abs(apart) for apart in (right, wrong, right + wrong) if apart]


def _compare(earlier: Earlier, overview: Overview, model: ModelRecord) -> Since:
    before = comparable.counterpart(earlier, overview, model.model)
    if (obstacle := comparable.obstacle(earlier, overview, model.model)) or before is None:
        return Since(review=earlier.review, obstacle=obstacle)
    groups: list[str | None] = [*comparable.common_groups(earlier.review, overview)]
    if {*earlier.review.groups} == {*overview.groups}:
        groups.append(None)
    now, baseline = followed(model), before.results[0]
    shifts = tuple(
        shift
        for then in before.results
        if then.arm in now
        for shift in _shifts(then, now[then.arm], groups, overview.settings.tolerance)
    )
    is_same_table = earlier.review.digest == overview.source.digest
    overlap = comparable.overlap(before.dates, dates_of(model), is_same_table=is_same_table)
    apart = [count for shift in shifts if overlap != "patients" for count in distances(shift, model)]
    sure = [
        at
        for at, shift in enumerate(shifts)
        if shift.move and shift.arm == baseline.arm and shift.group not in model.baseline.unknown
    ]
    return Since(
        review=earlier.review,
        shifts=shifts,
        gravest=min(sure, key=lambda at: _place(shifts[at]), default=None),
        overlap=overlap,
        flags_alike=comparable.flags_alike(earlier.review, before, overview, model.model),
        rows=earlier.rows,
        threshold=baseline.groups[0].threshold,
        reference=baseline.reference,
        label=baseline.label(*MEASURES),
        dates=before.dates,
        fewest_apart=min(apart, default=None),
    )


def _shifts(then: Result, now: Result, groups: list[str | None], tolerance: float) -> Iterator[Shift]:
    z = critical_value(len(groups) * len(MEASURES), ALPHA)
    for measure in MEASURES:
        for group in groups:
            old, new = rates_of(then, group), rates_of(now, group)
            change = difference_of(new.rates[measure], old.rates[measure])
            joint = newcombe(_ends(new, measure, z), _ends(old, measure, z))
            yield Shift(
                arm=now.arm,
                group=group,
                measure=measure,
                then=old.rates[measure],
                change=change,
                standing=None if group is None else then.comparison(group, measure),
                move=_move(joint, tolerance) if change.direction else None,
                counts=counts_behind(old, measure),
                effective_size=_size(old, measure),
            )


def _size(group: GroupRates, measure: Measure) -> float:
    return (group.case_size if measure == "sensitivity" else group.non_case_size).effective


def _ends(group: GroupRates, measure: Measure, z: float) -> Ends:
    share = np.array(group.rates[measure].middle)
    return Ends.of_rates(share, share, np.array(_size(group, measure)), z)


def _move(change: Ends, tolerance: float) -> Move | None:
    if change.high < -tolerance:
        return "much-worse"
    if change.high < 0:
        return "worse" if change.largest <= -tolerance / 2 else "slightly-worse"
    return "better" if change.low > 0 else None


def _place(shift: Shift) -> tuple[int, int, float]:
    """Sort the gravest change first: by its kind, then missed cases, then how far it surely went."""
    assert shift.move
    surely = min(abs(end) for end in (shift.change.low, shift.change.high) if end is not None)
    return MOVES.index(shift.move), MEASURES.index(shift.measure), -surely
