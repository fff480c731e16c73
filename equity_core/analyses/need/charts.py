"""The measure of need against the score, with each group beside the reference."""

import math
from collections.abc import Sequence

from plotly.graph_objects import Figure

from equity_core.analyses.need.measure import GroupNeed, Need
from equity_core.render.canvas import GUIDE, Panels, Spec, error_bars, literal, look

COLUMNS = 3


def need_figure(need: Need, column: str, names: Sequence[str]) -> Figure:
    """Draw a panel for each of these groups, on shared axes."""
    groups, style = {group.name: group for group in need.groups}, look(need.arm)
    columns = 2 if len(names) == 4 else min(len(names), COLUMNS)
    panels = Panels(math.ceil(len(names) / columns), columns, 210, above=50, between=0.05)
    for index, name in enumerate(names):
        reference = _curve(need, groups[need.reference], GUIDE, "circle-open", "dash")
        own = _curve(need, groups[name], style.colour, style.symbol, "solid")
        traces = [
            reference | {"name": f"{literal(need.reference, 40, 1)} (reference)"},
            own | {"name": "The group named"},
        ]
        x: Spec = {"range": [0, 100], "dtick": 25}
        y: Spec = {"matches": "y"} if index else {}
        if index >= len(names) - columns:
            x |= {"title": {"text": "Percentile of risk by the score", "standoff": 4}}
        if index % columns == 0:
            y |= {"title": {"text": literal(f"Mean {column}", 28, 2), "standoff": 4}, "automargin": True}
        panels.panel(index, traces, x, y, f"<b>{literal(name, 26, 2)}</b>")
    return panels.figure()


def _curve(need: Need, group: GroupNeed, colour: str, symbol: str, dash: str) -> Spec:
    means = [in_bin.mean for in_bin in group.by_score]
    return {
        "type": "scatter",
        "mode": "lines+markers",
        "x": need.percentiles,
        "y": [mean.value for mean in means],
        "marker": {"color": colour, "symbol": symbol, "size": 7},
        "line": {"color": colour, "dash": dash, "width": 2},
        "error_y": error_bars(means, colour),
        "hovertemplate": "%{y:,.3~r}<extra></extra>",
    }
