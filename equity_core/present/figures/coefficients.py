"""The logistic models' group terms, and the odds ratios between groups."""

from collections.abc import Mapping, Sequence

import numpy as np
from plotly.graph_objects import Figure

from equity_core.evidence.coefficients import Coefficients
from equity_core.evidence.odds_ratios import mean_absolute_deviation, odds_ratio_matrix
from equity_core.present.figures.canvas import GUIDE, Panels, arm_bars, literal, row_height, rows_axis

MOST_LABELLED_GROUPS = 8
LETTERS_ACROSS = 40
_LOWER_EVEN_HIGHER = [[0, "#6FB1B8"], [0.5, "#F2F2F2"], [1, "#DE8F9D"]]


def group_coefficients_figure(coefficients: Coefficients, names: Sequence[str]) -> Figure:
    by_name = {group.name: group for group in coefficients.groups}
    reach = 1.3 * max(0.1, *(abs(value) for g in coefficients.groups for value in (g.blind, g.equity)))
    panels = Panels(1, 2, len(names) * row_height(names, 28), above=24)
    for index, arm in enumerate(("blind", "equity")):
        bars = arm_bars(arm, [getattr(by_name[name], arm) for name in names], "%{x:.2f}")
        x = {"range": [-reach, reach], "zeroline": True, "zerolinecolor": GUIDE, "title": "Log-odds"}
        y = rows_axis(names) | {"showticklabels": not index}
        panels.panel(index, [bars], x, y, f"<b>{arm.title()}</b>")
    return panels.figure()


def odds_ratios_figure(log_odds_by_title: Mapping[str, Sequence[float]], names: Sequence[str]) -> Figure:
    """Heat maps on one colour scale: each row's odds over each column's."""
    reach = max(0.1, *(float(np.ptp(log_odds)) for log_odds in log_odds_by_title.values()))
    panels = Panels(1, len(log_odds_by_title), max(200, len(names) * row_height(names, 34)), above=42)
    across, down = _axis_labels(names)
    for index, (title, log_odds) in enumerate(log_odds_by_title.items()):
        ratios = odds_ratio_matrix(log_odds)
        heat = {
            "type": "heatmap",
            "z": np.log(ratios).tolist(),
            "text": [[f"{ratio:.2f}" if ratio < 10 else f"{ratio:.0f}" for ratio in row] for row in ratios],
            "texttemplate": "%{text}" if len(names) <= 2 * MOST_LABELLED_GROUPS else "",
            "textfont": {"color": "#1B2430", "size": 13 if len(names) <= MOST_LABELLED_GROUPS else 10},
            "hoverinfo": "text",
            "colorscale": _LOWER_EVEN_HIGHER,
            "zmin": -reach,
            "zmax": reach,
            "showscale": False,
            "xgap": 2,
            "ygap": 2,
        }
        x = {"tickvals": list(range(len(names))), "ticktext": across, "showgrid": False, "tickangle": 0}
        y = rows_axis(names) | {"ticktext": down, "showticklabels": not index}
        deviation = f"Mean distance from one: {mean_absolute_deviation(log_odds):.3f}"
        panels.panel(index, [heat], x, y, f"<b>{title}</b><br>{deviation}")
    return panels.figure()


def _axis_labels(names: Sequence[str]) -> tuple[list[str], list[str]]:
    """Columns go by number where their names would not fit beneath them."""
    down = [literal(name) for name in names]
    if len(names) * max(map(len, names)) <= LETTERS_ACROSS:
        return down, down
    numbers = [f"({number})" for number in range(1, len(names) + 1)]
    return numbers, [f"{name} {number}" for name, number in zip(down, numbers, strict=True)]
