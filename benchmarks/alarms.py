"""How often a monthly job raises a false alarm in three years, and how soon it finds a real gap."""

from dataclasses import dataclass
from statistics import median

import numpy as np
from scipy.special import expit, logit

from benchmarks.section import Section
from equity_core.analyses.periods.alarms import Episode, find_episodes
from equity_core.stats.change_points import LOOKS
from equity_core.stats.counts import ClassCounts

SAMPLES, NOISY_SAMPLES = 2_000, 200
NON_CASES_A_CASE = 9
GAP, GAP_OPENS, YEAR = 0.15, 24, 12


@dataclass(frozen=True)
class Scenario:
    """Monthly counts. Any gap opens in the last group."""

    title: str
    cases: tuple[float, ...]  # a month, on average, in each group
    sensitivity: float = 0.8
    specificity: float = 0.8
    swing: float = 0.0  # how far the seasons move every group's rates together
    noise: float = 0.0  # in log odds, drawn afresh for each month, group and rate
    visits: int = 1  # of each patient, all flagged alike
    series: int = 1  # that share the 5%


FAIR = (
    Scenario("100 and 20 cases a month", (100, 20)),
    Scenario("Six groups, 400 to 1", (400, 100, 50, 20, 5, 1)),
    Scenario("Seasons move all groups", (200, 100, 50), swing=0.12),
    Scenario("Three identical visits each", (60, 20), visits=3),
    Scenario("Rates near one", (100, 20), sensitivity=0.97, specificity=0.99),
    Scenario("Three and two cases a month", (3, 2)),
    Scenario("Twelve groups of 50", (50,) * 12),
)
NOISY = tuple(Scenario(f"Noise of {noise}, 200 and 50", (200, 50), noise=noise) for noise in (0.1, 0.2))
UNFAIR = (
    Scenario("200 and 50, from 80% found", (200, 50)),
    Scenario("200 and 50, from 60% found", (200, 50), sensitivity=0.6),
    Scenario("50 and 50, from 80% found", (50, 50)),
    Scenario("50 and 50, from 60% found", (50, 50), sensitivity=0.6),
    Scenario("Six groups, 400 to 50", (400, 200, 100, 50, 50, 50)),
    Scenario("200 and 50, eight arms watched", (200, 50), series=8),
    Scenario("100 and 20", (100, 20)),
)


def draw_months(scenario: Scenario, rng: np.random.Generator, gap: float = 0.0) -> ClassCounts:
    """Draw three years of counts, shaped (months, groups, 2)."""
    shape = LOOKS, len(scenario.cases), 2
    patients = rng.poisson(np.outer(scenario.cases, [NON_CASES_A_CASE, 1]), shape)
    season = scenario.swing * np.sin(2 * np.pi * np.arange(LOOKS) / YEAR)
    rates = np.full(shape, [scenario.specificity, scenario.sensitivity]) + season[:, None, None]
    rates[GAP_OPENS:, -1, 1] -= gap
    if scenario.noise:
        rates = expit(logit(rates) + rng.normal(0, scenario.noise, shape))
    return ClassCounts.of(scenario.visits * patients, scenario.visits * rng.binomial(patients, rates))


def look(scenario: Scenario, counts: ClassCounts, months: int) -> list[Episode]:
    """Return the alarms of a job that runs when only so many months are known."""
    so_far = ClassCounts.of(counts.rows[:months], counts.correct[:months])
    return find_episodes(so_far, np.full(counts.rows.shape[1:], float(scenario.visits)), scenario.series)


def false_alarms(scenario: Scenario, samples: int) -> tuple[float, float]:
    """Return the share of fair histories in which any monthly run raises any alarm, and an unmarked one."""
    rng = np.random.default_rng(1)
    histories = (draw_months(scenario, rng) for _ in range(samples))
    raised = [[e for at in range(LOOKS) for e in look(scenario, counts, at + 1)] for counts in histories]
    unmarked = sum(not all(episode.may_be_noise for episode in episodes) for episodes in raised)
    return sum(map(bool, raised)) / samples, unmarked / samples


def gaps_found(scenario: Scenario, samples: int) -> list[Episode]:
    """Return the alarm of each history whose gap is found in its first year."""
    rng, planted, found = np.random.default_rng(2), (len(scenario.cases) - 1, 1), []
    for _ in range(samples):
        episodes = look(scenario, draw_months(scenario, rng, GAP), GAP_OPENS + YEAR)
        found += [e for e in episodes if (e.group, e.label) == planted and e.raised >= GAP_OPENS][:1]
    return found


def fair_row(scenario: Scenario) -> list[str]:
    shares = false_alarms(scenario, NOISY_SAMPLES if scenario.noise else SAMPLES)
    return [f"No gap: {scenario.title}", *(f"{share:.1%}" for share in shares), "", ""]


def unfair_row(scenario: Scenario) -> list[str]:
    found = gaps_found(scenario, SAMPLES)
    dated = np.mean([abs(episode.began - GAP_OPENS) <= 2 for episode in found])
    months = median(episode.raised - GAP_OPENS + 1 for episode in found)
    shares = (f"{count / SAMPLES:.1%}" for count in (len(found), sum(not e.may_be_noise for e in found)))
    return [f"Gap: {scenario.title}", *shares, f"{months:g}", f"{dated:.0%}"]


def section() -> Section:
    return Section(
        ["Cases a month", "Alarm raised", "Not marked as noise", "Median months", "Dated within two"],
        [*map(fair_row, (*FAIR, *NOISY)), *map(unfair_row, UNFAIR)],
        [
            f"{SAMPLES:,} histories each, or {NOISY_SAMPLES} with noise. "
            f"A gap is {100 * GAP:g} points, and opens in month {GAP_OPENS + 1}."
        ],
    )
