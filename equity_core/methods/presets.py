"""Group thresholds that even out the rates. Each preset gives one stop of each group's ladder."""

from collections.abc import Sequence

import numpy as np

from equity_core.arrays import Floats, Ints
from equity_core.methods.threshold_table import ThresholdTable
from equity_core.settings import Criterion

BORROWED_CASES = 50
MOST_BORROWED_ERRORS = 1.5
# The share of sensitivity in what is made equal; the rest is the false-alert rate, which also breaks ties.
_MIXES: dict[Criterion, Sequence[float]] = {
    "specificity": [0.001],
    "sensitivity": [0.999],
    "odds": np.linspace(0.001, 0.999, 21).tolist(),
}


def equalize(tables: Sequence[ThresholdTable], shared: float, criterion: Criterion) -> list[int]:
    """Stops that raise as many false alerts in all as the shared threshold does."""
    positions = np.array([table.position_of(shared) for table in tables])
    movable = [group for group, table in enumerate(tables) if table.non_cases.rows]
    chosen = [tables[group] for group in movable]
    sensitivities = steadied_sensitivities(chosen)
    false_rates = [table.non_cases.shares for table in chosen]
    budget = sum(tables[group].non_cases.at_candidate[positions[group]] for group in movable)

    def level_with(mix: float) -> Ints:
        curves = [mix * s + (1 - mix) * f for s, f in zip(sensitivities, false_rates, strict=True)]
        options = np.array([_nearest_positions(curve, np.linspace(0, 1, 2001)) for curve in curves])
        false_alerts = sum(
            np.take(g.non_cases.at_candidate, at) for g, at in zip(chosen, options, strict=True)
        )
        return options[:, np.argmin(np.abs(false_alerts - budget))]

    def summed_range(option: Ints) -> float:
        return sum(
            float(np.ptp([curve[position] for curve, position in zip(curves, option, strict=True)]))
            for curves in (sensitivities, false_rates)
        )

    positions[movable] = min(map(level_with, _MIXES[criterion]), key=summed_range)
    return list(map(int, positions))


def raise_to_floor(tables: Sequence[ThresholdTable], shared: float, floor: float) -> list[int]:
    """The shared threshold, eased for each group whose sensitivity is under the floor. None is tightened.

    A few lucky cases cannot excuse a group, but a few unlucky ones do ease it. Discounting those too would
    leave a small group that is truly served worse well under the floor, and it is there for such groups.
    """
    positions = []
    for table, steadied in zip(tables, steadied_sensitivities(tables), strict=True):
        position = table.position_of(shared)
        if table.cases.rows or table.non_cases.rows:
            reached = np.minimum(steadied, table.cases.shares) if table.cases.rows else steadied
            last_above_floor = max(int(np.sum(reached >= floor - 1e-12)) - 1, 0)
            position = min(position, last_above_floor)
        positions.append(position)
    return positions


def steadied_sensitivities(tables: Sequence[ThresholdTable]) -> list[Floats]:
    """Each group's sensitivity at each stop, drawn toward all groups' at the same false-alert rate.

    A dozen cases say little, so they are joined by BORROWED_CASES that behave like the average. The
    pull stops at MOST_BORROWED_ERRORS standard errors, so that a real difference is kept.
    """
    informative = [table for table in tables if table.cases.rows and table.non_cases.rows]
    grid = np.linspace(0, 1, 1001)
    curves = [np.interp(grid, g.non_cases.shares[::-1], g.cases.shares[::-1]) for g in informative]
    average = np.average(curves, axis=0, weights=[g.cases.rows for g in informative]) if curves else grid
    steadied = []
    for table in tables:
        own, cases = table.cases.shares, table.cases.rows
        borrowed = np.interp(table.non_cases.shares, grid, average) if table.non_cases.rows else own
        pull = (borrowed - own) * BORROWED_CASES / (cases + BORROWED_CASES)
        limit = MOST_BORROWED_ERRORS * 0.5 / np.sqrt(cases) if cases else 1.0
        steadied.append(own + np.clip(pull, -limit, limit))
    return steadied


def _nearest_positions(falling: Floats, levels: Floats) -> Ints:
    values, first_positions = np.unique(falling, return_index=True)
    positions: Ints = first_positions[np.searchsorted((values[1:] + values[:-1]) / 2, levels)]
    return positions
