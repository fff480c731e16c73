"""The logistic models' terms as odds ratios with intervals, which is how a clinician reads them."""

import math
from dataclasses import dataclass

from equity_core.analyses.coefficients.measure import ByArm, Coefficients
from equity_core.stats.rates import Z

_MAX_LOG_ODDS = 30


@dataclass(frozen=True)
class OddsRatio:
    value: float
    interval: tuple[float, float] | None

    @property
    def least_effect(self) -> float:
        """Return how far the whole interval lies from 1, in log-odds. It is negative if it spans 1."""
        if self.interval is None:
            return -math.inf
        low, high = self.interval
        return max(math.log(low), -math.log(high))


@dataclass(frozen=True)
class TermOdds:
    label: str
    blind: OddsRatio
    equity: OddsRatio


def reference_group(coefficients: Coefficients) -> str:
    """Return the group that others are compared with. Without intervals, any group that is shown serves."""
    return coefficients.reference or coefficients.groups[0].name


def odds_by_group(coefficients: Coefficients) -> list[TermOdds]:
    """Return the odds of every other group over those of the reference group."""
    if not coefficients.groups:
        return []
    reference = next(group for group in coefficients.groups if group.name == reference_group(coefficients))
    return [
        _term_odds(group.name, group.blind - reference.blind, group.equity - reference.equity, group.errors)
        for group in coefficients.groups
        if group is not reference
    ]


def odds_by_predictor(coefficients: Coefficients) -> list[TermOdds]:
    """Return the other terms' odds ratios, with the surest large effect first.

    Ranking by the interval's end nearest 1 keeps rare values, whose ratios are mostly noise, off the top.
    """

    def strength(term: TermOdds) -> tuple[float, float]:
        arms = (term.blind, term.equity)
        return max(arm.least_effect for arm in arms), max(abs(math.log(arm.value)) for arm in arms)

    terms = (
        _term_odds(term.label, math.log(term.blind_odds_ratio), math.log(term.equity_odds_ratio), term.errors)
        for term in coefficients.predictors
    )
    return sorted(terms, key=strength, reverse=True)


def _term_odds(label: str, blind: float, equity: float, errors: ByArm | None) -> TermOdds:
    if errors is None:
        return TermOdds(label, OddsRatio(math.exp(blind), None), OddsRatio(math.exp(equity), None))
    return TermOdds(label, _with_interval(blind, errors.blind), _with_interval(equity, errors.equity))


def _with_interval(log_odds: float, error: float) -> OddsRatio:
    margin = min(Z * error, _MAX_LOG_ODDS)
    return OddsRatio(math.exp(log_odds), (math.exp(log_odds - margin), math.exp(log_odds + margin)))
