"""What each remedy finds, and in whom, at alert rates from a ward's few percent to the paper's half."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit

from equity_core.common.arrays import Floats, Ints
from equity_core.common.counts import Count
from equity_core.common.disclosure import Suppressed
from equity_core.settings import Settings
from equity_core.stats.scored_rows import ScoredRows
from equity_core.training.fold import Fold
from equity_core.training.intercepts import shift_scores

ALERT_RATES = (0.01, 0.02, 0.05, 0.1, 0.2, 0.35, 0.5)
ROWS_FOR_A_QUANTILE = 200_000


@dataclass(frozen=True)
class TradeOffPoint:
    """Each group's flagged test rows, at thresholds that were set on the tuning rows for one alert rate."""

    found: Suppressed[tuple[Count, ...]]
    false_alerts: Suppressed[tuple[Count, ...]]


def flagged_across_alert_rates(fold: Fold, settings: Settings) -> dict[str, Ints]:
    """Count one fold's flagged test rows for each remedy, by alert rate, group and class."""
    baseline, tables = fold.baseline, fold.tuning_tables
    equalizer = fold.equalizer(settings.equalize or "odds")
    by_group = [
        [table.candidates[at] for table, at in zip(tables, positions, strict=True)]
        for positions in (
            equalizer.positions("alert_rate", rate * len(baseline.tuning)) for rate in ALERT_RATES
        )
    ]
    counts = {
        "none": _flagged(baseline.test, _cuts(baseline.tuning)),
        "thresholds": _flagged(baseline.test, np.array(by_group)),
    }
    if fold.equity:
        counts["equity"] = _flagged(fold.equity.test, _cuts(fold.equity.tuning))
    if fold.formula:
        shifts = np.array(fold.formula.shifts)
        counts["intercept"] = _flagged(baseline.test, expit(logit(_cuts(baseline.tuning, shifts)) - shifts))
    return counts


def pool_curves(folds: Sequence[Mapping[str, Ints]]) -> dict[str, tuple[TradeOffPoint, ...]]:
    """Add up the folds' counts."""
    return {
        remedy: tuple(
            TradeOffPoint(tuple(at[:, 1].tolist()), tuple(at[:, 0].tolist()))
            for at in np.sum([fold[remedy] for fold in folds], axis=0)
        )
        for remedy in folds[0]
    }


def _cuts(tuning: ScoredRows, shifts: Floats | None = None) -> Floats:
    """Return a column of thresholds, one for each alert rate."""
    some = tuning.where(slice(None, None, len(tuning) // ROWS_FOR_A_QUANTILE + 1))
    scores = some.scores if shifts is None else shift_scores(some.scores, shifts, some.groups)
    cuts: Floats = np.quantile(scores, 1 - np.array(ALERT_RATES), method="higher")
    return cuts[:, np.newaxis]


def _flagged(test: ScoredRows, thresholds: Floats) -> Ints:
    by_group = np.broadcast_to(thresholds, (len(ALERT_RATES), len(test.group_names))).T
    counts = [
        [len(scores) - np.searchsorted(scores, cuts) for scores in classes]
        for classes, cuts in zip(test.sorted_scores, by_group, strict=True)
    ]
    return np.moveaxis(np.array(counts), -1, 0)
