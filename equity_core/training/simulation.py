"""The paper's simulation: odds ratios between groups, before and after each correction."""

import math
from collections.abc import Sequence
from dataclasses import astuple, dataclass
from numbers import Integral, Real
from typing import Literal

import numpy as np
from scipy.special import expit

from equity_core.common.arrays import Floats, Ints
from equity_core.common.errors import AuditError
from equity_core.common.progress import Progress, Resources, map_in_threads
from equity_core.stats.ridge import fit_ridge
from equity_core.training.odds_ratios import GroupOdds, group_odds, mean_absolute_deviation
from equity_core.training.sampling import draw_training_set

Distribution = Literal[
    "discrete", "zero-mean", "zero-mean-correlated", "random-mean", "random-mean-correlated"
]
DISTRIBUTIONS: dict[Distribution, str] = {
    "discrete": "Discrete",
    "zero-mean": "Continuous, zero mean, uncorrelated",
    "zero-mean-correlated": "Continuous, zero mean, correlated",
    "random-mean": "Continuous, random mean, uncorrelated",
    "random-mean-correlated": "Continuous, random mean, correlated",
}
PREDICTOR_COUNT = 20
SMALL_EFFECT = 0.1
MAX_GROUPS = 20
MAX_GROUP_EFFECT = 3.0
MAX_REPEATS = 10_000


def _require_whole(what: str, value: int, least: int, most: int) -> None:
    if not isinstance(value, Integral) or not least <= value <= most:
        raise AuditError(f"The {what} must be a whole number from {least:,} to {most:,}.")


@dataclass(frozen=True)
class Scenario:
    """`group_effects` are the first groups' log-odds. Any further group draws a small one each time."""

    groups: int = 3
    group_effects: tuple[float, ...] = (-0.5, 0.2, 1.0)
    distribution: Distribution = "discrete"
    rows: int = 50_000
    cell_size: int = 800

    def __post_init__(self) -> None:
        _require_whole("number of groups", self.groups, 2, MAX_GROUPS)
        _require_whole("number of rows", self.rows, 1_000, 1_000_000)
        _require_whole("number of rows a cell", self.cell_size, 50, 100_000)
        if self.distribution not in DISTRIBUTIONS:
            raise AuditError(f"Choose the predictors' distribution from: {', '.join(DISTRIBUTIONS)}.")
        if len(self.group_effects) > self.groups:
            raise AuditError(f"There are {self.groups} groups, so give at most {self.groups} group effects.")
        if not all(isinstance(size, Real) and abs(size) <= MAX_GROUP_EFFECT for size in self.group_effects):
            raise AuditError(f"A group effect must lie from −{MAX_GROUP_EFFECT:g} to {MAX_GROUP_EFFECT:g}.")

    @property
    def predictors(self) -> str:
        return DISTRIBUTIONS[self.distribution]


PAPER_SCENARIOS = tuple(
    Scenario(groups, distribution=distribution) for groups in (3, 10) for distribution in DISTRIBUTIONS
)


@dataclass(frozen=True)
class Deviations:
    """One row of the paper's table, in its order: EOR, LOR and MCLOR before and after, then INTADJ."""

    original_empirical: float
    original_conditional: float
    original_monte_carlo: float
    adjusted_empirical: float
    adjusted_conditional: float
    adjusted_monte_carlo: float
    intercept_adjusted: float

    def by_paper_name(self) -> dict[str, dict[str, float]]:
        values = astuple(self)
        return {
            "original": dict(zip(("EOR", "LOR", "MCLOR"), values[:3], strict=True)),
            "adjusted": dict(zip(("EOR", "LOR", "MCLOR", "INTADJ"), values[3:], strict=True)),
        }


@dataclass(frozen=True)
class SimulationRow:
    """Means over the repeats. Noise cancels in mean log-odds, so they look more even than any one repeat."""

    scenario: Scenario
    repeats: int
    deviations: Deviations
    standard_errors: Deviations | None  # one repeat has none
    before: GroupOdds
    after: GroupOdds


def simulate_paper(
    repeats: int = 100, seed: int = 0, progress: Progress | None = None
) -> tuple[SimulationRow, ...]:
    progress, count = progress or Progress(), len(PAPER_SCENARIOS)
    return tuple(
        simulate(scenario, repeats, seed, progress.part(index / count, (index + 1) / count))
        for index, scenario in enumerate(PAPER_SCENARIOS)
    )


