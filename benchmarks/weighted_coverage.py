"""How often each 95% interval holds the population's value, in sampled and in censored rows."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from statistics import fmean

import numpy as np
from scipy.special import expit

from benchmarks.section import Section
from equity_core.analyses.profiles.measure import profile_scores
from equity_core.cohort.score import Scale
from equity_core.common.arrays import Floats
from equity_core.common.survey import SurveyDesign
from equity_core.stats.censoring import Censoring
from equity_core.stats.change import compare
from equity_core.stats.counts import count_outcomes
from equity_core.stats.metrics import METRICS, group_rates
from equity_core.stats.rates import Estimate, difference_of
from equity_core.stats.scored_rows import ScoredRows

SAMPLES = 2_000
THRESHOLD, EASED = 0.2, 0.12
STRATA, ROWS_A_CLUSTER = 15, 150

Rng = np.random.Generator


def patients(rng: Rng, size: int, clusters: int | None = None) -> ScoredRows:
    """Draw two groups' patients. Their cluster shifts both the score and what the score cannot see."""
    shifts = 0.3 * rng.normal(size=(2, clusters or size)).repeat(size // (clusters or size), axis=1)
    groups = (rng.random(size) < 0.4).astype(np.int16)
    log_odds = -1.9 - 0.4 * groups + 1.2 * rng.normal(size=size) + shifts[0]
    return ScoredRows(
        scores=expit(log_odds),
        risks=expit(log_odds),
        labels=rng.random(size) < expit(log_odds + 0.3 * groups + shifts[1]),
        groups=groups,
        group_names=("A", "B"),
        positions=np.arange(size),
        folds=np.zeros(size, dtype=np.int8),
    )


def sampled(size: int, chance: Callable[[ScoredRows, Rng], Floats]) -> Callable[[Rng], ScoredRows]:
    def draw(rng: Rng) -> ScoredRows:
        everyone = patients(rng, size)
        chances = np.minimum(chance(everyone, rng), 1)
        return replace(everyone, weights=1 / chances).where(rng.random(size) < chances)

    return draw


def clustered(rng: Rng) -> ScoredRows:
    units = np.arange(2 * STRATA).repeat(ROWS_A_CLUSTER)
    everyone = patients(rng, len(units), 2 * STRATA)
    chances = np.where(everyone.labels, 0.9, 0.3 + 0.5 * everyone.scores)
    design = SurveyDesign(units, np.arange(2 * STRATA) // 2, has_clusters=True)
    return replace(everyone, weights=1 / chances, design=design).where(rng.random(len(units)) < chances)


def censored(size: int, hazard: Callable[[ScoredRows], Floats]) -> Callable[[Rng], ScoredRows]:
    """Follow patients to a horizon of 1. A case's event is as likely at any time before it."""

    def draw(rng: Rng) -> ScoredRows:
        rows = patients(rng, size)
        ends, lost_at = np.where(rows.labels, rng.random(size), 1), rng.exponential(1 / hazard(rows))
        order = np.argsort(np.minimum(ends, lost_at))
        rows, is_lost = rows.where(order), (lost_at < ends)[order]
        censoring = Censoring(is_lost, ~is_lost & ~rows.labels, np.ones(size))
        strata = censoring.strata(rows.groups, [rows.scores >= THRESHOLD], (), rows.scores)
        return replace(rows, weights=censoring.inverse_weights(strata)).where(~is_lost)

    return draw


@dataclass(frozen=True)
class Scenario:
    title: str
    draw: Callable[[Rng], ScoredRows]


SCENARIOS = (
    Scenario(
        "Chart review: half of the flagged, 1 in 20 others",
        sampled(12_000, lambda rows, rng: np.where(rows.scores >= THRESHOLD, 0.5, 0.05)),
    ),
    Scenario("Every case, 1 in 10 others", sampled(4_000, lambda rows, rng: np.where(rows.labels, 1, 0.1))),
    Scenario(
        "Uneven weights that follow score and outcome",
        sampled(
            10_000,
            lambda rows, rng: (
                (0.08 + 0.4 * rows.scores + 0.1 * rows.labels) * rng.lognormal(0, 0.6, len(rows))
            ),
        ),
    ),
    Scenario("15 strata of 2 clusters", clustered),
    Scenario(
        "Censoring by group and score",
        censored(4_000, lambda rows: (0.5 + 2 * rows.scores) * (1 + 0.6 * rows.groups)),
    ),
    Scenario(
        "Censoring by group and flag",
        censored(4_000, lambda rows: np.where(rows.scores >= THRESHOLD, 0.3, 1.2) * (1 + 0.5 * rows.groups)),
    ),
)


def estimates(rows: ScoredRows) -> dict[tuple[str, int], Estimate]:
    flagged = rows.flagged_at(THRESHOLD)
    counts, profile = count_outcomes(flagged), profile_scores(flagged, "supplied", Scale())
    change, rates = compare(flagged, rows.flagged_at(EASED), ""), [group_rates(counts, at) for at in (0, 1)]
    found = {("Difference", 0): difference_of(rates[1].sensitivity, rates[0].sensitivity)}
    for at, group in enumerate(profile.groups):
        found |= {(m.title, at): rates[at].rates[key] for key, m in METRICS.items() if not m.inverted}
        found |= {("AUC", at): group.auc, ("Observed over expected", at): group.observed_over_expected}
        found["Change", at] = change.groups[at].sensitivity
    return found


@cache
def truth(size: int = 4_000_000) -> dict[tuple[str, int], Estimate]:
    return estimates(patients(np.random.default_rng(0), size))


def coverage(scenario: Scenario, samples: int, true: dict[tuple[str, int], Estimate]) -> dict[str, float]:
    """Return each kind of interval's coverage, in the group where it is lower."""
    rng, held = np.random.default_rng(1), defaultdict(list)
    for _ in range(samples):
        for key, found in estimates(scenario.draw(rng)).items():
            assert found.low is not None and found.high is not None  # noqa: PT018
            held[key].append(found.low <= true[key].middle <= found.high)
    return {name: min(fmean(hits) for key, hits in held.items() if key[0] == name) for name, _ in held}


def section() -> Section:
    found = {scenario.title: coverage(scenario, SAMPLES, truth()) for scenario in SCENARIOS}
    return Section(
        ["Scenario", *found[SCENARIOS[0].title]],
        [[title, *(f"{share:.1%}" for share in shares.values())] for title, shares in found.items()],
        [f"Each coverage is the lower of two groups', in {SAMPLES:,} samples."],
    )
