"""Group thresholds that even out the rates. Each preset gives one stop of each group's ladder."""

from collections.abc import Sequence

import numpy as np

from equity_core.arrays import Floats, Ints
from equity_core.methods.ladder import Ladder
from equity_core.settings import Criterion

BORROWED_CASES = 50
MOST_BORROWED_ERRORS = 1.5
# The share of sensitivity in what is made equal; the rest is the false-alert rate, which also breaks ties.
_MIXES: dict[Criterion, Sequence[float]] = {
    "specificity": [0.001],
    "sensitivity": [0.999],
    "odds": np.linspace(0.001, 0.999, 21).tolist(),
}


def equalize(ladders: Sequence[Ladder], shared: float, criterion: Criterion) -> list[int]:
    """Stops that raise as many false alerts in all as the shared threshold does."""
    stops = np.array([ladder.stop_at(shared) for ladder in ladders])
    movable = [group for group, ladder in enumerate(ladders) if ladder.non_cases.rows]
    chosen = [ladders[group] for group in movable]
    sensitivities = steadied_sensitivities(chosen)
    false_rates = [ladder.non_cases.shares for ladder in chosen]
    budget = sum(ladders[group].non_cases.at_stop[stops[group]] for group in movable)

    def level_with(mix: float) -> Ints:
        curves = [mix * s + (1 - mix) * f for s, f in zip(sensitivities, false_rates, strict=True)]
        options = np.array([_nearest_stops(curve, np.linspace(0, 1, 2001)) for curve in curves])
        false_alerts = sum(np.take(g.non_cases.at_stop, at) for g, at in zip(chosen, options, strict=True))
        return options[:, np.argmin(np.abs(false_alerts - budget))]

    def summed_range(option: Ints) -> float:
        return sum(
            float(np.ptp([curve[stop] for curve, stop in zip(curves, option, strict=True)]))
            for curves in (sensitivities, false_rates)
        )

    stops[movable] = min(map(level_with, _MIXES[criterion]), key=summed_range)
    return list(map(int, stops))


def raise_to_floor(ladders: Sequence[Ladder], shared: float, floor: float) -> list[int]:
    """The shared threshold, eased for each group whose sensitivity is under the floor. None is tightened.

    A few lucky cases cannot excuse a group, but a few unlucky ones do ease it. Discounting those too would
    leave a small group that is truly served worse well under the floor, and it is there for such groups.
    """
    stops = []
    for ladder, steadied in zip(ladders, steadied_sensitivities(ladders), strict=True):
        stop = ladder.stop_at(shared)
        if ladder.cases.rows or ladder.non_cases.rows:
            reached = np.minimum(steadied, ladder.cases.shares) if ladder.cases.rows else steadied
            last_above_floor = max(int(np.sum(reached >= floor - 1e-12)) - 1, 0)
            stop = min(stop, last_above_floor)
        stops.append(stop)
    return stops


def steadied_sensitivities(ladders: Sequence[Ladder]) -> list[Floats]:
    """Each group's sensitivity at each stop, drawn toward all groups' at the same false-alert rate.

    A dozen cases say little, so they are joined by BORROWED_CASES that behave like the average. The
    pull stops at MOST_BORROWED_ERRORS standard errors, so that a real difference is kept.
    """
    informative = [ladder for ladder in ladders if ladder.cases.rows and ladder.non_cases.rows]
    grid = np.linspace(0, 1, 1001)
    curves = [np.interp(grid, g.non_cases.shares[::-1], g.cases.shares[::-1]) for g in informative]
    average = np.average(curves, axis=0, weights=[g.cases.rows for g in informative]) if curves else grid
    steadied = []
    for ladder in ladders:
        own, cases = ladder.cases.shares, ladder.cases.rows
        borrowed = np.interp(ladder.non_cases.shares, grid, average) if ladder.non_cases.rows else own
        pull = (borrowed - own) * BORROWED_CASES / (cases + BORROWED_CASES)
        limit = MOST_BORROWED_ERRORS * 0.5 / np.sqrt(cases) if cases else 1.0
        steadied.append(own + np.clip(pull, -limit, limit))
    return steadied


def _nearest_stops(falling: Floats, levels: Floats) -> Ints:
    values, first_stops = np.unique(falling, return_index=True)
    stops: Ints = first_stops[np.searchsorted((values[1:] + values[:-1]) / 2, levels)]
    return stops
