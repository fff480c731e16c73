"""Simulated test rows whose true rates are known."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtri

from equity_core.common.arrays import Floats, Ints
from equity_core.settings import DEFAULT_TOLERANCE
from equity_core.stats.scored_rows import FlaggedRows, ScoredRows

BRFSS_CASES = (5_712, 96, 83, 34, 28, 11)
NON_CASES_A_CASE = 3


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
    Scenario("Unfair then fair, BRFSS sizes", BRFSS_CASES, UNFAIR, (0.85,) * 6),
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
class Sample:
    before: FlaggedRows
    after: FlaggedRows


def draw(scenario: Scenario, rng: np.random.Generator) -> Sample:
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
    return Sample(rows.flagged_at(0), replace(rows, scores=np.concatenate(second)).flagged_at(0))


def _mixed(shared: Floats, own: Floats, correlation: float) -> Floats:
    mixed: Floats = correlation * shared + np.sqrt(1 - correlation**2) * own
    return mixed
