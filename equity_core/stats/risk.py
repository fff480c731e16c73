"""Whether risks are right, and worth acting on. Every function takes sorted risks, never raw scores."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from equity_core.common.arrays import Floats
from equity_core.common.counts import Count, most
from equity_core.common.disclosure import Suppressed, Withheld
from equity_core.stats.rates import Estimate, design_effect_across, rate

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


@dataclass(frozen=True)
class NetBenefit:
    """Cases found per patient, less false alerts weighed by the odds of the risk at which one would act."""

    risks: Suppressed[tuple[float, ...]]
    of_model: Suppressed[tuple[float, ...]]
    of_flagging_all: Suppressed[tuple[float, ...]]
    # The counts at each risk, which say where the curve may be shown. Format 1 did not keep them.
    found: Withheld[tuple[int, ...]] = ()
    false_alerts: Withheld[tuple[int, ...]] = ()


def observed_over_expected(bins: Sequence[RiskBin]) -> Estimate:
    """Return the cases seen over the sum of the risks. Above 1, the risks are too low."""
    cases, rows = sum(most(b.cases) for b in bins), sum(most(b.cases) + most(b.non_cases) for b in bins)
    expected = sum(b.predicted * (most(b.cases) + most(b.non_cases)) for b in bins)
    observed = rate(cases, rows, sum(b.effective_size for b in bins))
    if not expected or observed.low is None or observed.high is None:
        return Estimate()
    return Estimate(
        value=cases / expected, low=observed.low * rows / expected, high=observed.high * rows / expected
    )


def calibration(non_cases: Floats, cases: Floats, effective_size: Floats) -> tuple[RiskBin, ...]:
    """Sort rows into risk bins of equal size, fewer where there are few cases to fill them."""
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
    return tuple(bins)


def risks_worth_showing(highest_outcome_rate: float) -> Floats:
    """Return risks up to about three times the outcome rate; nobody waits for one far above that."""
    reach = min(max(3 * highest_outcome_rate, 1e-4), 0.9)
    step = 10.0 ** math.floor(math.log10(reach))
    return np.linspace(0, math.ceil(reach / step) * step, BENEFIT_POINTS + 1)[1:]


def net_benefit(non_cases: Floats, cases: Floats, risks: Floats) -> NetBenefit | None:
    rows = len(non_cases) + len(cases)
    if not rows:
        return None
    odds = risks / (1 - risks)
    false_alerts, found = (len(cell) - np.searchsorted(cell, risks) for cell in (non_cases, cases))
    of_model = (found - false_alerts * odds) / rows
    of_all = (len(cases) - len(non_cases) * odds) / rows
    return NetBenefit(*(tuple(values.tolist()) for values in (risks, of_model, of_all, found, false_alerts)))
