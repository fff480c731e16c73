"""The logistic models' odds ratios: by term with intervals, and between every two groups."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from plotly.graph_objects import Figure

from equity_core.analyses.coefficients.term_odds import OddsRatio, TermOdds
from equity_core.render.canvas import (
    GUIDE,
    LINE_HEIGHT,
    Panels,
    Spec,
    arm_trace,
    literal,
    look,
    row_height,
    rows_axis,
)
from equity_core.training.odds_ratios import mean_absolute_deviation, odds_ratio_matrix

MOST_LABELLED_GROUPS = 8
LETTERS_ACROSS = 40
LABEL_LETTERS = 44
MOST_TICKS = 11
_LOWER_EVEN_HIGHER = [[0, "#6FB1B8"], [0.5, "#F2F2F2"], [1, "#DE8F9D"]]


def ratio_text(ratio: float) -> str:
    return (
        f"{ratio:,.0f}"
        if ratio >= 10
        else f"{ratio:.2f}"
        if ratio >= 0.1
        else np.format_float_positional(ratio, 2, fractional=False, trim="-")
    )


def odds_figure(terms: Sequence[TermOdds], scaled_to: Sequence[TermOdds]) -> Figure:
    """Draw both arms' odds ratios and intervals on a log axis that is wide enough for `scaled_to`."""
    labels = [literal(term.label, LABEL_LETTERS) for term in terms]
    height = max(36, 8 + LINE_HEIGHT * max(label.count("<br>") + 1 for label in labels))
    panels = Panels(1, 1, len(terms) * height, above=0)
    no_effect = {"type": "scatter", "mode": "lines", "x": [1, 1], "y": [-0.5, len(terms) - 0.5]}
    traces = [
        no_effect | {"line": {"color": GUIDE, "width": 2, "dash": "dash"}, "hoverinfo": "skip"},
        *_ratio_traces("blind", [term.blind for term in terms], -0.16),
        *_ratio_traces("equity", [term.equity for term in terms], 0.16),
    ]
    panels.panel(0, traces, _log_axis(scaled_to), rows_axis(labels) | {"ticktext": labels})
    return panels.figure()


def _ratio_traces(arm: str, ratios: Sequence[OddsRatio], offset: float) -> list[Spec]:
    known = [(row + offset, ratio.interval) for row, ratio in enumerate(ratios) if ratio.interval]
    intervals = arm_trace(
        arm,
        mode="lines",
        x=[end for _, interval in known for end in (*interval, None)],
        y=[row for row, _ in known for _ in range(3)],
        line={"color": look(arm).colour, "width": 3},
        opacity=0.5,
        hoverinfo="skip",
        showlegend=False,
    )
    markers = arm_trace(
        arm,
        mode="markers",
        x=[ratio.value for ratio in ratios],
        y=[row + offset for row in range(len(ratios))],
        hovertext=[ratio_text(ratio.value) for ratio in ratios],
        hoverinfo="text+name",
    )
    return [intervals, markers]


def _log_axis(terms: Sequence[TermOdds]) -> Spec:
    """Return an axis centred on 1, with the finest round ticks that are not crowded."""
    ratios = [ratio for term in terms for ratio in (term.blind, term.equity)]
    ends = [end for ratio in ratios for end in ratio.interval or (ratio.value,)]
    reach = 1.08 * max(math.log10(2), *(abs(math.log10(end)) for end in ends))
    decades = range(-math.ceil(reach), math.ceil(reach) + 1)
    for steps in ((1, 1.5, 2, 3, 5, 7), (1, 2, 5), (1,)):
        ticks = [step * 10.0**d for d in decades for step in steps if abs(math.log10(step) + d) <= reach]
        if len(ticks) <= MOST_TICKS:
            break
    else:
        stride = math.ceil(reach / (MOST_TICKS // 2))
        ticks = [10.0**d for d in decades if d % stride == 0 and abs(d) <= reach]
    return {
        "type": "log",
        "range": [-reach, reach],
        "tickvals": ticks,
        "ticktext": [f"{tick:g}" for tick in ticks],
        "title": "← lowers the score  ·  Odds ratio  ·  raises the score →",
    }


def odds_ratios_figure(log_odds_by_title: Mapping[str, Sequence[float]], names: Sequence[str]) -> Figure:
    """Draw heat maps on one colour scale: each row's odds over each column's."""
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
    """Return the labels across and down. Columns go by number where their names would not fit."""
    down = [literal(name) for name in names]
    if len(names) * max(map(len, names)) <= LETTERS_ACROSS:
        return down, down
    numbers = [f"({number})" for number in range(1, len(names) + 1)]
    return numbers, [f"{name} {number}" for name, number in zip(down, numbers, strict=True)]
