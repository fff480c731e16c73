"""How often each 95% interval holds the truth, in simulated test rows whose truth is known."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from statistics import fmean

import numpy as np
from scipy.special import ndtr, ndtri

from benchmarks.scenarios import NON_CASES_A_CASE, SCENARIOS, Sample, Scenario, draw
from benchmarks.section import Section
from equity_core.settings import DEFAULT_TOLERANCE
from equity_core.stats.change import compare
from equity_core.stats.counts import count_outcomes, kish_effective_sizes
from equity_core.stats.gaps import range_bounds, verdict_for
from equity_core.stats.metrics import group_rates
from equity_core.stats.ranking import area_under_curve
from equity_core.stats.rates import Estimate
from equity_core.stats.scored_rows import FlaggedRows

SAMPLES = 4_000


@dataclass(frozen=True)
class Outcome:
    coverage: dict[str, float]  # by interval, in the group where it is lowest
    mean_coverage: dict[str, float]  # and on average over the groups
    called_gap: float


def measure(scenario: Scenario, samples: int, seed: int = 0) -> Outcome:
    rng = np.random.default_rng(seed)
    held: dict[tuple[str, int], list[bool]] = defaultdict(list)
    gaps = 0
    for _ in range(samples):
        sample = draw(scenario, rng)
        for interval, group, estimate, truth in _intervals(scenario, sample):
            if estimate.low is not None and estimate.high is not None:
                held[interval, group].append(estimate.low - 1e-9 <= truth <= estimate.high + 1e-9)
        gaps += verdict_for(*_range(sample.before), DEFAULT_TOLERANCE) == "gap"
    by_group: dict[str, list[float]] = defaultdict(list)
    for (interval, _), hits in held.items():
        by_group[interval].append(fmean(hits))
    lowest = {interval: min(shares) for interval, shares in by_group.items()}
    return Outcome(lowest, {interval: fmean(shares) for interval, shares in by_group.items()}, gaps / samples)


def _intervals(scenario: Scenario, sample: Sample) -> Iterator[tuple[str, int, Estimate, float]]:
    """Each interval's name, group, estimate and true value."""
    change, counts = compare(sample.before, sample.after, "after"), count_outcomes(sample.before)
    sizes = kish_effective_sizes(sample.before)
    specificity = scenario.specificity
    fp, tn = NON_CASES_A_CASE * (1 - specificity), NON_CASES_A_CASE * specificity
    for group, (sensitivity, after) in enumerate(zip(scenario.before, scenario.after, strict=True)):
        rates = group_rates(counts, group)
        auc = area_under_curve(*sample.before.sorted_scores[group], sizes[group])
        yield "Sensitivity", group, rates.sensitivity, sensitivity
        yield "Specificity", group, rates.specificity, specificity
        yield "PPV", group, rates.rates["ppv"], sensitivity / (sensitivity + fp)
        yield "NPV", group, rates.rates["npv"], tn / (tn + 1 - sensitivity)
        yield (
            "Share flagged",
            group,
            rates.rates["share_flagged"],
            (sensitivity + fp) / (1 + NON_CASES_A_CASE),
        )
        yield "AUC", group, auc, ndtr((ndtri(sensitivity) + ndtri(specificity)) / np.sqrt(2))
        yield "Change", group, change.groups[group].sensitivity, after - sensitivity
    low, high = _range(sample.before)
    before, after = np.ptp(scenario.before), np.ptp(scenario.after)
    yield "Range", 0, Estimate(low=low, high=high), before
    yield "Change in range", 0, change.ranges["sensitivity"], after - before


def _range(rows: FlaggedRows) -> tuple[float, float]:
    cases = count_outcomes(rows).cases
    return range_bounds(cases.shares, cases.shares, cases.effective_size)


def section() -> Section:
    outcomes = {scenario: measure(scenario, SAMPLES) for scenario in SCENARIOS}
    return Section(
        ["Scenario", *outcomes[SCENARIOS[0]].coverage, "Called a gap"],
        [
            [scenario.title, *(f"{share:.1%}" for share in (*outcome.coverage.values(), outcome.called_gap))]
            for scenario, outcome in outcomes.items()
        ],
        [f"Each coverage is the lowest group's, in {SAMPLES:,} samples."],
    )
