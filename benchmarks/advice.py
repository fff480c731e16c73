"""How often a remedy is starred for a score whose faults are known, under each aim."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.special import expit

from benchmarks.section import Section
from equity_core.analyses.advice.measure import advise
from equity_core.common.progress import Progress
from equity_core.pipeline.audit import audit_source
from equity_core.settings import Aim, Settings

AUDITS = 100
GROUP_SHARES = {"A": 0.55, "B": 0.25, "C": 0.15, "D": 0.05}
AIMS: dict[Aim | None, str] = {None: "No aim", "equal-rates": "Equal error rates", "equal-risk": "Equal risk"}


@dataclass(frozen=True)
class Scenario:
    title: str
    rows: int = 20_000
    shifts: tuple[float, ...] = (0, -0.7, -1.2, 0.5)  # of each group's log-odds, which the score sees
    understated: float = 0.0  # the log-odds that the score leaves out for group B
    in_points: bool = False


SCENARIOS = (
    Scenario("True risk, different outcome rates"),
    Scenario("The same, with 3,000 rows", rows=3_000),
    Scenario("The same, in whole points", in_points=True),
    Scenario("One group's odds halved, equal outcome rates", shifts=(0, 0, 0, 0), understated=0.7),
    Scenario("One group sicker, which the score cannot see", shifts=(0, 0.7, 0, 0), understated=0.7),
)


def stars(scenario: Scenario, seed: int) -> list[bool]:
    """Audit one simulated table, and tell for each aim whether it stars a remedy."""
    rng = np.random.default_rng(seed)
    groups = rng.choice(len(GROUP_SHARES), scenario.rows, p=list(GROUP_SHARES.values()))
    log_odds = rng.normal(-1.8, 1.2, scenario.rows) + np.array(scenario.shifts)[groups]
    seen = log_odds - scenario.understated * (groups == 1)
    score, threshold = (np.round(3 * seen + 30), 26) if scenario.in_points else (expit(seen), 0.2)
    died = rng.random(scenario.rows) < expit(log_odds)
    frame = pd.DataFrame({"race": np.array(list(GROUP_SHARES))[groups], "died": died, "score": score})
    settings = Settings(group="race", label="died", score="score", threshold=threshold, seed=seed)
    record = audit_source(frame, settings, Progress())
    overviews = (replace(record.overview, settings=replace(settings, aim=aim)) for aim in AIMS)
    return [bool((advice := advise(each, record.models[0])) and advice.favoured) for each in overviews]


def section() -> Section:
    shares = {each: np.mean([stars(each, seed) for seed in range(AUDITS)], axis=0) for each in SCENARIOS}
    return Section(
        ["The score", *AIMS.values()],
        [[scenario.title, *(f"{share:.0%}" for share in by_aim)] for scenario, by_aim in shares.items()],
        [f"The share of {AUDITS} audits with a star. Each has four groups, of 55% to 5% of the rows."],
    )
