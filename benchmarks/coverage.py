"""How often each 95% interval holds the truth, in simulated test rows whose truth is known."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from statistics import fmean

import numpy as np
from scipy.special import ndtr, ndtri

from benchmarks.section import Section, against
from equity_core.arrays import Floats, Ints
from equity_core.evidence.change import compare
from equity_core.evidence.counts import cautious_sizes, count_outcomes
from equity_core.evidence.gaps import range_bounds, verdict_for
from equity_core.evidence.metrics import group_rates
from equity_core.evidence.ranking import area_under_curve
from equity_core.evidence.rates import Estimate
from equity_core.methods.scored_rows import FlaggedRows, ScoredRows
from equity_core.settings import DEFAULT_TOLERANCE

BRFSS_CASES = (5_712, 96, 83, 34, 28, 11)
NON_CASES_A_CASE = 3
SAMPLES = 4_000
LEAST_COVERAGE = 0.93
MOST_FALSE_GAPS = 0.05


@dataclass(frozen=True)
class Scenario:
    """Two models score the same rows. Scores are normal, and a score of 0 or more is flagged."""

    title: str
    cases: tuple[int, ...]  # patients with the outcome, on average, in each group
    before: tuple[float, ...]  # each group's true sensitivity under the first model
    after: tuple[float, ...]  # and under the second
    specificity: float = 0.56  # in every group, under both
    agreement: float = 0.8  # the correlation of the two models' scores
    visits: float = 1  # a patient's mean number
    likeness: float = 0.95  # the correlation of one patient's scores from visit to visit

    @property
    def fair(self) -> bool:
        return bool(np.ptp(self.before) <= DEFAULT_TOLERANCE + 1e-9)


UNFAIR = (0.92, 0.45, 0.6, 0.2, 0.5, 0.08)
SCENARIOS = (
    Scenario("Fair, BRFSS sizes", BRFSS_CASES, (0.85,) * 6, (0.85,) * 6),
    Scenario("Unfair then mended, BRFSS sizes", BRFSS_CASES, UNFAIR, (0.85,) * 6),
    Scenario("Fair, two tiny groups", (8, 12), (0.7, 0.7), (0.8, 0.8)),
    Scenario("Unfair, two tiny groups", (8, 12), (0.9, 0.3), (0.75, 0.6)),
    Scenario("Fair, rates near one", (400, 15, 6), (0.97,) * 3, (0.95,) * 3, specificity=0.98),
    Scenario("Fair, two large groups", (1_000, 600), (0.8, 0.8), (0.7, 0.7)),
    Scenario("Unfair, two large groups", (1_000, 600), (0.85, 0.55), (0.8, 0.7)),
    Scenario("At the tolerance", (600, 600, 600, 600), (0.8, 0.8, 0.7, 0.7), (0.8, 0.78, 0.72, 0.7)),
    Scenario("Fair, twelve groups", (300, 200, *(40,) * 5, *(12,) * 5), (0.75,) * 12, (0.75,) * 12),
    Scenario("Models nearly alike", (200, 40, 15), (0.8, 0.6, 0.5), (0.8, 0.63, 0.55), agreement=0.995),
    Scenario("Fair, repeated visits", (300, 60, 15), (0.8,) * 3, (0.8,) * 3, visits=4),
    Scenario("Unfair, identical visits", (300, 150), (0.9, 0.5), (0.8, 0.7), visits=4, likeness=1),
)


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
        sample = _draw(scenario, rng)
        for interval, group, estimate, truth in _intervals(scenario, sample):
            if estimate.low is not None and estimate.high is not None:
                held[interval, group].append(estimate.low - 1e-9 <= truth <= estimate.high + 1e-9)
        gaps += verdict_for(*_range(sample.before), DEFAULT_TOLERANCE) == "gap"
    by_group: dict[str, list[float]] = defaultdict(list)
    for (interval, _), hits in held.items():
        by_group[interval].append(fmean(hits))
    lowest = {interval: min(shares) for interval, shares in by_group.items()}
    return Outcome(lowest, {interval: fmean(shares) for interval, shares in by_group.items()}, gaps / samples)


@dataclass(frozen=True)
class _Sample:
    before: FlaggedRows
    after: FlaggedRows


def _draw(scenario: Scenario, rng: np.random.Generator) -> _Sample:
    def noise(visits: Ints) -> Floats:
        of_patient = np.repeat(rng.normal(size=len(visits)), visits)
        return _mixed(of_patient, rng.normal(size=len(of_patient)), np.sqrt(scenario.likeness))

    first, second, all_visits = [], [], []
    for cases, before, after in zip(scenario.cases, scenario.before, scenario.after, strict=True):
        patients = cases * (1 + NON_CASES_A_CASE)
        drawn = int(np.clip(rng.binomial(patients, cases / patients), 1, patients - 1))
        false_alerts = 1 - scenario.specificity
        for count, flagged in ((patients - drawn, (false_alerts,) * 2), (drawn, (before, after))):
            visits = rng.geometric(1 / scenario.visits, count)
            shared = noise(visits)
            first.append(shared + ndtri(flagged[0]))
            second.append(_mixed(shared, noise(visits), scenario.agreement) + ndtri(flagged[1]))
            all_visits.append(visits)
    cells = np.repeat(np.arange(len(first)), list(map(len, first)))
    visits = np.concatenate(all_visits)
    rows = ScoredRows(
        scores=np.concatenate(first),
        labels=cells % 2 == 1,
        groups=cells // 2,
        group_names=tuple(map(str, range(len(scenario.cases)))),
        positions=np.arange(len(cells)),
        folds=np.zeros_like(cells),
        patients=np.repeat(np.arange(len(visits)), visits) if scenario.visits > 1 else None,
    )
    return _Sample(rows.flagged_at(0), replace(rows, scores=np.concatenate(second)).flagged_at(0))


def _mixed(shared: Floats, own: Floats, correlation: float) -> Floats:
    mixed: Floats = correlation * shared + np.sqrt(1 - correlation**2) * own
    return mixed


def _intervals(scenario: Scenario, sample: _Sample) -> Iterator[tuple[str, int, Estimate, float]]:
    """Each interval's name, group, estimate and true value."""
    change, counts = compare(sample.before, sample.after, "after"), count_outcomes(sample.before)
    sizes = cautious_sizes(sample.before)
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
    covers = all(min(outcome.coverage.values()) >= LEAST_COVERAGE for outcome in outcomes.values())
    wary = all(outcomes[scenario].called_gap <= MOST_FALSE_GAPS for scenario in SCENARIOS if scenario.fair)
    return Section(
        ["Scenario", *outcomes[SCENARIOS[0]].coverage, "Called a gap"],
        [
            [scenario.title, *(f"{share:.1%}" for share in (*outcome.coverage.values(), outcome.called_gap))]
            for scenario, outcome in outcomes.items()
        ],
        [
            f"Each coverage is the lowest group's, in {SAMPLES:,} samples. "
            f"{against(f'At least {LEAST_COVERAGE:.0%}', met=covers)}. "
            f"{against(f'A fair model called a gap at most {MOST_FALSE_GAPS:.0%} of the time', met=wary)}."
        ],
    )
