"""A model's further tables of the same patients. Periods and sites are shown exactly or not at all.

Models share their rows, so a period shown for one and joined to its neighbour for another would give that
neighbour's cases back. A report therefore has these counts for one model, whose arms are taken together.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from equity_core.arrays import Flags, Ints
from equity_core.disclosure import disclose
from equity_core.evidence.breakdown import LABEL_BEHIND, Breakdown, runs
from equity_core.evidence.periods import Periods
from equity_core.evidence.rates import Estimate
from equity_core.evidence.results import Result
from equity_core.evidence.sites import Sites, WithinSites
from equity_core.record import ModelRecord
from equity_core.settings import Settings
from equity_core.suppression.counts import Limits, is_suppressed
from equity_core.suppression.partitions import holds_no_small_count, publishable
from equity_core.suppression.traits import suppress_traits

UNKNOWN_DIFFERENCE = Estimate(low=-1.0, high=1.0, between=(-1.0, 1.0))
DROPPED = -1


def with_breakdowns(
    shown: ModelRecord, true: ModelRecord, settings: Settings, limits: Limits, *, leads: bool
) -> ModelRecord:
    """Add the traits, periods and sites to a model whose main results are suppressed already."""
    traits = suppress_traits(true.traits, shown.by_arm, limits, settings.tolerance)
    charted = {arm: shown.by_arm[arm] for arm in shown.charted_arms}
    as_trait = [result for trait in traits if trait.column == settings.site for result in trait.results]
    return replace(
        shown,
        traits=traits,
        periods=true.periods and suppress_periods(true.periods, charted, limits.count, counted=leads),
        sites=true.sites
        and suppress_sites(true.sites, charted, limits.count, counted=leads, as_trait=as_trait),
    )


def suppress_periods(periods: Periods, shown: Mapping[str, Result], limit: int, *, counted: bool) -> Periods:
    """Join each group's periods until none holds a small count. Unless `counted`, keep only the alarms.

    `shown` has the main result of each arm to keep, suppressed already. A group with a suppressed count
    there has no periods, since they would add up to it.
    """
    counts = _of_arms(periods.counts, shown)
    outcomes, exact = _outcomes(counts), _has_exact_totals([shown[arm] for arm in counts.correct])
    parts, groups = outcomes.shape[:2]
    added_to = np.full((parts, groups, 2), DROPPED)
    joined_from = np.repeat(np.arange(parts - 1)[:, None], groups, axis=1)
    for group in np.flatnonzero(exact.all(axis=1) & counted):
        by_period = outcomes[:, group].reshape(parts, -1)
        for run in _shown_runs(by_period[:-1], by_period[-1], limit):
            added_to[run, group], joined_from[run.stop - 1, group] = run.stop - 1, run.start
    return disclose(
        periods, counts=_gathered(counts, added_to), joined_from=tuple(joined_from.ravel().tolist())
    )


def suppress_sites(
    sites: Sites, shown: Mapping[str, Result], limit: int, *, counted: bool, as_trait: Sequence[Result] = ()
) -> Sites:
    """Leave out a group's cases or non-cases at each site where they hold a small count.

    `shown` and `counted` are as for `suppress_periods`. Where the site is a trait too, `as_trait` holds its
    suppressed results, which show each site's total over the groups.
    """
    counts = _of_arms(sites.counts, shown)
    results = [shown[arm] for arm in counts.correct]
    outcomes, exact = _outcomes(counts), _has_exact_totals(results)
    kept = np.zeros(outcomes.shape[:3], dtype=bool)
    for label in (0, 1) if counted else ():
        if not as_trait:
            for group in np.flatnonzero(exact[:, label]):
                kept[:, group, label] = publishable(outcomes[:, group, label], limit)
        elif exact[:, label].all() and _has_exact_totals(as_trait)[:, label].all():
            kept[:, :, label] = publishable(outcomes[:, :, label].reshape(len(kept), -1), limit)[:, None]
    names = [group.name for group in results[0].groups]

    def suppress(within: WithinSites) -> WithinSites:
        pair = [names.index(within.group), names.index(results[0].reference)]
        is_exact = bool(exact[pair, LABEL_BEHIND[within.measure]].all())
        return disclose(within, difference=_in_whole_points(within.difference, is_exact))

    return disclose(
        sites,
        counts=_gathered(counts, np.where(kept, np.arange(len(kept))[:, None, None], DROPPED)),
        within=tuple(suppress(within) for within in sites.within if within.arm in shown),
    )


def _of_arms(counts: Breakdown, arms: Mapping[str, Result]) -> Breakdown:
    return replace(counts, correct={arm: values for arm, values in counts.correct.items() if arm in arms})


def _outcomes(counts: Breakdown) -> Ints:
    """Return every arm's right and wrong flags, shaped (parts, groups, classes, kinds)."""
    arms = map(counts.counts, counts.correct)
    return np.stack([kind for arm in arms for kind in (arm.correct, arm.rows - arm.correct)], axis=-1)


def _has_exact_totals(shown: Sequence[Result]) -> Flags:
    """Tell, for each group's non-cases and cases, whether every arm shows their counts exactly."""
    hidden = [[(is_suppressed(g.tn, g.fp), is_suppressed(g.tp, g.fn)) for g in r.groups] for r in shown]
    exact: Flags = ~np.any(hidden, axis=0)
    return exact


def _shown_runs(dated: Ints, undated: Ints, limit: int) -> list[slice]:
    """Give up the earliest runs, where the total less the runs would leave a few undated rows."""
    found = runs(dated, lambda total: bool(total.any()) and holds_no_small_count(total, limit))
    rest = undated
    while found and not holds_no_small_count(rest, limit):
        rest = rest + dated[found.pop(0)].sum(axis=0)
    return found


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
    if difference.value is None or difference.low is None or difference.high is None:
        return difference
    if not is_exact:
        return UNKNOWN_DIFFERENCE
    low, high = np.floor(100 * difference.low) / 100, np.ceil(100 * difference.high) / 100
    return Estimate(value=round(difference.value, 2), low=float(low), high=float(high))
