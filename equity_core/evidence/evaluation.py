"""From a model's folds to each arm's flags and results. A trained model and a supplied score go alike."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from equity_core.evidence.change import Change, compare_counts, correct_in_both
from equity_core.evidence.counts import MEASURES, ClassCounts, ConfusionCounts, count_outcomes
from equity_core.evidence.results import Criteria, Result, evaluate_counts
from equity_core.methods.arms import ADOPTED, ARMS
from equity_core.methods.fold import Fold
from equity_core.methods.group_thresholds import GroupThresholds
from equity_core.methods.scored_rows import FlaggedRows
from equity_core.settings import Settings


@dataclass(frozen=True)
class Decisions:
    """One arm's flags on the test rows, and the first fold's thresholds on the score's own scale."""

    rows: FlaggedRows
    thresholds: tuple[float, ...]

    @cached_property
    def counts(self) -> ConfusionCounts:
        return count_outcomes(self.rows)


def decide(fold: Fold, settings: Settings) -> dict[str, Decisions]:
    """Flag one fold's test rows by every arm that applies."""
    decisions = {}
    for name, arm in ARMS.items():
        if (thresholds := arm.thresholds(fold, settings)) is not None:
            rows = arm.flag(fold, thresholds)
            by_group = np.broadcast_to(thresholds, len(rows.group_names)).tolist()
            decisions[name] = Decisions(rows, tuple(map(fold.scale.turned, by_group)))
    return decisions


def pool_folds(folds: Sequence[Mapping[str, Decisions]]) -> dict[str, Decisions]:
    """Join each arm's decisions over the folds."""
    return {
        name: Decisions(FlaggedRows.joined([fold[name].rows for fold in folds]), first.thresholds)
        for name, first in folds[0].items()
    }


def baseline_of(arms: Iterable[str]) -> str:
    """Name the arm that the others are compared with."""
    return next(arm for arm in arms if ARMS[arm].is_baseline)


def evaluate_arms(arms: Mapping[str, Decisions], criteria: Criteria) -> tuple[Result, ...]:
    return tuple(evaluate_counts(arm.counts, name, criteria, arm.thresholds) for name, arm in arms.items())


def compare_arms(arms: Mapping[str, Decisions]) -> tuple[Change, ...]:
    """Measure how each other arm differs from the baseline."""
    baseline = arms[baseline_of(arms)]
    return tuple(
        compare_counts(baseline.counts, arm.counts, correct_in_both(baseline.rows, arm.rows), name)
        for name, arm in arms.items()
        if arm is not baseline
    )


def evaluate_positions(
    options: GroupThresholds, positions: Sequence[int], names: tuple[str, ...], criteria: Criteria
) -> tuple[Result, Change]:
    """Evaluate one candidate threshold for each group on the test rows, beside one threshold for all."""
    shared = _counts_at(
        options, [table.position_of(options.shared_threshold) for table in options.test], names
    )
    chosen = _counts_at(options, positions, names)
    thresholds = [
        options.scale.turned(t.candidates[at]) for t, at in zip(options.test, positions, strict=True)
    ]
    # Two cuts of one score are nested, so the rows that both get right are those of the one with fewer.
    in_both = {m: np.minimum(shared.behind(m).correct, chosen.behind(m).correct) for m in MEASURES}
    return (
        evaluate_counts(chosen, ADOPTED, criteria, thresholds),
        compare_counts(shared, chosen, in_both, ADOPTED),
    )


def _counts_at(options: GroupThresholds, positions: Sequence[int], names: tuple[str, ...]) -> ConfusionCounts:
    cases, tp, non_cases, fp = np.array(
        [
            (t.cases.rows, t.cases.at_candidate[at], t.non_cases.rows, t.non_cases.at_candidate[at])
            for t, at in zip(options.test, positions, strict=True)
        ]
    ).T
    non_case_sizes, case_sizes = np.reshape(options.test_effective_size, (-1, 2)).T
    return ConfusionCounts(
        names,
        ClassCounts.of(cases, tp, case_sizes),
        ClassCounts.of(non_cases, non_cases - fp, non_case_sizes),
    )
