"""Each group's rates over time: a row of panels for each group, with any alarm's periods shaded."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from plotly.graph_objects import Figure

from equity_core.analyses.periods.measure import Periods, Stretch, span_of
from equity_core.common.counts import total
from equity_core.render import formats as f
from equity_core.render.canvas import GUIDE, Panels, Spec, arm_trace, literal, look
from equity_core.stats.breakdown import PART_METRICS
from equity_core.stats.rates import Estimate

ALARM_BAND = "rgba(213, 94, 0, 0.14)"
MOST_TICKS = 5
_TITLES = {
    "sensitivity": "cases found",
    "specificity": "false alerts",
    "share_flagged": "share flagged",
    "outcome_rate": "outcome rate",
}


@dataclass(frozen=True)
class _Point:
    at: float  # the middle of its periods
    rate: Estimate
    text: str


def periods_figure(
    periods: Periods,
    arm: str,
    by_group: Mapping[str, Sequence[Stretch]],
    names: Sequence[str],
    rates: Sequence[str],
) -> Figure:
    """Draw the named groups' rates, which are keys of `PART_METRICS`, against the other groups' in grey."""
    panels = Panels(len(names), len(rates), 160 if len(by_group) <= 3 else 110, above=50, between=0.08)
    for column, key in enumerate(rates):
        lines = {name: [_point(periods, each, key) for each in found] for name, found in by_group.items()}
        y = _rate_axis([point.rate for line in lines.values() for point in line])
        for row, name in enumerate(names):
            index, others = row * len(rates) + column, [lines[other] for other in lines if other != name]
            title = f"<b>{literal(name, 36, lines=1)}</b>: {_TITLES[key]}"
            panels.panel(
                index, [_background(others), *_line(arm, lines[name])], time_axis(periods.names), y, title
            )
            for alarm in periods.alarms:
                if (alarm.arm, alarm.group, alarm.measure) == (arm, name, key) and not alarm.may_be_noise:
                    first, last = span_of(periods, alarm)
                    panels.band(index, first - 0.5, last + 0.5, ALARM_BAND)
                    panels.mark(index, periods.names.index(alarm.period))
    return panels.figure()


def _point(periods: Periods, stretch: Stretch, key: str) -> _Point:
    rate, (hits, others) = stretch.rates.rates[key], PART_METRICS[key].split(stretch.rates.counts)
    if key == "specificity":
        rate, hits, others = rate.taken_from(1), others, hits
    when = " to ".join(dict.fromkeys(periods.names[at] for at in (stretch.first, stretch.last)))
    text = (
        f"{when}: {f.rate(rate)} ({f.interval(rate)})<br>{f.count(hits)} of {f.count(total([hits, others]))}"
    )
    return _Point((stretch.first + stretch.last) / 2, rate, text)


def _line(arm: str, points: Sequence[_Point]) -> list[Spec]:
    style, x = look(arm), [point.at for point in points]
    lows, highs = ([getattr(point.rate, end) for point in points] for end in ("low", "high"))
    interval = arm_trace(
        arm,
        mode="lines",
        x=x + x[::-1],
        y=lows + highs[::-1],
        fill="toself",
        fillcolor=style.colour,
        line={"color": style.colour, "width": 0 if len(points) > 1 else 6},
        opacity=0.22,
        hoverinfo="skip",
        showlegend=False,
    )
    values = arm_trace(
        arm,
        mode="lines+markers",
        x=x,
        y=[point.rate.value for point in points],
        line={"color": style.colour, "width": 2},
        marker={"color": style.colour, "symbol": style.symbol, "size": 5},
        hovertext=[point.text for point in points],
        hoverinfo="text",
        showlegend=False,
    )
    return [interval, values]


def _background(lines: Sequence[Sequence[_Point]]) -> Spec:
    return {
        "type": "scatter",
        "mode": "lines",
        "x": [x for line in lines for x in (*(point.at for point in line), None)],
        "y": [y for line in lines for y in (*(point.rate.value for point in line), None)],
        "line": {"color": GUIDE, "width": 1},
        "opacity": 0.7,
        "hoverinfo": "skip",
    }


def time_axis(names: Sequence[str]) -> Spec:
    # A whole number of quarters or years apart, so that the labels fall on the same months.
    least = math.ceil(len(names) / MOST_TICKS)
    step = next((step for step in (1, 2, 4, 6) if step >= least), 12 * math.ceil(least / 12))
    ticks = list(range(0, len(names), step))
    return {
        "range": [-0.5, len(names) - 0.5],
        "tickvals": ticks,
        "ticktext": [names[at] for at in ticks],
        "tickangle": 0,
        "showgrid": False,
    }


def _rate_axis(rates: Sequence[Estimate]) -> Spec:
    low, high = min(rate.low or 0 for rate in rates), max(rate.high or 0 for rate in rates)
    margin = 0.04 * (high - low)
    return {"range": [low - margin, high + margin], "tickformat": ".2~%", "nticks": 5, "automargin": True}
