"""From a model's folds to each arm's flags and results. A trained model and a supplied score go alike."""

from collections.abc import Mapping, Sequence

import numpy as np

from equity_core.analyses.evidence import Evidence, listed
from equity_core.record import CARRIED_OVER, Adoption, ModelRecord
from equity_core.settings import Settings
from equity_core.stats.change import Change, compare_counts, correct_in_both
from equity_core.stats.counts import MEASURES, ClassCounts, ConfusionCounts, Decisions, sizes_before_weights
from equity_core.stats.design import WeightedOutcomes, divided
from equity_core.stats.results import Criteria, Result, evaluate_counts
from equity_core.stats.scored_rows import FlaggedRows
from equity_core.training.arms import ADOPTED, ARMS, baseline_of
from equity_core.training.fold import Fold
from equity_core.training.thresholds.presets import GroupThresholds
from equity_core.training.thresholds.table import ThresholdTable


def measure_rates(evidence: Evidence) -> ModelRecord:
    """Return a model's record with each arm's results, and as yet no other analysis."""
    arms, first = (listed(each, evidence.settings) for each in (evidence.arms, evidence.arms_by_fold[0]))
    results = evaluate_arms(arms, evidence.criteria)
    return ModelRecord(
        model=evidence.model,
        results=results,
        changes=compare_arms(arms),
        first_fold=results if len(evidence.arms_by_fold) == 1 else evaluate_arms(first, evidence.criteria),
        group_thresholds=evidence.group_thresholds,
        adoption=_carried_over(evidence.arms, evidence.criteria),
        ties_miss_target=evidence.first_fold.ties_miss_target,
    )


def decide(fold: Fold, settings: Settings) -> dict[str, Decisions]:
    """Flag one fold's test rows by every arm that applies."""
    decisions = {}
    for name, arm in ARMS.items():
        if (cuts := arm.cuts(fold, settings)) is not None:
            rows = arm.held_out(fold).test.flagged_at(cuts.tolist())
            decisions[name] = Decisions(rows, tuple(map(fold.scale.oriented, cuts.tolist())))
    return decisions


def pool_folds(folds: Sequence[Mapping[str, Decisions]]) -> dict[str, Decisions]:
    """Join each arm's decisions over the folds."""
    return {
        name: Decisions(FlaggedRows.joined([fold[name].rows for fold in folds]), first.thresholds)
        for name, first in folds[0].items()
    }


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
        options.scale.oriented(t.candidates[at]) for t, at in zip(options.test, positions, strict=True)
    ]
    # Two cuts of one score are nested, so the rows that both get right are those of the one with fewer.
    in_both = {
        m: np.minimum(shared.behind(m).correct_total, chosen.behind(m).correct_total) for m in MEASURES
    }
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
    counts = ConfusionCounts(
        names,
        ClassCounts.of(cases, tp, case_sizes),
        ClassCounts.of(non_cases, non_cases - fp, non_case_sizes),
    )
    if not options.test[0].cases.weights:
        return counts
    totals, squares = np.array(
        [_weights_at(*each) for each in zip(options.test, positions, strict=True)]
    ).swapaxes(0, 1)
    design_effects = divided(
        np.column_stack([non_cases, cases]), np.reshape(options.test_effective_size, (-1, 2))
    )
    weights = WeightedOutcomes.of_independent_rows(totals, squares, design_effects.repeat(2, axis=1))
    return counts.weighted_by(weights, weights.pooled())


def _weights_at(table: ThresholdTable, at: int) -> list[list[float]]:
    """Return the sums of the weights, and then of their squares, each in the order of OUTCOMES."""
    by_class = [(cell.weights, cell.squares) for cell in (table.non_cases, table.cases)]
    return [
        [part for sums in pair for part in (sums[-1] - sums[at], sums[at])]
        for pair in zip(*by_class, strict=True)
    ]


def _carried_over(arms: Mapping[str, Decisions], criteria: Criteria) -> Adoption | None:
    if ADOPTED not in arms:
        return None
    pair = {arm: arms[arm] for arm in (baseline_of(arms), ADOPTED)}
    return Adoption(CARRIED_OVER, None, evaluate_arms(pair, criteria)[1], compare_arms(pair)[0], True)


def group_thresholds_of(fold: Fold) -> GroupThresholds:
    sizes = tuple(
        sizes_before_weights(fold.baseline.test.flagged_at(fold.baseline.threshold)).ravel().tolist()
    )
    return GroupThresholds(
        fold.scale,
        fold.baseline.threshold,
        fold.formula,
        fold.tuning_tables,
        fold.test_tables,
        sizes,
        fold.held,
        fold.fixed,
    )
