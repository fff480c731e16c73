"""From one model's folds to its record: every result that follows from its held-out scores."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from itertools import chain
from typing import Any

from equity_core.analyses.advice.measure import with_advice
from equity_core.analyses.evidence import Evidence
from equity_core.analyses.rates.measure import decide, group_thresholds_of, measure_rates, pool_folds
from equity_core.analyses.registry import ANALYSES
from equity_core.common.progress import result_of
from equity_core.pipeline.plan import Plan
from equity_core.record import ModelRecord
from equity_core.stats.counts import Decisions
from equity_core.training.fold import Fold


def assess(
    name: str, folds: Iterable[Fold], plan: Plan, first_score: Decisions | None = None
) -> tuple[ModelRecord, Mapping[str, Decisions]]:
    """Return the record of a trained model or a supplied score, and every arm's flags on the test rows.

    Only the first fold's tuning rows are kept meanwhile.
    """
    remaining = iter(folds)
    first, arms_by_fold = next(remaining), []
    summaries: dict[str, list[object]] = defaultdict(list)
    analyses = [analysis for analysis in ANALYSES if not analysis.is_skipped(plan.overview)]
    for fold in chain([first], remaining):
        arms_by_fold.append(decide(fold, plan.settings))
        for analysis in analyses:
            if analysis.summarise_fold:
                summaries[analysis.slot.name].append(analysis.summarise_fold(fold, plan.settings))
    under_way: dict[str, Future[Any]] = {}
    evidence = Evidence(
        model=name,
        overview=plan.overview,
        cohort=plan.cohort,
        table=plan.table,
        encounters=plan.encounters,
        first_fold=first,
        group_thresholds=group_thresholds_of(first),
        arms=pool_folds(arms_by_fold),
        arms_by_fold=arms_by_fold,
        first_score=first_score,
        fold_summaries=summaries,
        under_way=under_way,
    )
    with ThreadPoolExecutor(2) as pool:  # in a large table, several analyses sort millions of scores
        rates = pool.submit(measure_rates, evidence)
        for analysis in analyses:
            if analysis.measure:
                under_way[analysis.slot.name] = pool.submit(analysis.measure, evidence)
    results = {slot: value for slot, measured in under_way.items() if (value := result_of(measured))}
    return with_advice(plan.overview, replace(result_of(rates), analyses=results)), evidence.arms
