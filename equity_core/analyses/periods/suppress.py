"""Periods as a report may show them: joined until none holds a small count."""

from collections.abc import Iterable

import numpy as np

from equity_core.analyses.contract import Suppression
from equity_core.analyses.parts import (
    DROPPED,
    gathered,
    has_exact_totals,
    nested_sets,
    of_arms,
    right_and_wrong,
)
from equity_core.analyses.periods.measure import Periods
from equity_core.common.arrays import Ints
from equity_core.common.disclosure import disclose
from equity_core.privacy.partitions import holds_no_small_count, publishable_in_sets
from equity_core.stats.breakdown import runs


def suppress_periods(periods: Periods, known: Suppression) -> Periods:
    """Join each group's periods until none holds a small count. For later models, keep only the alarms.

    A group with a suppressed count in the main results has no periods, since they would add up to it.
    """
    model, limit, counted = known.shown, known.limits.count, known.is_first_model
    counts = of_arms(periods.counts, model.charted_arms)
    outcomes, exact = right_and_wrong(counts), has_exact_totals(counts, model)
    parts, groups = outcomes.shape[:2]
    added_to = np.full((parts, groups, 2), DROPPED)
    joined_from = np.repeat(np.arange(parts - 1)[:, None], groups, axis=1)
    for group in np.flatnonzero(exact.all(axis=1) & counted):
        by_period = outcomes[:, group].reshape(parts, -1)
        if counts.nestings:
            shown = _runs_within_sets(by_period, _shown_spans(outcomes, nested_sets(counts), limit), limit)
        else:
            shown = _shown_runs(by_period[:-1], by_period[-1], limit)
        for run in shown:
            added_to[run, group], joined_from[run.stop - 1, group] = run.stop - 1, run.start
    return disclose(
        periods, counts=gathered(counts, added_to), joined_from=tuple(joined_from.ravel().tolist())
    )


def _shown_runs(dated: Ints, undated: Ints, limit: int) -> list[slice]:
    """Give up the earliest runs, where the total less the runs would leave a few undated rows."""
    found, rest = _runs(dated, limit), undated
    while found and not holds_no_small_count(rest, limit):
        rest = rest + dated[found.pop(0)].sum(axis=0)
    return found


def _shown_spans(outcomes: Ints, sets: Ints, limit: int) -> list[slice]:
    """Cut the periods wherever their set changes, and choose the spans that all groups may show."""
    undated = len(sets) - 1
    starts = np.union1d(np.flatnonzero(np.diff(sets, prepend=-1)), undated)
    totals = np.add.reduceat(outcomes.reshape(len(sets), -1), starts)
    kept = publishable_in_sets(totals, sets[starts], limit, withheld=starts == undated)
    return [slice(starts[at], starts[at + 1]) for at in np.flatnonzero(kept)]


def _runs_within_sets(by_period: Ints, spans: Iterable[slice], limit: int) -> list[slice]:
    return [
        slice(span.start + run.start, span.start + run.stop)
        for span in spans
        for run in _runs(by_period[span], limit)
    ]


def _runs(by_period: Ints, limit: int) -> list[slice]:
    return runs(by_period, lambda total: bool(total.any()) and holds_no_small_count(total, limit))
