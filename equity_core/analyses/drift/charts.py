"""One drift: the rate before and after it, and the outcome rate beside that."""

from collections.abc import Sequence

from plotly.graph_objects import Figure

from equity_core.analyses.drift.measure import Drift, Rate, Span
from equity_core.analyses.drift.sentences import plain
from equity_core.analyses.periods.charts import time_axis
from equity_core.render import formats as f
from equity_core.render.canvas import GUIDE, Panels, Spec, literal, look
from equity_core.render.words import PLAIN_RATES


def drift_figure(drift: Drift, spans: Sequence[Span], names: Sequence[str]) -> Figure:
    """Draw a level line for each steady span, over a dot for each of the named periods."""
    panels, colour = Panels(1, 2, 210, above=30, between=0.08), look(drift.arm).colour
    who = "Everyone" if drift.group is None else literal(drift.group, 30, lines=1)
    of_errors = drift.measure == "specificity"
    rates, outcome = [], []
    for span in spans:
        periods = range(names.index(span.first), names.index(span.last) + 1)
        own, others = (plain(rate, drift).middle for rate in (span.own, span.others))
        if drift.group is not None:
            rates += _level(span.others, periods, names, GUIDE, of_errors, label=None)
        side = "bottom" if drift.group is not None and own < others else "top"  # away from the others' line
        rates += _level(span.own, periods, names, colour, of_errors, label=side)
        outcome += _level(span.outcome, periods, names, colour, False, label="top")
    for index, (traces, title) in enumerate([(rates, PLAIN_RATES[drift.measure]), (outcome, "outcome rate")]):
        top = max((y for trace in traces for y in trace["y"] if y is not None), default=1)
        y = {"range": [0, 1.15 * top or 1], "tickformat": ".2~%", "nticks": 6, "automargin": True}
        panels.panel(index, traces, time_axis(names), y, f"<b>{who}</b>: {title}")
        panels.mark(index, names.index(drift.began) - 0.5)
    return panels.figure()


def _level(
    rate: Rate,
    periods: range,
    names: Sequence[str],
    colour: str,
    of_errors: bool,
    *,
    label: str | None,
) -> list[Spec]:
    estimate = rate.estimate.taken_from(1) if of_errors else rate.estimate
    if f.rate(estimate) in (f.SUPPRESSED, f.NOT_ESTIMABLE):
        return []
    dots = {
        at: 1 - value if of_errors else value
        for at, value in zip(periods, rate.by_period, strict=False)  # a report has none
        if value is not None
    }
    left, right = periods.start - 0.5, periods.stop - 0.5
    return [
        {
            "type": "scatter",
            "mode": "markers",
            "x": list(dots),
            "y": list(dots.values()),
            "marker": {"color": colour, "size": 5, "opacity": 0.45},
            "hovertext": [f"{names[at]}: {f.percent(value)}" for at, value in dots.items()],
            "hoverinfo": "text",
        },
        {
            "type": "scatter",
            "mode": "lines+markers+text" if label else "lines",
            "marker": {"size": 10, "opacity": 0},  # it only keeps the label off the line
            "x": [left, (left + right) / 2, right],
            "y": [estimate.middle] * 3,
            "line": {
                "color": colour,
                "width": 3 if label else 2,
                "dash": "solid" if label else "dot",
            },
            "text": ["", f"<b>{f.rate(estimate)}</b>", ""],
            "textposition": f"{label or 'top'} center",
            "cliponaxis": False,
            "hoverinfo": "skip",
        },
    ]
