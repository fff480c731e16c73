"""The paper's simulation table, from our own runs."""

from collections.abc import Sequence
from dataclasses import astuple

from equity_core.evidence.simulation import SimulationRow
from equity_core.present.text_table import TextTable


def simulation_table(rows: Sequence[SimulationRow]) -> TextTable:
    kinds = ["Empirical", "Conditional", "Monte Carlo"]
    return TextTable(
        ["Predictors", "Groups", *kinds, *kinds, "Intercept"],
        [
            [
                row.scenario.predictors,
                str(row.scenario.groups),
                *(f"{v:.4f}" for v in astuple(row.deviations)),
            ]
            for row in rows
        ],
        over_header=[("", 2), ("Before", 3), ("After", 4)],
        note="Zero means that every odds ratio between groups is one. The paper's names for the four kinds "
        "are EOR, LOR, MCLOR and INTADJ.",
    )
