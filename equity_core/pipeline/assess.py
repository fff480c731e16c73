"""From one model's folds to its record: every result that follows from its held-out scores."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any

import numpy as np

from equity_core.analyses.contract import Analysis
from equity_core.analyses.evidence import Evidence
from equity_core.analyses.rates.measure import decide, group_thresholds_of, measure_rates, pool_folds
from equity_core.analyses.registry import ANALYSES, with_derived
from equity_core.common.arrays import Floats
from equity_core.common.progress import result_of
from equity_core.pipeline.plan import Plan
from equity_core.record import ModelRecord
from equity_core.settings import Settings
from equity_core.stats.counts import Decisions
from equity_core.training.arms import ARMS
from equity_core.training.fold import Fold
from equity_core.training.thresholds.presets import GroupThresholds

Thresholds = Mapping[str, Floats]  # for each arm, one for each group; higher is riskier


@dataclass(frozen=True)
class Flagging:
    """Whom each arm flags on each fold. No tolerance, reference or aim can change it."""

    first_fold: Fold
    group_thresholds: GroupThresholds
    arms_by_fold: Sequence[Mapping[str, Decisions]]
    fold_summaries: Mapping[str, Sequence[object]]

    @property
    def thresholds(self) -> list[Thresholds]:
        """Each fold's thresholds."""
        oriented = self.first_fold.scale.oriented
        return [
            {arm: np.array([*map(oriented, decisions.thresholds)]) for arm, decisions in arms.items()}
            for arms in self.arms_by_fold
        ]


def thresholds_of(fold: Fold, settings: Settings) -> Thresholds:
    return {name: cuts for name, arm in ARMS.items() if (cuts := arm.cuts(fold, settings)) is not None}


def flag(folds: Iterable[Fold], plan: Plan) -> Flagging:
    """Flag every fold's test rows by every arm. Only the first fold's tuning rows are kept meanwhile."""
    remaining = iter(folds)
    first, arms_by_fold = next(remaining), []
    summaries: dict[str, list[object]] = defaultdict(list)
    for fold in chain([first], remaining):
        arms_by_fold.append(decide(fold, plan.settings))
        for analysis in _analyses(plan):
            if analysis.summarise_fold:
                summaries[analysis.slot.name].append(analysis.summarise_fold(fold, plan.settings))
    return Flagging(first, group_thresholds_of(first), arms_by_fold, summaries)


def assess(
    name: str, flagging: Flagging, plan: Plan, first_score: Decisions | None = None
) -> tuple[ModelRecord, Mapping[str, Decisions]]:
    """Return the record of a trained model or a supplied score, and every arm's flags on the test rows."""
    under_way: dict[str, Future[Any]] = {}
    evidence = Evidence(
        model=name,
        overview=plan.overview,
        cohort=plan.cohort,
        table=plan.table,
        encounters=plan.encounters,
        first_fold=flagging.first_fold,
        group_thresholds=flagging.group_thresholds,
        arms=pool_folds(flagging.arms_by_fold),
        arms_by_fold=flagging.arms_by_fold,
        first_score=first_score,
        fold_summaries=flagging.fold_summaries,
        under_way=under_way,
    )
    with ThreadPoolExecutor(2) as pool:  # in a large table, several analyses sort millions of scores
        rates = pool.submit(measure_rates, evidence)
        for analysis in _analyses(plan):
            if analysis.measure:
                under_way[analysis.slot.name] = pool.submit(analysis.measure, evidence)
    results = {slot: value for slot, measured in under_way.items() if (value := result_of(measured))}
    return with_derived(plan.overview, replace(result_of(rates), analyses=results)), evidence.arms


def _analyses(plan: Plan) -> list[Analysis[Any]]:
    return [analysis for analysis in ANALYSES if not analysis.is_skipped(plan.overview)]
