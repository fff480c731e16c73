"""How often the groups' verdicts and the claims of change are wrong, in simulated test rows."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from benchmarks.scenarios import SCENARIOS, Sample, Scenario, draw
from benchmarks.section import Section
from equity_core.settings import DEFAULT_TOLERANCE
from equity_core.stats.change import compare_counts, correct_in_both
from equity_core.stats.counts import MEASURES, count_outcomes
from equity_core.stats.effects import effect_on_range
from equity_core.stats.results import Criteria, evaluate_counts

SAMPLES = 2_000
JUST_PAST = DEFAULT_TOLERANCE + 0.001
SIX_FAIR_GROUPS = Scenario("Fair, six groups of 400 cases", (400,) * 6, (0.85,) * 6, (0.85,) * 6)
EDGE_CASES = (
    SIX_FAIR_GROUPS,
    Scenario("Just past the tolerance", (2_000, 2_000), (0.8, 0.8 - JUST_PAST), (0.8, 0.8)),
    Scenario(
        "Just past it, repeated visits", (1_500, 800, 10), (0.8, 0.8 - JUST_PAST, 0.8), (0.8,) * 3, visits=4
    ),
    Scenario("Fair, loosely alike visits", (300, 60, 15), (0.8,) * 3, (0.8,) * 3, visits=4, likeness=0.3),
)
EVENTS = (
    "Joint coverage",
    "False gap",
    "False “within”",
    "False claim of change",
    "Range within",
    "Every group within",
)


def measure(scenario: Scenario, samples: int, seed: int = 0) -> dict[str, float]:
    """Return how often each of EVENTS happens. For claims of change, the second model is no different."""
    rng, unchanged = np.random.default_rng(seed), replace(scenario, after=scenario.before)
    seen = Counter(event for _ in range(samples) for event in _events(scenario, draw(unchanged, rng)))
    return {event: seen[event] / samples for event in EVENTS}


def _events(scenario: Scenario, sample: Sample) -> Iterator[str]:
    before, after = count_outcomes(sample.before), count_outcomes(sample.after)
    both = correct_in_both(sample.before, sample.after)
    result = evaluate_counts(before, "blind", Criteria(DEFAULT_TOLERANCE, reference="0"))
    found = [comparison for comparison in result.comparisons if comparison.measure == "sensitivity"]
    true = np.subtract(scenario.before[1:], scenario.before[0])
    is_gap = np.abs(true) > DEFAULT_TOLERANCE + 1e-9
    lows, highs = np.array([(c.difference.low, c.difference.high) for c in found]).T
    verdicts, of_range = np.array([c.verdict for c in found]), result.sensitivity_range.verdict
    change = compare_counts(before, after, both, "equity")
    effect = effect_on_range(before, after, both, "sensitivity")
    shifts = [rates[m] for rates in (change.ranges, *(g.rates for g in change.groups)) for m in MEASURES]
    happened = (
        np.all((lows <= true) & (true <= highs)),
        np.any(np.isin(verdicts, ("lower", "higher")) & ~is_gap)
        or (scenario.fair and result.verdict == "gap"),
        np.any((verdicts == "within") & is_gap) or (not scenario.fair and of_range == "within"),
        any((shift.low or 0) > 0 or (shift.high or 0) < 0 for shift in shifts) or effect != "unclear",
        of_range == "within",
        np.all(verdicts == "within"),
    )
    return (event for event, did in zip(EVENTS, happened, strict=True) if did)


def section() -> Section:
    rows = [
        [scenario.title, *(f"{share:.1%}" for share in measure(scenario, SAMPLES).values())]
        for scenario in (*SCENARIOS, *EDGE_CASES)
    ]
    note = f"Each share is of {SAMPLES:,} samples. Coverage and “within” are of sensitivity."
    return Section(["Scenario", *EVENTS], rows, [note])
