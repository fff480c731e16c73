"""Whether risks are right, and worth acting on. Every function takes sorted risks, never raw scores."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from equity_core.common.arrays import Floats
from equity_core.common.counts import Count, most
from equity_core.common.disclosure import Suppressed, Withheld
from equity_core.stats.counts import CASES
from equity_core.stats.design import OUTCOMES, WeightedOutcomes
from equity_core.stats.rates import Estimate, design_effect_across, rate
from equity_core.stats.scored_rows import ByClass, weight_below

MOST_BINS = 10
CASES_A_BIN = 15
BENEFIT_POINTS = 50


@dataclass(frozen=True)
class RiskBin:
    """Rows of similar risk: what was predicted for them on average, and what happened."""

    predicted: Suppressed[float]
    cases: Suppressed[Count]
    non_cases: Suppressed[Count]
    observed: Suppressed[Estimate]
    effective_size: Withheld[float] = 0.0
    weight: Withheld[float | None] = None  # of its rows, where they have weights

    @property
    def total(self) -> float:
        return most(self.cases) + most(self.non_cases) if self.weight is None else self.weight


@dataclass(frozen=True)
class NetBenefit:
    """Cases found per patient, less false alerts weighed by the odds of the risk at which one would act."""

    risks: Suppressed[tuple[float, ...]]
    of_model: Suppressed[tuple[float, ...]]
    of_flagging_all: Suppressed[tuple[float, ...]]
    # The counts at each risk, which say where the curve may be shown. Format 1 did not keep them.
    found: Withheld[tuple[int, ...]] = ()
    false_alerts: Withheld[tuple[int, ...]] = ()


def joined_bins(bins: Sequence[RiskBin]) -> RiskBin:
    """Return neighbouring bins as one."""
    cases, non_cases = sum(most(b.cases) for b in bins), sum(most(b.non_cases) for b in bins)
    totals, sizes, shares = np.array([(b.total, b.effective_size, b.observed.middle) for b in bins]).T
    predicted, whole = float(np.average([b.predicted for b in bins], weights=totals)), float(totals.sum())
    if bins[0].weight is None:
        return RiskBin(predicted, cases, non_cases, rate(cases, whole, sizes.sum()), float(sizes.sum()))
    share, parts = float(np.average(shares, weights=totals)), (totals / whole) ** 2 / sizes
    # The heavier bins may also be those whose outcomes vary most.
    spread = float(parts @ (shares * (1 - shares))) / (share * (1 - share) or 1)
    size = 1 / max(float(parts.sum()), spread)
    return RiskBin(predicted, cases, non_cases, rate(share, 1, size), size, whole)


def observed_over_expected(bins: Sequence[RiskBin]) -> Estimate:
    """Return the cases seen over the sum of the risks. Above 1, the risks are too low."""
    if not bins or not (whole := joined_bins(bins)).predicted:
        return Estimate()
    seen = whole.observed
    value, low, high = (end and end / whole.predicted for end in (seen.value, seen.low, seen.high))
    return Estimate(value=value, low=low, high=high)


def calibration(
    non_cases: Floats, cases: Floats, effective_size: Floats, weights: ByClass | None = None
) -> tuple[RiskBin, ...]:
    """Sort rows into risk bins of equal size, fewer where there are few cases to fill them.

    Sizes are of non-cases, then cases, and do not yet allow for any weights.
    """
    risks = np.sort(np.concatenate([non_cases, cases]), kind="stable")  # it merges the two sorted runs
    if not len(risks):
        return ()
    count = int(np.clip(min(len(cases), len(non_cases)) // CASES_A_BIN, 1, MOST_BINS))
    edges = np.append(np.unique(risks[np.arange(count) * len(risks) // count]), np.inf)
    design_effect = design_effect_across([len(non_cases), len(cases)], effective_size.tolist())
    bins = []
    for (start, stop), found in zip(
        pairwise(np.searchsorted(risks, edges).tolist()),
        np.diff(np.searchsorted(cases, edges)).tolist(),
        strict=True,
    ):
        rows = stop - start
        observed = rate(found, rows, rows / design_effect)
        bins.append(
            RiskBin(float(risks[start:stop].mean()), found, rows - found, observed, rows / design_effect)
        )
    if weights is None:
        return tuple(bins)
    return tuple(_weighted(bins, edges, ByClass(non_cases, cases), weights, design_effect))


def _weighted(
    bins: Sequence[RiskBin], edges: Floats, risks: ByClass, weights: ByClass, design_effect: float
) -> Iterator[RiskBin]:
    ends = [np.searchsorted(cell, edges) for cell in risks]

    def by_bin(values: Iterable[Floats]) -> Floats:
        """Add up each class's values, as if all rows were flagged, so in the order of OUTCOMES."""
        sums = np.zeros((len(bins), 4))
        sums[:, 1::2] = np.column_stack(
            [np.diff(weight_below(*each)) for each in zip(ends, values, strict=True)]
        )
        return sums

    outcomes = WeightedOutcomes.of_independent_rows(by_bin(weights), by_bin(map(np.square, weights)))
    expected, totals = by_bin(map(np.multiply, risks, weights)).sum(axis=1), outcomes.total(OUTCOMES)
    sizes = outcomes.effective_size(CASES, OUTCOMES) / design_effect
    figures = np.column_stack([expected / totals, outcomes.share(CASES, OUTCOMES), sizes, totals]).tolist()
    for risk_bin, (predicted, share, size, total) in zip(bins, figures, strict=True):
        observed = rate(share, 1, size)
        yield replace(risk_bin, predicted=predicted, observed=observed, effective_size=size, weight=total)


def risks_worth_showing(highest_outcome_rate: float) -> Floats:
    """Return risks up to about three times the outcome rate; nobody waits for one far above that."""
    reach = min(max(3 * highest_outcome_rate, 1e-4), 0.9)
    step = 10.0 ** math.floor(math.log10(reach))
    return np.linspace(0, math.ceil(reach / step) * step, BENEFIT_POINTS + 1)[1:]


def net_benefit(
    non_cases: Floats, cases: Floats, risks: Floats, weights: ByClass | None = None
) -> NetBenefit | None:
    if not len(non_cases) + len(cases):
        return None
    odds = risks / (1 - risks)
    # The last position of each is past every row, and so gives the class's total.
    below = [np.append(np.searchsorted(cell, risks), len(cell)) for cell in (non_cases, cases)]
    false_alerts, found = (each[-1] - each[:-1] for each in below)
    of_non_cases, of_cases = map(weight_below, below, weights or (None, None))
    whole = of_non_cases[-1] + of_cases[-1]
    of_model = (of_cases[-1] - of_cases[:-1] - (of_non_cases[-1] - of_non_cases[:-1]) * odds) / whole
    of_all = (of_cases[-1] - of_non_cases[-1] * odds) / whole
    return NetBenefit(*(tuple(values.tolist()) for values in (risks, of_model, of_all, found, false_alerts)))
