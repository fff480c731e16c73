"""The look that all figures share. Backgrounds are clear and greys are middling, to suit either theme."""

import html
import textwrap
from collections.abc import Callable, Sequence
from typing import Any

from plotly.graph_objects import Figure

from equity_core.render.formats import interval
from equity_core.render.names import shown_name, tag_of
from equity_core.render.words import arm_title
from equity_core.stats.rates import Estimate
from equity_core.training.arms import ARMS, ArmLook

Spec = dict[str, Any]

CASES, NON_CASES = "#E68A00", "#2F7FC1"
GUIDE, GRID = "#868C96", "rgba(134, 140, 150, 0.2)"
CONFIG = {"displayModeBar": False, "showSendToCloud": False, "typesetMath": False, "responsive": True}
LINE_HEIGHT = 16


def look(arm: str) -> ArmLook:
    return ARMS[arm].look


def arm_trace(arm: str, **trace: Any) -> Spec:
    style = look(arm)
    return {
        "type": "scatter",
        "name": arm_title(arm),
        "legendgroup": arm,
        "marker": {"color": style.colour, "symbol": style.symbol, "size": 10},
        "line": {"color": style.colour, "dash": style.dash, "width": 2},
        **trace,
    }


def estimate_traces(
    arm: str,
    estimates: Sequence[Estimate],
    offset: float,
    write: Callable[[Estimate], str],
    *,
    in_legend: bool = True,
) -> list[Spec]:
    """Draw an estimate and interval on each row of a `rows_axis`. Hollow markers bound a suppressed one."""
    rows, style = [row + offset for row in range(len(estimates))], look(arm)
    intervals = arm_trace(
        arm,
        mode="lines",
        x=[end for estimate in estimates for end in (estimate.low, estimate.high, None)],
        y=[row for row in rows for _ in range(3)],
        line={"color": style.colour, "width": 3},
        opacity=0.6,
        hoverinfo="skip",
        showlegend=False,
    )
    ends = arm_trace(
        arm,
        mode="markers",
        x=[end for estimate in estimates for end in estimate.between or ()],
        y=[row for row, estimate in zip(rows, estimates, strict=True) for _ in estimate.between or ()],
        marker={"color": style.colour, "symbol": f"{style.symbol}-open", "size": 9},
        hoverinfo="skip",
        showlegend=False,
    )
    values = arm_trace(
        arm,
        mode="markers",
        x=[estimate.value for estimate in estimates],
        y=rows,
        hovertext=[f"{write(each)} ({interval(each)})".removesuffix(" ()") for each in estimates],
        hoverinfo="text+name",
        showlegend=in_legend,
    )
    return [intervals, *([ends] if ends["x"] else []), values]


def error_bars(estimates: Sequence[Estimate], colour: str) -> Spec:
    return {
        "array": [(each.high or 0) - (each.value or 0) for each in estimates],
        "arrayminus": [(each.value or 0) - (each.low or 0) for each in estimates],
        "color": colour,
        "thickness": 1,
        "width": 0,
    }


def arm_bars(arm: str, values: Sequence[float], label: str) -> Spec:
    """Draw one bar for each row of a `rows_axis`. `label` is a Plotly template for its value."""
    return {
        "type": "bar",
        "orientation": "h",
        "x": list(values),
        "y": list(range(len(values))),
        "marker": {"color": look(arm).colour},
        "texttemplate": label,
        "textposition": "outside",
        "constraintext": "none",
        "cliponaxis": False,
        "hoverinfo": "skip",
    }


def literal(name: str, width: int = 28, lines: int = 3) -> str:
    """Wrap and escape a user's text, in which Plotly would read tags. Never put it in a hover template."""
    wrapped = textwrap.wrap(shown_name(name), width)
    if len(wrapped) > lines:
        ending = f"… {tag_of(name)}"
        wrapped[lines - 1 :] = [wrapped[lines - 1][: width - len(ending)].rstrip() + ending]
    return "<br>".join(html.escape(line, quote=False) for line in wrapped)


def rows_axis(names: Sequence[str], width: int = 28) -> Spec:
    """Give each name a row, the first on top. Rows go by number, since a name may look like a date."""
    return {
        "tickvals": list(range(len(names))),
        "ticktext": [literal(name, width) for name in names],
        "range": [len(names) - 0.5, -0.5],
        "showgrid": False,
        "automargin": True,
        "ticklabelstandoff": 6,
    }


def row_height(names: Sequence[str], least: int, width: int = 28) -> int:
    return max(least, 8 + LINE_HEIGHT * max(literal(name, width).count("<br>") + 1 for name in names))


