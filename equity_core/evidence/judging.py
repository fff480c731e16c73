"""From a model's rotations to its results. A trained model and a supplied score are judged alike."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from equity_core.arrays import Flags, Floats, Ints
from equity_core.evidence.change import Change, compare
from equity_core.evidence.profiles import Profile, profile_scores
from equity_core.evidence.rates import Tally, tally
from equity_core.evidence.results import Result, judge
from equity_core.methods.arms import ARMS
from equity_core.methods.rotation import Rotation
from equity_core.methods.workbench import Workbench
from equity_core.settings import Settings


@dataclass(frozen=True)
class _Decisions:
    """One arm's flags on the test rows of every rotation, and the first rotation's thresholds."""

    thresholds: list[float]
    flags: list[Flags]
    counts: Tally


def judge_arms(
    rotations: Sequence[Rotation], names: Sequence[str], worth: Floats, settings: Settings
) -> tuple[tuple[Result, ...], tuple[Change, ...]]:
    """Each arm's result, and how each but the first differs from the first."""
    arms = {}
    for name, arm in ARMS.items():
        if rules := [rule for rotation in rotations if (rule := arm.rule(rotation, settings))]:
            flags = [
                np.concatenate(cell) for cell in zip(*(rule.test_flags() for rule in rules), strict=True)
            ]
            thresholds = [rotations[0].scale.turned(threshold) for threshold in rules[0].thresholds]
            arms[name] = _Decisions(thresholds, flags, tally(flags, worth))
    results = (
        judge(name, names, arm.thresholds, arm.counts, settings.tolerance) for name, arm in arms.items()
    )
    (_, base), *others = arms.items()
    changes = (compare(name, names, base.counts, arm.counts, _both(base, arm)) for name, arm in others)
    return tuple(results), tuple(changes)


def profile_arms(rotations: Sequence[Rotation], names: Sequence[str], worth: Floats) -> tuple[Profile, ...]:
    first = rotations[0]
    return tuple(
        profile_scores(
            arm,
            names,
            [np.concatenate(cell) for cell in zip(*(r.scores[arm].test for r in rotations), strict=True)],
            worth,
            first.scale,
            scores.as_risks,  # the fifths are of about one size, so all rotations have much the same sampling
        )
        for arm, scores in first.scores.items()
    )


def judge_stops(
    arm: str, bench: Workbench, stops: Sequence[int], names: Sequence[str], tolerance: float
) -> tuple[Result, Change]:
    """Group thresholds on the test rows, and how they differ from one threshold for all."""
    shared = _tally_at(bench, [ladder.stop_at(bench.shared_threshold) for ladder in bench.test])
    chosen = _tally_at(bench, stops)
    thresholds = [bench.scale.turned(g.stops[stop]) for g, stop in zip(bench.test, stops, strict=True)]
    flagged_by_both = np.minimum(shared.flagged, chosen.flagged)  # two cuts of one score are nested
    return judge(arm, names, thresholds, chosen, tolerance), compare(
        arm, names, shared, chosen, flagged_by_both
    )


def _both(first: _Decisions, second: _Decisions) -> Ints:
    return np.array([np.count_nonzero(a & b) for a, b in zip(first.flags, second.flags, strict=True)])


def _tally_at(bench: Workbench, stops: Sequence[int]) -> Tally:
    cells = [
        (cell, stop) for g, stop in zip(bench.test, stops, strict=True) for cell in (g.non_cases, g.cases)
    ]
    flagged, rows = np.array([(cell.at_stop[stop], cell.rows) for cell, stop in cells]).T
    return Tally(flagged, rows, np.array(bench.test_worth))