def simulate(
    scenario: Scenario, repeats: int, seed: int = 0, progress: Progress | None = None
) -> SimulationRow:
    from threadpoolctl import threadpool_limits  # type: ignore[import-untyped, unused-ignore]

    _require_whole("number of repeats", repeats, 1, MAX_REPEATS)
    _require_whole("seed", seed, 0, 2**31 - 1)
    progress = progress or Progress()
    message = f"{scenario.groups} groups: {scenario.predictors.lower()}"
    # A stream for each scenario and repeat: rows are independent, and threads cannot change them.
    stream = [seed, scenario.groups, list(DISTRIBUTIONS).index(scenario.distribution)]
    generators = (np.random.default_rng([*stream, repeat]) for repeat in range(repeats))
    outcomes = []
    progress.report(0, message)
    with threadpool_limits(1, user_api="blas"):  # the repeats run side by side instead
        for outcome in map_in_threads(
            lambda rng: _run_once(scenario, rng), generators, Resources().threads, progress
        ):
            outcomes.append(outcome)
            progress.report(len(outcomes) / repeats, message)
    return _summarise(scenario, np.array(outcomes))


def _run_once(scenario: Scenario, rng: np.random.Generator) -> list[Sequence[float]]:
    """The groups' log-odds of each kind, in the order of `Deviations`."""
    design, cells = _draw_population(scenario, rng)
    before = _fit_and_compare(design, cells, np.ones(len(cells)), adjust_intercepts=True)
    draw = draw_training_set("equity", cells, scenario.cell_size, "bootstrap", rng, always_replace=True)
    after = _fit_and_compare(design[draw.rows], cells[draw.rows], draw.weights, adjust_intercepts=False)
    return [
        *(before.empirical, before.conditional, before.monte_carlo),
        *(after.empirical, after.conditional, after.monte_carlo),
        before.intercept_adjusted or (),
    ]


def _draw_population(scenario: Scenario, rng: np.random.Generator) -> tuple[Floats, Ints]:
    """The design, with a column for each group and then each predictor, and each row's cell."""
    groups = rng.integers(scenario.groups, size=scenario.rows)
    predictors = _draw_predictors(scenario.distribution, scenario.rows, rng)
    design = np.hstack([np.eye(scenario.groups)[groups], predictors])
    intercept = rng.uniform(-SMALL_EFFECT, SMALL_EFFECT)
    effects = rng.uniform(-SMALL_EFFECT, SMALL_EFFECT, design.shape[1])
    effects[: len(scenario.group_effects)] = scenario.group_effects
    cells = 2 * groups + (rng.random(scenario.rows) < expit(intercept + design @ effects))
    if not np.bincount(cells, minlength=2 * scenario.groups).all():
        raise AuditError("A simulated group has only one class. Use more rows, or smaller group effects.")
    return design, cells


def _draw_predictors(distribution: Distribution, rows: int, rng: np.random.Generator) -> Floats:
    if distribution == "discrete":
        return rng.integers(2, size=(rows, PREDICTOR_COUNT), dtype=np.int8).astype(float)
    predictors = rng.standard_normal((rows, PREDICTOR_COUNT))
    if distribution.endswith("correlated"):
        predictors = predictors @ rng.standard_normal((PREDICTOR_COUNT, PREDICTOR_COUNT))  # Σ = ΦᵀΦ
    if distribution.startswith("random-mean"):
        predictors += rng.standard_normal(PREDICTOR_COUNT)
    return predictors


def _fit_and_compare(design: Floats, cells: Ints, weights: Floats, *, adjust_intercepts: bool) -> GroupOdds:
    # This is scikit-learn's default penalty. The paper names none, but its table fits this slight one better.
    # With three groups and discrete predictors, INTADJ is 2.2 standard errors from the paper's, against 3.5.
    # With independent predictors, MCLOR less EOR averages -0.0005, against -0.0001. The paper's is -0.0004.
    intercept, fitted = fit_ridge(design, cells % 2, weights, 1 / weights.sum())
    group_effects, slopes = intercept + fitted[:-PREDICTOR_COUNT], fitted[-PREDICTOR_COUNT:]
    pooled = np.repeat(design[:, -PREDICTOR_COUNT:] @ slopes, weights.astype(int))
    cell_totals = np.bincount(cells, weights).astype(float)
    return group_odds(cell_totals, group_effects, pooled, adjust_intercepts=adjust_intercepts)


def _summarise(scenario: Scenario, log_odds: Floats) -> SimulationRow:
    """`log_odds` is by repeat, kind and group."""
    repeats = len(log_odds)
    deviations = np.array([[mean_absolute_deviation(kind) for kind in repeat] for repeat in log_odds])
    errors = deviations.std(axis=0, ddof=1) / math.sqrt(repeats) if repeats > 1 else None
    means = [tuple(kind) for kind in log_odds.mean(axis=0).tolist()]
    return SimulationRow(
        scenario,
        repeats,
        Deviations(*deviations.mean(axis=0).tolist()),
        None if errors is None else Deviations(*errors.tolist()),
        before=GroupOdds(means[0], means[1], means[2], means[6]),
        after=GroupOdds(means[3], means[4], means[5], None),
    )
