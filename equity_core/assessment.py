"""From one model's folds to its record: every result that follows from its held-out scores."""

from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor

from equity_core.evidence.counts import cautious_sizes
from equity_core.evidence.evaluation import compare_arms, decide, evaluate_arms, pool_folds
from equity_core.evidence.profiles import profile_scores
from equity_core.evidence.results import Criteria
from equity_core.methods.arms import ARMS
from equity_core.methods.fold import Fold
from equity_core.methods.group_thresholds import GroupThresholds
from equity_core.overview import Overview
from equity_core.plan import Plan
from equity_core.record import ModelRecord


def criteria_of(overview: Overview) -> Criteria:
    return Criteria(overview.settings.tolerance)


def assess(name: str, folds: Iterable[Fold], plan: Plan) -> ModelRecord:
    """Summarise a trained model or a supplied score. Only the first fold's tuning rows are kept meanwhile."""
    settings, criteria, remaining = plan.settings, criteria_of(plan.overview), iter(folds)
    first = next(remaining)
    by_fold = [decide(first, settings), *(decide(fold, settings) for fold in remaining)]
    arms = pool_folds(by_fold)
    scored = {arm: decisions.rows for arm, decisions in arms.items() if not ARMS[arm].by_group}
    with ThreadPoolExecutor(1) as aside:  # both sides sort millions of scores in a large table
        profiles = aside.submit(
            lambda: tuple(profile_scores(rows, arm, first.scale) for arm, rows in scored.items())
        )
        results, options = evaluate_arms(arms, criteria), _group_thresholds(first)
        first_fold = results if len(by_fold) == 1 else evaluate_arms(by_fold[0], criteria)
        changes = compare_arms(arms)
    return ModelRecord(name, results, changes, profiles.result(), first_fold, options)


def _group_thresholds(fold: Fold) -> GroupThresholds:
    sizes = tuple(cautious_sizes(fold.baseline.test).ravel().tolist())
    return GroupThresholds(
        fold.scale, fold.baseline.threshold, fold.formula, fold.tuning_tables, fold.test_tables, sizes
    )
