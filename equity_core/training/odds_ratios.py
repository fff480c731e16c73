"""The paper's four kinds of odds ratio between groups, each held as one log-odds for each group."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from equity_core.common.arrays import Floats
from equity_core.common.disclosure import Withheld
from equity_core.training.intercepts import intercept_shifts

# Beyond this a chance rounds to 0 or 1, and its odds would be infinite.
_MOST_LOG_ODDS = 30


@dataclass(frozen=True)
class GroupOdds:
    """Only differences between groups have a meaning. `odds_ratio_matrix` takes any of the four."""

    empirical: Withheld[tuple[float, ...]]  # counted in the training set
    conditional: Withheld[tuple[float, ...]]  # the model's, between patients alike in every other predictor
    monte_carlo: Withheld[tuple[float, ...]]  # the model's, were every patient put in each group in turn
    intercept_adjusted: Withheld[tuple[float, ...] | None]  # the same after each group's shift; blind only


NO_ODDS = GroupOdds((), (), (), None)


def group_odds(
    cell_totals: Floats, group_effects: Floats, pooled: Floats, *, adjust_intercepts: bool
) -> GroupOdds:
    """For a logistic model fitted on `cell_totals`. `pooled` is its log-odds less the group's effect."""
    shifted = group_effects + intercept_shifts(cell_totals)
    return GroupOdds(
        empirical=tuple(empirical_log_odds(cell_totals).tolist()),
        conditional=tuple(group_effects.tolist()),
        monte_carlo=monte_carlo_log_odds(group_effects, pooled),
        intercept_adjusted=monte_carlo_log_odds(shifted, pooled) if adjust_intercepts else None,
    )


def empirical_log_odds(cell_totals: Floats) -> Floats:
    """log(n₁ / n₀) for each group. An empty cell counts as half a row."""
    return 0.0 - intercept_shifts(cell_totals)


def monte_carlo_log_odds(group_effects: Floats, pooled: Floats) -> tuple[float, ...]:
    """logit(mean σ(βⱼ + β₀ + β·z)) for each group j, over the z of all groups' rows."""

    def averaged(effect: float) -> float:
        odds = np.exp(np.clip(effect + pooled, -_MOST_LOG_ODDS, _MOST_LOG_ODDS))
        chance_of_not = 1 / (1 + odds)
        return float(np.log(np.mean(odds * chance_of_not) / np.mean(chance_of_not)))

    return tuple(averaged(effect) for effect in group_effects.tolist())


def odds_ratio_matrix(log_odds: Sequence[float] | Floats) -> Floats:
    """Row j, column k holds group j's odds over group k's."""
    ratios: Floats = np.exp(np.subtract.outer(log_odds, log_odds))
    return ratios


def mean_absolute_deviation(log_odds: Sequence[float] | Floats) -> float:
    """The mean of |ratio − 1| over the whole matrix, diagonal included, as the paper has it."""
    return float(np.abs(odds_ratio_matrix(log_odds) - 1).mean())
