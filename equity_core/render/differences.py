"""Differences in points with their intervals, a row for each group or subgroup."""

from collections.abc import Mapping, Sequence

from plotly.graph_objects import Figure

from equity_core.render import formats as f
from equity_core.render.canvas import LINE_HEIGHT, Panels, Spec, arm_trace, literal, look, rows_axis
from equity_core.stats.rates import Estimate

LABEL_WIDTH = 46


def differences_figure(
    names: Sequence[str], columns: Mapping[str, Sequence[Estimate]], arm: str, axis_title: str
) -> Figure:
    """Draw a panel for each of `columns`, whose keys are titles in Plotly's HTML. All share one axis."""
    labels = [literal(name, LABEL_WIDTH, lines=4) for name in names]
    lines = max(label.count("<br>") + 1 for label in labels)
    panels = Panels(1, len(columns), len(names) * max(40, 10 + LINE_HEIGHT * lines), above=24)
    ends = [0.0, *(end for column in columns.values() for estimate in column for end in _ends(estimate))]
    margin = 0.08 * (max(ends) - min(ends)) or 1.0
    x = {"range": [min(ends) - margin, max(ends) + margin], "title": {"text": axis_title, "standoff": 4}}
    for index, (title, estimates) in enumerate(columns.items()):
        y = rows_axis(names) | {"ticktext": labels, "showticklabels": not index}
        panels.panel(index, _traces(estimates, arm), x, y, title)
        panels.mark(index, 0)
    return panels.figure()


def _ends(estimate: Estimate) -> list[float]:
    """Return the ends of a suppressed value's span, or else of the interval."""
    return [100 * end for end in estimate.between or (estimate.low, estimate.high) if end is not None]


def _traces(estimates: Sequence[Estimate], arm: str) -> list[Spec]:
    style, traces = look(arm), []
    hollow = {"color": style.colour, "symbol": f"{style.symbol}-open", "size": 9}
    for row, estimate in enumerate(estimates):
        ends = {"x": _ends(estimate), "y": [row, row], "hoverinfo": "skip", "showlegend": False}
        if estimate.between:
            line = {"color": style.colour, "width": 1, "dash": "dot"}
            traces.append(arm_trace(arm, mode="lines+markers", marker=hollow, line=line, **ends))
        else:
            line = {"color": style.colour, "width": 3}
            traces.append(arm_trace(arm, mode="lines", line=line, opacity=0.5, **ends))
    values = arm_trace(
        arm,
        mode="markers",
        x=[None if estimate.value is None else 100 * estimate.value for estimate in estimates],
        y=list(range(len(estimates))),
        hovertext=[f"{f.shift(estimate)} points ({f.interval(estimate)})" for estimate in estimates],
        hoverinfo="text",
        showlegend=False,
    )
    return [*traces, values]
