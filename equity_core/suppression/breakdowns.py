"""A model's further tables of the same patients. Periods and sites are shown exactly or not at all.

Models share their rows, so a period shown for one and joined to its neighbour for another would give that
neighbour's cases back. A report therefore has these counts for one model, whose arms are taken together.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from equity_core.arrays import Flags, Ints
from equity_core.disclosure import disclose
from equity_core.evidence.breakdown import Breakdown, runs
from equity_core.evidence.periods import Periods
from equity_core.evidence.rates import Estimate
from equity_core.evidence.results import Result
from equity_core.evidence.sites import Sites, WithinSites
from equity_core.record import ModelRecord
from equity_core.suppression.changes import UNKNOWN_CHANGE
from equity_core.suppression.counts import Limits, is_suppressed
from equity_core.suppression.partitions import holds_no_small_count, publishable, publishable_in_sets
from equity_core.suppression.rounding import rounded
from equity_core.suppression.traits import suppress_traits

DROPPED = -1


def with_breakdowns(
    shown: ModelRecord, true: ModelRecord, limits: Limits, tolerance: float, *, leads: bool
) -> ModelRecord:
    """Add the traits, periods and sites to a model whose main results are suppressed already."""
    shown = replace(shown, traits=suppress_traits(true.traits, shown.by_arm, limits, tolerance))
    return replace(
        shown,
        periods=true.periods and suppress_periods(true.periods, shown, limits.count, counted=leads),
        sites=true.sites and suppress_sites(true.sites, shown, limits.count, counted=leads),
    )


def suppress_periods(periods: Periods, model: ModelRecord, limit: int, *, counted: bool) -> Periods:
    """Join each group's periods until none holds a small count. Unless `counted`, keep only the alarms.

    `model` has its main results and traits suppressed already. A group with a suppressed count there has no
    periods, since they would add up to it.
    """
    counts = _of_arms(periods.counts, model.charted_arms)
    outcomes, exact = _outcomes(counts), _has_exact_totals(counts, model)
    parts, groups = outcomes.shape[:2]
    added_to = np.full((parts, groups, 2), DROPPED)
    joined_from = np.repeat(np.arange(parts - 1)[:, None], groups, axis=1)
    for group in np.flatnonzero(exact.all(axis=1) & counted):
        by_period = outcomes[:, group].reshape(parts, -1)
        if counts.nestings:
            shown = _runs_within_sets(by_period, _shown_spans(outcomes, _sets(counts), limit), limit)
        else:
            shown = _shown_runs(by_period[:-1], by_period[-1], limit)
        for run in shown:
            added_to[run, group], joined_from[run.stop - 1, group] = run.stop - 1, run.start
    return disclose(
        periods, counts=_gathered(counts, added_to), joined_from=tuple(joined_from.ravel().tolist())
    )


def suppress_sites(sites: Sites, model: ModelRecord, limit: int, *, counted: bool) -> Sites:
    """Leave out a group's cases or non-cases at each site where they hold a small count.

    `model` and `counted` are as for `suppress_periods`.
    """
    counts = _of_arms(sites.counts, model.charted_arms)
    outcomes, exact = _outcomes(counts), _has_exact_totals(counts, model)
    kept = np.zeros(outcomes.shape[:3], dtype=bool)
    for group, label in zip(*np.nonzero(exact & counted), strict=True):
        if counts.nestings:
            of_all_groups = outcomes[:, :, label].reshape(len(kept), -1)
            kept[:, group, label] = publishable_in_sets(of_all_groups, _sets(counts), limit)
        else:
            kept[:, group, label] = publishable(outcomes[:, group, label], limit)

    def suppress(within: WithinSites) -> WithinSites:
        result = model.by_arm[within.arm]
        pair = (result.group(name).rates[within.measure] for name in (within.group, result.reference))
        is_exact = not any(rate.between for rate in pair)
        return disclose(within, difference=_in_whole_points(within.difference, is_exact))

    return disclose(
        sites,
        counts=_gathered(counts, np.where(kept, np.arange(len(kept))[:, None, None], DROPPED)),
        within=tuple(suppress(within) for within in sites.within if within.arm in counts.correct),
        is_suppressed=True,
    )


def _of_arms(counts: Breakdown, arms: Sequence[str]) -> Breakdown:
    return replace(counts, correct={arm: values for arm, values in counts.correct.items() if arm in arms})


def _outcomes(counts: Breakdown) -> Ints:
    """Return every arm's right and wrong flags, shaped (parts, groups, classes, kinds)."""
    arms = map(counts.counts, counts.correct)
    return np.stack([kind for arm in arms for kind in (arm.correct, arm.rows - arm.correct)], axis=-1)


def _has_exact_totals(counts: Breakdown, model: ModelRecord) -> Flags:
    """Tell, for each group's non-cases and cases, whether every total that they add up to is shown exactly.

    A trait that nests with the parts gives totals over all groups, so then it is all groups or none.
    """

    def are_exact(results: Iterable[Result]) -> Flags:
        hidden = [[(is_suppressed(g.tn, g.fp), is_suppressed(g.tp, g.fn)) for g in r.groups] for r in results]
        exact: Flags = ~np.any(hidden, axis=0)
        return exact

    exact = are_exact(model.by_arm[arm] for arm in counts.correct)
    for nesting in counts.nestings:
        results = [model.by_trait(arm).get(nesting.other or "") for arm in counts.correct]
        if None in results:  # the sites, whose own table may leave other sets out
            return np.zeros_like(exact)
        exact &= exact.all(axis=0) & are_exact(filter(None, results)).all(axis=0)
    return exact


def _sets(counts: Breakdown) -> Ints:
    """Number the parts so that those with one number are in the same set of every nesting."""
    sets: Ints = np.unique([each.own_sets for each in counts.nestings], axis=1, return_inverse=True)[1]
    return sets.ravel()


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


def _gathered(counts: Breakdown, added_to: Ints) -> Breakdown:
    """Add each cell's counts to the part that `added_to` names for it, or drop them."""
    kept = np.nonzero(added_to != DROPPED)

    def gather(values: Sequence[float]) -> np.ndarray:
        array = counts.shaped(values)
        gathered = np.zeros_like(array)
        np.add.at(gathered, (added_to[kept], *kept[1:]), array[kept])
        return gathered

    correct = {arm: gather(values) for arm, values in counts.correct.items()}
    shown = Breakdown.of(counts.names, gather(counts.rows), correct, gather(counts.sizes or counts.rows))
    return disclose(counts, rows=shown.rows, correct=shown.correct, sizes=shown.sizes)


def _in_whole_points(difference: Estimate, is_exact: bool) -> Estimate:
    """Round a figure that rests on every site, since all its digits could tell a suppressed site's counts."""
    return rounded(difference, 2) if is_exact or difference.value is None else UNKNOWN_CHANGE
