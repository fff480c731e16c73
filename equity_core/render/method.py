"""The paper's method in pictures and figures: how the training sets are made up, and its simulation."""

from collections.abc import Sequence
from dataclasses import astuple

from plotly.graph_objects import Figure

from equity_core.render.blocks import TextTable
from equity_core.render.canvas import CASES, NON_CASES, Panels, Spec, row_height, rows_axis
from equity_core.training.draws import TrainingSets
from equity_core.training.simulation import SimulationRow


def training_sets_figure(sets: TrainingSets, names: Sequence[str]) -> Figure:
    drawn = max(*sets.blind, *sets.equity)
    stages = [
        ("Rows to draw from", sets.available, max(sets.available)),
        ("Blind training set", sets.blind, drawn),
        ("Equity training set", sets.equity, drawn),
    ]
    panels = Panels(1, len(stages), len(names) * row_height(names, 38), above=24, between=0.03)
    for index, (title, cells, longest) in enumerate(stages):
        bars = [_bars(cells[1::2], "Cases", CASES, ""), _bars(cells[0::2], "Non-cases", NON_CASES, "/")]
        x = {"range": [0, 1.4 * longest], "visible": False}
        panels.panel(index, bars, x, rows_axis(names) | {"showticklabels": not index}, f"<b>{title}</b>")
    return panels.figure(barmode="group", bargap=0.2)


def _bars(rows: Sequence[float], name: str, colour: str, pattern: str) -> Spec:
    return {
        "type": "bar",
        "orientation": "h",
        "name": name,
        "legendgroup": name,
        "x": list(rows),
        "y": list(range(len(rows))),
        "marker": {"color": colour, "pattern": {"shape": pattern, "fillmode": "overlay", "solidity": 0.15}},
        "text": [f"{count:,.0f}" for count in rows],
        "textposition": "outside",
        "textfont": {"size": 12},
        "constraintext": "none",
        "hoverinfo": "text+name",
    }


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