class Panels:
    """A figure as a grid of panels, each so many pixels high with room above it for a title."""

    def __init__(
        self, rows: int, columns: int, height: int, *, above: int = 30, between: float = 0.06
    ) -> None:
        self._rows, self._columns, self._between = rows, columns, between
        self._height, self._above = height, above
        self._plot_height = rows * (height + above)
        self._traces: list[Spec] = []
        self._layout: Spec = {"annotations": [], "shapes": []}
        self._in_legend: set[str] = set()
        self._has_axis_title = False

    def panel(self, index: int, traces: Sequence[Spec], x: Spec, y: Spec, title: str = "") -> None:
        """Fill a panel, counted across then down. Pass users' text in `title` through `literal`."""
        row, column = divmod(index, self._columns)
        suffix = _suffix(index)
        self._has_axis_title |= "title" in x
        width = (1 - self._between * (self._columns - 1)) / self._columns
        left = column * (width + self._between)
        bottom = (self._rows - 1 - row) * (self._height + self._above) / self._plot_height
        top = bottom + self._height / self._plot_height
        plain: Spec = {
            "fixedrange": True,
            "zeroline": False,
            "gridcolor": GRID,
            "linecolor": GUIDE,
            "showgrid": True,
        }
        plain["tickfont"] = {"size": 13}
        self._layout[f"xaxis{suffix}"] = (
            plain | {"domain": [left, min(left + width, 1)], "anchor": f"y{suffix}"} | x
        )
        self._layout[f"yaxis{suffix}"] = plain | {"domain": [bottom, top], "anchor": f"x{suffix}"} | y
        for trace in traces:
            is_new = (
                "name" in trace and trace["name"] not in self._in_legend and trace.get("showlegend", True)
            )
            if is_new:
                self._in_legend.add(trace["name"])
            self._traces.append(trace | {"xaxis": f"x{suffix}", "yaxis": f"y{suffix}", "showlegend": is_new})
        if title:
            place = {
                "x": left,
                "y": top,
                "xref": "paper",
                "yref": "paper",
                "xanchor": "left",
                "yanchor": "bottom",
            }
            self._layout["annotations"].append({"text": title, "showarrow": False, "align": "left", **place})

    def mark(self, index: int, x: float, label: str = "") -> None:
        """Draw a dashed upright line through a panel."""
        refs = {"xref": f"x{_suffix(index)}", "yref": f"y{_suffix(index)} domain"}
        line = {"color": GUIDE, "width": 2, "dash": "dash"}
        self._layout["shapes"].append(
            {"type": "line", "x0": x, "x1": x, "y0": 0, "y1": 1, "line": line, **refs}
        )
        if label:
            place = {"x": x, "y": 1, "xanchor": "left", "yanchor": "top"}
            self._layout["annotations"].append({"text": label, "showarrow": False, **place, **refs})

    def band(self, index: int, low: float, high: float, colour: str) -> None:
        """Shade an upright band of a panel."""
        refs = {"xref": f"x{_suffix(index)}", "yref": f"y{_suffix(index)} domain"}
        area = {"x0": low, "x1": high, "y0": 0, "y1": 1, "fillcolor": colour, "line": {"width": 0}}
        self._layout["shapes"].append({"type": "rect", "layer": "below", **area, **refs})

    def label_row(self, index: int, row: float, text: str) -> None:
        """Write to the right of a panel, level with a row."""
        place = {"x": 1, "xref": f"x{_suffix(index)} domain", "y": row, "yref": f"y{_suffix(index)}"}
        self._layout["annotations"].append({"text": text, "showarrow": False, "xanchor": "left", **place})

    def figure(self, *, right: int = 20, top: int = 26, **layout: Any) -> Figure:
        margin = {
            "l": 10,
            "r": right,
            "t": top if self._in_legend else 6,
            "b": 48 if self._has_axis_title else 26,
            "pad": 0,
        }
        shared = {
            "height": self._plot_height + margin["t"] + margin["b"],
            "margin": margin,
            "paper_bgcolor": "rgba(0,0,0,0)",
            "plot_bgcolor": "rgba(0,0,0,0)",
            "font": {"size": 13},
            "dragmode": False,
            "legend": {
                "orientation": "h",
                "x": 1,
                "xanchor": "right",
                "y": 1,
                "yanchor": "bottom",
                "traceorder": "normal",
            },
        }
        return Figure(self._traces, shared | self._layout | layout)


def _suffix(index: int) -> str:
    return str(index + 1) if index else ""
