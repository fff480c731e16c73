"""How early and how often each group is alerted, and an invented stay that shows which scores count."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

from plotly.graph_objects import Figure

from equity_core.analyses.timing.measure import Timing
from equity_core.render.canvas import CASES, GRID, GUIDE, Panels, Spec, arm_trace, look, row_height, rows_axis
from equity_core.settings import Settings

# The invented stay, with its threshold at 0.5. Its event comes at the score numbered _EVENT_AT.
_STAY = (
    *(0.14, 0.2, 0.17, 0.28, 0.4, 0.58, 0.63, 0.44, 0.35, 0.42, 0.57, 0.66, 0.61, 0.76, 0.68, 0.6, 0.65),
    *(0.71, 0.67, 0.73, 0.7, 0.78, 0.74, 0.82, 0.88, 0.94, 0.9, 0.85),
)
_EVENT_AT, _THRESHOLD = 24, 0.5


@dataclass(frozen=True, kw_only=True)
class Rules:
    """The settings that decide which scores count. A form has these before it has all the others."""

    has_time: bool
    has_event: bool
    min_lead: float
    silence: float
    horizon: float

    @classmethod
    def of(cls, settings: Settings) -> Self:
        return cls(
            has_time=settings.time is not None,
            has_event=settings.event_time is not None,
            min_lead=settings.min_lead,
            silence=settings.silence,
            horizon=settings.horizon,
        )


def timing_figure(timings: Sequence[Timing], names: Sequence[str], *, with_lead: bool) -> Figure:
    """Draw each group's lead time, as a median within its quartiles, beside its rate of alerts."""
    offsets = [-0.16, 0.16] if len(timings) == 2 else [0.0] * len(timings)
    drawn = [("<b>Alerts</b> per 100 patient-days", _alert_rates)]
    if with_lead:
        drawn.insert(0, ("<b>Hours of warning</b>: median and middle half", _leads))
    panels = Panels(1, len(drawn), len(names) * row_height(names, 36), above=24)
    for index, (title, draw) in enumerate(drawn):
        traces: list[Spec] = [
            trace | ({} if len(timings) > 1 else {"showlegend": False})
            for timing, offset in zip(timings, offsets, strict=True)
            for trace in draw(timing, names, [row + offset for row in range(len(names))])
        ]
        widest = max((x for trace in traces for x in trace["x"] if x), default=1)
        y = rows_axis(names) | {"showticklabels": not index}
        panels.panel(index, traces, {"range": [0, 1.1 * widest]}, y, title)
    return panels.figure()


def timeline_figure(rules: Rules) -> Figure:
    """Draw the scores of an invented stay, marked as these rules would treat them."""
    longest = max(3 * rules.min_lead, 1.5 * rules.horizon * rules.has_event, 2 * rules.silence, 1)
    step = math.ceil(longest / _EVENT_AT)
    stay = [((at - _EVENT_AT * rules.has_event) * step, score) for at, score in enumerate(_STAY)]
    counted = [point for point in stay if not rules.has_event or point[0] < -rules.min_lead]
    alerts: list[tuple[int, float]] = []
    for hour, score in counted if rules.has_time else ():
        if score >= _THRESHOLD and (not alerts or hour - alerts[-1][0] >= rules.silence):
            alerts.append((hour, score))
    colour, riskiest = look("supplied").colour, max(counted, key=lambda point: point[1])
    traces = [
        _points("Counts", counted, color=colour, size=7),
        _points("Too late", stay[len(counted) :], color=GUIDE, size=7, symbol="x-thin-open"),
        _points("The encounter's score", [riskiest], color=colour, size=16, symbol="circle-open"),
        _points("Alert", [(hour, 0.05) for hour, _ in alerts], color=CASES, size=11, symbol="triangle-up"),
    ]
    title = (
        "Hours from the event"
        if rules.has_event
        else "Hours"
        if rules.has_time
        else "Scores of one encounter"
    )
    x = {"range": [stay[0][0] - step, stay[-1][0] + step], "title": {"text": title}, "showgrid": False}
    y = {"range": [-0.05, 1.25], "tickvals": [_THRESHOLD], "ticktext": ["Threshold"], "automargin": True}
    panels = Panels(1, 1, 130, above=4)
    panels.panel(
        0,
        [trace for trace in traces if trace["x"]],
        x | {"showticklabels": rules.has_time},
        y | {"gridcolor": GUIDE},
    )
    if not rules.has_event:
        return panels.figure()
    panels.mark(0, 0, " Event")
    figure = panels.figure()
    if rules.horizon > rules.min_lead:
        label = {"text": "Within the horizon", "textposition": "top center", "font": {"size": 12}}
        figure.add_shape(
            type="rect", x0=-rules.horizon, x1=-rules.min_lead, y0=0, y1=1, yref="y domain",
            fillcolor=GRID, line_width=0, layer="below", label=label,
        )  # fmt: skip
    return figure


def _points(name: str, points: Sequence[tuple[int, float]], **marker: object) -> Spec:
    x, y = [hour for hour, _ in points], [score for _, score in points]
    return {
        "type": "scatter",
        "mode": "markers",
        "name": name,
        "x": x,
        "y": y,
        "marker": marker,
        "hoverinfo": "skip",
    }


def _leads(timing: Timing, names: Sequence[str], rows: Sequence[float]) -> list[Spec]:
    leads = [
        (lead, row) for name, row in zip(names, rows, strict=True) if (lead := timing.group(name).lead_hours)
    ]
    middle_half = arm_trace(
        timing.arm,
        mode="lines",
        x=[end for lead, _ in leads for end in (lead.q1, lead.q3, None)],
        y=[row for _, row in leads for _ in range(3)],
        line={"color": look(timing.arm).colour, "width": 8},
        opacity=0.3,
        hoverinfo="skip",
        showlegend=False,
    )
    return [middle_half, _labelled(timing.arm, [lead.median for lead, _ in leads], [row for _, row in leads])]


def _alert_rates(timing: Timing, names: Sequence[str], rows: Sequence[float]) -> list[Spec]:
    return [_labelled(timing.arm, [timing.group(name).alerts_per_100_days for name in names], rows)]


def _labelled(arm: str, values: Sequence[float | None], rows: Sequence[float]) -> Spec:
    return arm_trace(
        arm, mode="markers", x=list(values), y=list(rows), hovertemplate="%{x:,.1f}<extra></extra>"
    )
