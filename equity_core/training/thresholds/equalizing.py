"""Group thresholds that even out the rates. Each gives a position in every group's threshold table."""

from collections.abc import Collection, Sequence
from typing import Literal

import numpy as np

from equity_core.common.arrays import Floats, Ints, Totals
from equity_core.settings import Criterion
from equity_core.training.thresholds.table import ThresholdTable

BORROWED_CASES = 50
MOST_BORROWED_ERRORS = 1.5
# The share of sensitivity in what is made equal; the rest is the false-alert rate, which also breaks ties.
_MIXES: dict[Criterion, Sequence[float]] = {
    "specificity": [0.001],
    "sensitivity": [0.999],
    "odds": np.linspace(0.001, 0.999, 21).tolist(),
}


Held = Literal["specificity", "sensitivity", "alert_rate"]
_LEVELS = np.linspace(0, 1, 2001)


class Equalizer:
    """Every set of group thresholds that evens out a criterion, from flagging no one to flagging everyone.

    The groups at the `fixed` positions keep the shared threshold, and the others are evened out without them.
    """

    def __init__(
        self,
        tables: Sequence[ThresholdTable],
        shared: float,
        criterion: Criterion,
        fixed: Collection[int] = (),
    ) -> None:
        self._tables = tables
        self._shared = np.array([table.position_of(shared) for table in tables])
        movable = [group for group, table in enumerate(tables) if table.non_cases.rows and group not in fixed]
        chosen = [tables[group] for group in movable]
        curves = list(zip(steadied_sensitivities(chosen), (t.non_cases.shares for t in chosen), strict=True))
        mixes = _MIXES[criterion]
        # By group, mix and level. A group with no non-cases keeps the shared threshold.
        self._options = np.tile(self._shared[:, np.newaxis, np.newaxis], (1, len(mixes), len(_LEVELS)))
        for group, (found, false) in zip(movable, curves, strict=True):
            self._options[group] = [_nearest_positions(mix * found + (1 - mix) * false) for mix in mixes]
        self._curves = dict(zip(movable, curves, strict=True))
        self._totals: dict[Held, Totals] = {}

    def positions(self, held: Held = "specificity", budget: float | None = None) -> list[int]:
        """Choose the set that flags `budget` of the rows that `held` counts; by default as many as before."""
        if not self._curves:
            return list(map(int, self._shared))
        if held not in self._totals:
            self._totals[held] = self._flagged(held, self._options)
        wanted = self._flagged(held, self._shared) if budget is None else budget
        levels = np.argmin(np.abs(self._totals[held] - wanted), axis=1)
        nearest = self._options[:, np.arange(len(levels)), levels]
        rates = np.array([[curve[nearest[group]] for curve in pair] for group, pair in self._curves.items()])
        return list(map(int, nearest[:, np.argmin(np.ptp(rates, axis=0).sum(axis=0))]))

    def _flagged(self, held: Held, positions: Ints) -> Totals:
        total = np.zeros(np.shape(positions[0]))
        for table, at in zip(self._tables, positions, strict=True):
            sides = {"sensitivity": [table.cases], "specificity": [table.non_cases]}
            counted = sides.get(held, [table.cases, table.non_cases])
            total += np.sum([side.totals for side in counted], axis=0)[at]
        return np.asarray(total)


def equalize(
    tables: Sequence[ThresholdTable],
    shared: float,
    criterion: Criterion,
    held: Held = "specificity",
    fixed: Collection[int] = (),
) -> list[int]:
    """Even out the criterion, keeping the shared threshold's false alerts, cases found or alerts."""
    return Equalizer(tables, shared, criterion, fixed).positions(held)


def raise_to_floor(
    tables: Sequence[ThresholdTable], shared: float, floor: float, fixed: Collection[int] = ()
) -> list[int]:
    """Ease the shared threshold for each group whose sensitivity is under the floor. None is tightened.

    A few lucky cases cannot excuse a group, but a few unlucky ones do ease it. Discounting those too would
    leave a small group that is truly served worse well under the floor, and it is there for such groups.
    """
    positions = []
    for group, (table, steadied) in enumerate(zip(tables, steadied_sensitivities(tables), strict=True)):
        position = table.position_of(shared)
        if group not in fixed and (table.cases.rows or table.non_cases.rows):
            reached = np.minimum(steadied, table.cases.shares) if table.cases.rows else steadied
            last_above_floor = max(int(np.sum(reached >= floor - 1e-12)) - 1, 0)
            position = min(position, last_above_floor)
        positions.append(position)
    return positions


def steadied_sensitivities(tables: Sequence[ThresholdTable]) -> list[Floats]:
    """Draw each group's sensitivity at each candidate toward all groups' at the same false-alert rate.

    A dozen cases say little, so they are joined by BORROWED_CASES that behave like the average. The
    pull stops at MOST_BORROWED_ERRORS standard errors, so that a real difference is kept.
    """
    informative = [table for table in tables if table.cases.rows and table.non_cases.rows]
    grid = np.linspace(0, 1, 1001)
    curves = [np.interp(grid, g.non_cases.shares[::-1], g.cases.shares[::-1]) for g in informative]
    average = np.average(curves, axis=0, weights=[g.cases.kish_size for g in informative]) if curves else grid
    steadied = []
    for table in tables:
        own, cases = table.cases.shares, table.cases.kish_size
        borrowed = np.interp(table.non_cases.shares, grid, average) if table.non_cases.rows else own
        pull = (borrowed - own) * BORROWED_CASES / (cases + BORROWED_CASES)
        limit = MOST_BORROWED_ERRORS * 0.5 / np.sqrt(cases) if cases else 1.0
        steadied.append(own + np.clip(pull, -limit, limit))
    return steadied


def _nearest_positions(falling: Floats) -> Ints:
    values, first_positions = np.unique(falling, return_index=True)
    positions: Ints = first_positions[np.searchsorted((values[1:] + values[:-1]) / 2, _LEVELS)]
    return positions
