"""How often miscalibration is told from case mix, and whether the risk at the threshold is covered."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from scipy.special import expit, logit

from benchmarks.section import Section
from equity_core.analyses.cause.measure import Causes, explain
from equity_core.common.arrays import Floats
from equity_core.stats.rates import Estimate
from equity_core.stats.results import Criteria, evaluate
from equity_core.stats.score_bins import bin_scores
from equity_core.stats.scored_rows import FlaggedRows, ScoredRows

AUDITS = 300
GROUP_SHARES = {"Reference": 0.55, "Studied": 0.2, "Third": 0.15, "Fourth": 0.1}
STUDIED = 1
MEAN_LOG_ODDS = -2.2


@dataclass(frozen=True)
class Scenario:
    """The score is a function of a normal predictor. Only the studied group differs from the reference."""

    title: str
    rows: int = 20_000
    odds_ratio: float = 1.0  # the studied group's true odds over the reference's, at any one score
    shift: float = 0.0  # of its predictor, which is case mix
    spread: float = 1.0  # of its predictor, which sets its AUC
    threshold: float = -1.75  # on the predictor, which is about a 15% risk
    step: float = 0.0  # of the predictor for each point, where the score is in points
    log_odds: Callable[[Floats], Floats] = lambda predictor: predictor
    visits: int = 1  # a patient's rows, all alike
    is_weighted: bool = False  # a third of the non-cases are kept, with a weight of 3


DESIGNED_FOR = (
    Scenario("No difference"),
    Scenario("Case mix", shift=-0.8),
    Scenario("Case mix, in points", shift=-0.8, step=0.25),
    Scenario("Case mix, 2,000 rows", shift=-0.8, rows=2_000),
    Scenario("Case mix, four rows a patient", shift=-0.8, visits=4),
    Scenario("Case mix, weighted", shift=-0.8, is_weighted=True),
    Scenario("Odds ratio 2, equal outcome rates", odds_ratio=2, shift=-0.69),
    Scenario("Odds ratio 2, a sicker group", odds_ratio=2),
    Scenario("Odds ratio 2, a healthier group", odds_ratio=2, shift=-1.3),
    Scenario("Odds ratio 2, in points", odds_ratio=2, shift=-0.69, step=0.25),
    Scenario("Odds ratio ½", odds_ratio=0.5),
)
NOT_DESIGNED_FOR = (
    Scenario("Case mix, about five levels", shift=-0.8, step=1.25, threshold=-1.25),
    Scenario(
        "Case mix, risk that levels off", shift=-0.8, log_odds=lambda x: logit(0.3 * expit(2 * x + 3.5))
    ),
    Scenario("Case mix, risk that rises at both ends", shift=-0.8, log_odds=lambda x: np.abs(x + 3) - 3),
    Scenario(
        "Case mix, risk that jumps at the threshold", shift=-0.8, log_odds=lambda x: x - 0.7 * (x >= -1.75)
    ),
    Scenario("Case mix, 2% flagged", shift=-0.8, threshold=-0.25),
    Scenario("A calibrated score with a lower AUC", spread=0.5),
    Scenario("Odds ratio 2, a 1% outcome", odds_ratio=2, shift=-0.69, log_odds=lambda x: x - 2.8),
)


@dataclass(frozen=True)
class Outcome:
    coverage: float  # of the groups' risks at the threshold, where they were given
    miscalibrated: float  # any group; or, where there is a bias, the studied one in the right direction
    case_mix: float  # the studied group's cause
    split_coverage: float  # of the part of its gap that is miscalibration, where that is truly none


def draw(scenario: Scenario, seed: int, rows: int | None = None) -> tuple[FlaggedRows, Floats]:
    """Return a table, and each row's true risk."""
    rng, count = np.random.default_rng(seed), (rows or scenario.rows) // scenario.visits
    groups = rng.choice(len(GROUP_SHARES), count, p=list(GROUP_SHARES.values()))
    studied, noise = groups == STUDIED, rng.normal(size=count)
    predictor = MEAN_LOG_ODDS + np.where(studied, scenario.shift + scenario.spread * noise, noise)
    risks = expit(scenario.log_odds(predictor) + np.log(scenario.odds_ratio) * studied)
    labels = rng.random(count) < risks
    kept = labels | (rng.random(count) < 1 / 3) if scenario.is_weighted else np.ones(count, dtype=bool)
    patients = np.repeat(np.flatnonzero(kept), scenario.visits)
    scores, threshold = expit(predictor), float(expit(scenario.threshold))
    if scenario.step:
        scores, threshold = np.floor(predictor / scenario.step), scenario.threshold / scenario.step
    table = ScoredRows(
        scores=scores[patients],
        labels=labels[patients],
        groups=groups[patients],
        group_names=tuple(GROUP_SHARES),
        positions=np.arange(len(patients)),
        folds=np.zeros(len(patients), dtype=int),
        patients=patients if scenario.visits > 1 else None,
        weights=np.where(labels, 1.0, 3.0)[patients] if scenario.is_weighted else None,
    )
    return table.flagged_at(threshold), risks[patients]


@cache
def true_risks(scenario: Scenario) -> list[float]:
    """Return each group's risk at the lowest score that is flagged."""
    groups = range(len(GROUP_SHARES))
    if not scenario.step:
        log_odds = scenario.log_odds(np.array([scenario.threshold]))[0]
        return [float(expit(log_odds + np.log(scenario.odds_ratio) * (g == STUDIED))) for g in groups]
    table, risks = draw(replace(scenario, is_weighted=False), 0, rows=1_000_000)
    lowest = table.scores == table.scores[table.flagged].min()
    return [float(risks[lowest & (table.groups == group)].mean()) for group in groups]


def audit(scenario: Scenario, seed: int) -> Causes:
    rows, _ = draw(scenario, seed)
    return explain(rows, bin_scores(rows), evaluate(rows, "supplied", Criteria(0.1, "Reference")))


def measure(scenario: Scenario, audits: int) -> Outcome:
    found = [audit(scenario, seed) for seed in range(audits)]
    studied = [causes.groups[STUDIED] for causes in found]
    wanted = "understated" if scenario.odds_ratio > 1 else "overstated"
    called = [bool(causes.miscalibrated) for causes in found]
    if scenario.odds_ratio != 1:
        called = [group.calibration == wanted for group in studied]
    risks = [
        (group.risk_at_threshold, truth)
        for causes in found
        for group, truth in zip(causes.groups, true_risks(scenario), strict=True)
    ]
    return Outcome(
        _coverage(risks),
        float(np.mean(called)),
        float(np.mean([group.cause == "case-mix" for group in studied])),
        _coverage([(group.from_miscalibration, 0.0) for group in studied]),
    )


def _coverage(pairs: list[tuple[Estimate, float]]) -> float:
    held = [e.low <= truth <= e.high for e, truth in pairs if e.low is not None and e.high is not None]
    return float(np.mean(held))


def section() -> Section:
    outcomes = {scenario: measure(scenario, AUDITS) for scenario in (*DESIGNED_FOR, *NOT_DESIGNED_FOR)}
    return Section(
        ["Scenario", "Called miscalibrated", "Called case mix", "Risk is covered", "Split is covered"],
        [
            [
                s.title,
                *(f"{share:.1%}" for share in (o.miscalibrated, o.case_mix, o.coverage)),
                f"{o.split_coverage:.1%}" if s.odds_ratio == 1 else "",
            ]
            for s, o in outcomes.items()
        ],
        [f"Each row has {AUDITS:,} audits of four groups."],
    )
