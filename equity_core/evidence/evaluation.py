"""From a model's rotations to its results. A trained model and a supplied score are judged alike."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from equity_core.arrays import Flags, Floats, Ints
from equity_core.evidence.change import Change, compare
from equity_core.evidence.profiles import Profile, profile_scores
from equity_core.evidence.rates import ConfusionCounts, confusion
from equity_core.evidence.results import Result, evaluate
from equity_core.methods.arms import ARMS
from equity_core.methods.fold import Fold
from equity_core.methods.group_thresholds import GroupThresholds
from equity_core.settings import Settings


@dataclass(frozen=True)
class _Decisions:
    """One arm's flags on the test rows of every rotation, and the first rotation's thresholds."""

    thresholds: list[float]
    flags: list[Flags]
    counts: ConfusionCounts


def evaluate_arms(
    folds: Sequence[Fold], names: Sequence[str], effective_size: Floats, settings: Settings
) -> tuple[tuple[Result, ...], tuple[Change, ...]]:
    """Each arm's result, and how each but the first differs from the first."""
    arms = {}
    for name, arm in ARMS.items():
        if rules := [rule for fold in folds if (rule := arm.rule(fold, settings))]:
            flags = [
                np.concatenate(cell) for cell in zip(*(rule.test_flags() for rule in rules), strict=True)
            ]
            thresholds = [folds[0].scale.turned(threshold) for threshold in rules[0].thresholds]
            arms[name] = _Decisions(thresholds, flags, confusion(flags, effective_size))
    results = (
        evaluate(name, names, arm.thresholds, arm.counts, settings.tolerance) for name, arm in arms.items()
    )
    (_, base), *others = arms.items()
    changes = (compare(name, names, base.counts, arm.counts, _both(base, arm)) for name, arm in others)
    return tuple(results), tuple(changes)


def profile_arms(folds: Sequence[Fold], names: Sequence[str], effective_size: Floats) -> tuple[Profile, ...]:
    first = folds[0]
    return tuple(
        profile_scores(
            arm,
            names,
            [np.concatenate(cell) for cell in zip(*(r.scores[arm].test for r in folds), strict=True)],
            effective_size,
            first.scale,
            scores.as_risks,  # the fifths are of about one size, so all rotations have much the same sampling
        )
        for arm, scores in first.scores.items()
    )


def evaluate_positions(
    arm: str, options: GroupThresholds, positions: Sequence[int], names: Sequence[str], tolerance: float
) -> tuple[Result, Change]:
    """Group thresholds on the test rows, and how they differ from one threshold for all."""
    shared = _counts_at(options, [table.position_of(options.shared_threshold) for table in options.test])
    chosen = _counts_at(options, positions)
    thresholds = [
        options.scale.turned(g.candidates[position])
        for g, position in zip(options.test, positions, strict=True)
    ]
    flagged_by_both = np.minimum(shared.flagged, chosen.flagged)  # two cuts of one score are nested
    return evaluate(arm, names, thresholds, chosen, tolerance), compare(
        arm, names, shared, chosen, flagged_by_both
    )


def _both(first: _Decisions, second: _Decisions) -> Ints:
    return np.array([np.count_nonzero(a & b) for a, b in zip(first.flags, second.flags, strict=True)])


def _counts_at(options: GroupThresholds, positions: Sequence[int]) -> ConfusionCounts:
    cells = [
        (cell, position)
        for g, position in zip(options.test, positions, strict=True)
        for cell in (g.non_cases, g.cases)
    ]
    flagged, rows = np.array([(cell.at_candidate[position], cell.rows) for cell, position in cells]).T
    return ConfusionCounts(flagged, rows, np.array(options.test_effective_size))
