"""How often a monthly job finds drift in three years: with no change, with one, and in odd histories."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median

import numpy as np
from scipy.special import expit, logit, ndtr

from benchmarks.section import Section
from equity_core.analyses.drift.search import (
    FEWEST_PERIODS,
    Found,
    History,
    against_the_rest,
    find_changes,
    limit_for,
    overall,
)
from equity_core.stats.change_points import Series, evidence_of_change

SAMPLES, MORE_SAMPLES = 200, 500  # the latter where false drift is likeliest
MONTHS, YEAR = 36, 12
NON_CASES_A_CASE = 9
CASES = 1  # on the last axis of the counts
BATCH = 20


@dataclass(frozen=True)
class Scenario:
    """Monthly counts, with 80% of cases found and 80% of non-cases spared. The last group is the odd one."""

    title: str
    cases: tuple[float, ...] = (200, 30)  # a month, on average, in each group
    rate: float = 0.8
    gap: float = 0.0  # in cases found, from the start
    noise: float = 0.0  # in log odds, drawn afresh for each month, group and rate
    seasons: float = 0.0  # how far they move everyone's log odds, each way
    visits: int = 1  # of each patient, in consecutive months, all flagged alike
    uneven: float = 0.0  # the standard deviation of the log of a month's size
    growth: float = 1.0  # of the last group, at the change
    fall: float = 0.0  # in cases found, for everyone
    widening: float = 0.0  # and for the last group alone
    sicker: float = 0.0  # the rise in the last group's log odds of the outcome, under a perfect score
    begins: int = 24  # the position of the first changed month
    takes: int = 1  # months, to reach its full size
    lasts: int = MONTHS

    @property
    def planted(self) -> int | None:
        """The group that changes, or None for everyone."""
        return None if self.fall else len(self.cases) - 1


STEADY = (
    Scenario("No gap"),
    Scenario("A steady gap of 5 points, 2,000 and 500 cases", (2_000, 500), gap=0.05),
    Scenario("A steady gap of 15 points", gap=0.15),
    Scenario("A steady gap, in a group that grows fivefold", gap=0.25, growth=5),
    Scenario("Six groups, 400 to 1 cases", (400, 100, 50, 20, 5, 1)),
    Scenario("Noise of 0.1", noise=0.1),
    Scenario("Noise of 0.2", noise=0.2),
    Scenario("Noise of 0.2, 2,000 and 500 cases", (2_000, 500), noise=0.2),
    Scenario("Noise of 0.4", noise=0.4),
    Scenario("Three identical visits, a month apart", (60, 20), visits=3),
    Scenario("Rates of 98%", rate=0.98),
    Scenario("Three and two cases", (3, 2), gap=0.15),
    Scenario("Months that differ a hundredfold in size, noise of 0.2", uneven=1.2, noise=0.2),
    Scenario("Seasons of 0.1", seasons=0.1),
    Scenario("Seasons of 0.3", seasons=0.3),
)
CHANGED = (
    Scenario("Everyone falls 15 points", fall=0.15),
    Scenario("The same, 30 and 30 cases", (30, 30), fall=0.15),
    Scenario("The same, with noise of 0.2", fall=0.15, noise=0.2),
    Scenario("The same, with seasons of 0.3", fall=0.15, seasons=0.3),
    Scenario("The same, in month 6", fall=0.15, begins=5),
    Scenario("The same, for six months only", fall=0.15, begins=18, lasts=6),
    Scenario("The same, sliding over two years", fall=0.15, begins=12, takes=24),
    Scenario("A gap of 25 points opens", widening=0.25),
    Scenario("A gap of 15 points widens by 25", gap=0.15, widening=0.25),
    Scenario("The same, 30 and 30 cases", (30, 30), gap=0.15, widening=0.25),
    Scenario("The same, with noise of 0.2", gap=0.15, widening=0.25, noise=0.2),
    Scenario("A gap of 15 points opens", widening=0.15),
    Scenario("A group's odds of the outcome double, under a perfect score", (200, 100), sicker=0.7),
)


def draw(scenario: Scenario, rng: np.random.Generator) -> History:
    """Draw three years of effective counts, shaped (months, groups, 2)."""
    s, months = scenario, np.arange(MONTHS + scenario.visits - 1)
    shape = len(months), len(s.cases), 2
    change = np.clip((months - s.begins + 1) / s.takes, 0, 1) * (months < s.begins + s.lasts)
    sizes = np.outer(s.cases, [NON_CASES_A_CASE, 1]) * rng.lognormal(0, s.uneven, (len(months), 1, 1))
    sizes[:, -1] *= s.growth ** change[:, None]
    rates = np.full(shape, s.rate)
    rates[:, :, CASES] -= s.fall * change[:, None]
    rates[:, -1, CASES] -= s.gap + s.widening * change
    if s.sicker:  # binormal scores, whose log likelihood ratio is twice their separation times their distance
        separation = 2 * 0.8416
        moved = s.sicker / separation * change[:, None] * [-1, 1]
        rates[:, -1] = ndtr(separation / 2 + moved)
        sizes[:, -1, CASES] *= np.exp(s.sicker * change)
    seasons = s.seasons * np.sin(2 * np.pi * (months / YEAR + rng.random()))
    rows = rng.poisson(sizes)
    correct = rng.binomial(rows, expit(logit(rates) + seasons[:, None, None] + rng.normal(0, s.noise, shape)))
    return History(
        *(np.mean([a[lag : lag + MONTHS] for lag in range(s.visits)], axis=0) for a in (rows, correct))
    )


def look(history: History, months: int, label: int) -> list[Found]:
    """Return what a job finds in one rate when only so many months are known."""
    so_far = History(*(array[:months, :, label] for array in history))
    return find_changes([so_far], limit_for([so_far.rows.shape[1]]))


def runs_with_drift(histories: Sequence[History]) -> list[set[int]]:
    """Return, for each history, the numbers of months at which a run finds drift in either rate."""
    together = History(*(np.stack(arrays, axis=-1) for arrays in zip(*histories, strict=True)))
    limit = limit_for([together.rows.shape[1]])
    found: list[set[int]] = [set() for _ in histories]
    for months in range(FEWEST_PERIODS, MONTHS + 1):
        # Nothing is found unless some series passes the limit, and that can be checked for many at once.
        so_far = together.during(np.arange(months))
        contrasts = against_the_rest(so_far)
        if together.rows.shape[1] == 2:
            contrasts = Series(*(array[:, :1] for array in contrasts))
        evidence = np.maximum(evidence_of_change(overall(so_far)), evidence_of_change(contrasts).max(axis=0))
        for label, at in zip(*np.nonzero(evidence > limit), strict=True):
            if (months == MONTHS or not found[at]) and look(histories[at], months, label):
                found[at].add(months)
    return found


def false_drift(scenario: Scenario, samples: int) -> tuple[float, float]:
    """Return the share of histories in which any monthly run finds drift, and in which the last does."""
    rng = np.random.default_rng(1)
    batches = ([draw(scenario, rng) for _ in range(BATCH)] for _ in range(samples // BATCH))
    runs = [each for batch in batches for each in runs_with_drift(batch)]
    return float(np.mean([bool(each) for each in runs])), float(np.mean([MONTHS in each for each in runs]))


def last_runs(scenario: Scenario, samples: int) -> list[list[Found]]:
    """Return what the last run of each history finds in cases found."""
    rng = np.random.default_rng(2)
    return [look(draw(scenario, rng), MONTHS, CASES) for _ in range(samples)]


def steady_row(scenario: Scenario, samples: int) -> list[str]:
    return [scenario.title, *(f"{share:.1%}" for share in false_drift(scenario, samples)), "", "", ""]


def changed_row(scenario: Scenario, samples: int) -> list[str]:
    runs = last_runs(scenario, samples)
    named = [found.changes[0] for run in runs for found in run if found.group == scenario.planted]
    months = median(change.raised - scenario.begins + 1 for change in named)
    dated = np.mean([abs(change.began - scenario.begins) <= 1 for change in named])
    shares = sum(map(bool, runs)) / samples, len(named) / samples
    return [scenario.title, "", *(f"{share:.1%}" for share in shares), f"{months:g}", f"{dated:.0%}"]


def samples_for(scenario: Scenario) -> int:
    return MORE_SAMPLES if max(scenario.noise, scenario.seasons) >= 0.2 else SAMPLES


def section() -> Section:
    return Section(
        [
            "History",
            "Any run",
            "The last run",
            "Names the right patients",
            "Median months",
            "Dated within one",
        ],
        [*(steady_row(s, samples_for(s)) for s in STEADY), *(changed_row(s, SAMPLES) for s in CHANGED)],
        [
            f"{SAMPLES} histories each, or {MORE_SAMPLES} for steady ones that vary by 0.2 or more. "
            "Unless said, groups have 200 and 30 cases a month, and a change comes in month 25."
        ],
    )
