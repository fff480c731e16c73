"""What each remedy finds, and in whom, at alert rates from a ward's few percent to the paper's half."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from equity_core.common.arrays import Floats, Ints
from equity_core.common.counts import Count
from equity_core.common.disclosure import Suppressed
from equity_core.settings import Settings
from equity_core.stats.scored_rows import ScoredRows
from equity_core.training.arms import ARMS
from equity_core.training.fold import Fold

ALERT_RATES = (0.01, 0.02, 0.05, 0.1, 0.2, 0.35, 0.5)


@dataclass(frozen=True)
class TradeOffPoint:
    """Each group's flagged test rows, at thresholds that were set on the tuning rows for one alert rate."""

    found: Suppressed[tuple[Count, ...]]
    false_alerts: Suppressed[tuple[Count, ...]]


def flagged_across_alert_rates(fold: Fold, settings: Settings) -> dict[str, Ints]:
    """Count one fold's flagged test rows for each remedy, by alert rate, group and class."""
    return {
        arm.remedy: _flagged(arm.held_out(fold).test, arm.cuts_across(fold, settings, ALERT_RATES))
        for arm in ARMS.values()
        if arm.remedy and arm.cuts(fold, settings) is not None
    }


def pool_curves(folds: Sequence[Mapping[str, Ints]]) -> dict[str, tuple[TradeOffPoint, ...]]:
    """Add up the folds' counts."""
    return {
        remedy: tuple(
            TradeOffPoint(tuple(at[:, 1].tolist()), tuple(at[:, 0].tolist()))
            for at in np.sum([fold[remedy] for fold in folds], axis=0)
        )
        for remedy in folds[0]
    }


def _flagged(test: ScoredRows, thresholds: Floats) -> Ints:
    counts = [
        [len(scores) - np.searchsorted(scores, cuts) for scores in classes]
        for classes, cuts in zip(test.sorted_scores, thresholds.T, strict=True)
    ]
    return np.moveaxis(np.array(counts), -1, 0)
