"""How often a difference in need at equal score is reported, with and without a biased outcome."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from benchmarks.section import Section
from equity_core.analyses.need.measure import Need, compare_need
from equity_core.stats.counts import Decisions
from equity_core.stats.scored_rows import ScoredRows

AUDITS = 1_000
GROUP_SHARES = {"Reference": 0.6, "Underserved": 0.2, "Sicker": 0.15, "Small": 0.05}


@dataclass(frozen=True)
class Scenario:
    """One group is truly sicker, and scores higher for it. That must not pass for a bias."""

    title: str
    rows: int = 10_000
    bias: float = 0.0  # the underserved group's extra need at any one score
    is_cost: bool = False  # a long-tailed amount, in place of a count of illnesses
    visits: int = 1  # a patient's rows, all alike


SCENARIOS = (
    Scenario("No bias"),
    Scenario("No bias, 600 patients", rows=600),
    Scenario("No bias, a long-tailed measure", is_cost=True),
    Scenario("No bias, four rows a patient", visits=4),
    Scenario("A fifth of an illness more at equal score", bias=0.2),
    Scenario("Half an illness more, four rows a patient", bias=0.5, visits=4),
)


@dataclass(frozen=True)
class Outcome:
    reported: float  # any group differs; or, with a bias, the underserved group's need is higher
    coverage: float  # every group's interval holds its true difference


def audit(scenario: Scenario, seed: int) -> Need:
    rng, count = np.random.default_rng(seed), scenario.rows // scenario.visits
    groups = rng.choice(len(GROUP_SHARES), count, p=list(GROUP_SHARES.values()))
    risks = expit(rng.normal(-2, 1, count) + (groups == 2))
    expected = 1 + 6 * np.sqrt(risks) + scenario.bias * (groups == 1)
    need = expected * rng.lognormal(-0.72, 1.2, count) if scenario.is_cost else rng.poisson(expected)
    patients = np.repeat(np.arange(count), scenario.visits)
    rows = ScoredRows(
        scores=risks[patients],
        labels=(rng.random(count) < risks)[patients],
        groups=groups[patients],
        group_names=tuple(GROUP_SHARES),
        positions=np.arange(len(patients)),
        folds=np.zeros(len(patients), dtype=int),
        patients=patients if scenario.visits > 1 else None,
    )
    arms = {"supplied": Decisions(rows.flagged_at(0.3), ())}
    return compare_need(arms, need[patients].astype(float), "Reference")[0]


def measure(scenario: Scenario, audits: int) -> Outcome:
    differences = [[g.difference for g in audit(scenario, seed).groups[1:]] for seed in range(audits)]
    ends = np.array([[(d.low, d.high) for d in one] for one in differences], dtype=float)
    lows, highs = ends[..., 0], ends[..., 1]
    truth = np.array([scenario.bias, 0, 0])
    missed = ((lows > truth) | (highs < truth)).any(axis=1)
    return Outcome(float(np.mean(lows[:, 0] > 0 if scenario.bias else missed)), 1 - float(missed.mean()))


def section() -> Section:
    outcomes = {scenario: measure(scenario, AUDITS) for scenario in SCENARIOS}
    return Section(
        ["Scenario", "Audits that report a difference", "All intervals hold the truth"],
        [[s.title, f"{o.reported:.1%}", f"{o.coverage:.1%}"] for s, o in outcomes.items()],
        [
            f"Each row has {AUDITS:,} audits of four groups.",
        ],
    )
