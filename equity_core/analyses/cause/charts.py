"""Each group's risk at the threshold, beside the two parts of its gap."""

from collections.abc import Sequence

from plotly.graph_objects import Figure

from equity_core.analyses.cause.measure import Causes, GroupCause
from equity_core.analyses.cause.sentences import risk_text
from equity_core.analyses.rates.charts import difference_axis
from equity_core.render import formats as f
from equity_core.render.canvas import Panels, Spec, estimate_traces, row_height, rows_axis
from equity_core.render.words import PLAIN_RATES
from equity_core.stats.counts import MEASURES
from equity_core.stats.rates import Estimate

CASE_MIX: Spec = {"color": "#A9AFB8"}
MISCALIBRATION: Spec = {
    "color": "#D55E00",
    "pattern": {"shape": "/", "fillmode": "overlay", "fgcolor": "white"},
}
CAUSES = {
    "case-mix": "Case mix",
    "miscalibration": "Miscalibration",
    "both": "Both",
    "none": "No gap",
    "unsettled": "Cannot tell",
}


def cause_figure(causes: Causes, beside: Causes | None, names: Sequence[str]) -> Figure:
    """Draw the named groups under the reference. `beside` is a second arm, of which only risks are drawn."""
    names = [causes.reference, *names]
    groups, arms = [*map(causes.group, names)], [causes, beside] if beside else [causes]
    panels = Panels(1, 2, len(names) * row_height(names, 44, width=18), above=26, between=0.16)
    rows = rows_axis(names, width=18)
    risks = [[_drawn(arm.group(name).risk_at_threshold) for name in names] for arm in arms]
    offsets = [-0.2, 0.2] if beside else [0.0]
    traces: list[Spec] = []
    for arm, estimates, offset in zip(arms, risks, offsets, strict=True):
        traces += estimate_traces(arm.arm, estimates, offset, risk_text, in_legend=beside is not None)
    highest = max((risk.high for each in risks for risk in each if risk.high), default=1.0)
    x = {"range": [0, min(1.08 * highest, 1.0)], "tickformat": "~%", "nticks": 6}
    panels.panel(0, traces, x, rows, "<b>Risk needed to be flagged</b>")
    if (of_reference := groups[0].risk_at_threshold.value) is not None:
        panels.mark(0, of_reference)

    parts = {
        "Case mix": ([_drawn(group.from_case_mix) for group in groups], CASE_MIX, -0.18),
        "Miscalibration": ([_drawn(group.from_miscalibration) for group in groups], MISCALIBRATION, 0.18),
    }
    measures = [m for m in MEASURES if any(group.measure == m for group in groups[1:])]
    panels.panel(
        1,
        [_bars(name, *part) for name, part in parts.items()],
        difference_axis([estimate for estimates, _, _ in parts.values() for estimate in estimates], 0.05),
        rows | {"showticklabels": False},
        f"<b>Parts of the gap in {PLAIN_RATES[measures[0]]}</b>, in points",
    )
    panels.mark(1, 0)
    for row, group in enumerate(groups):
        for arm, offset in zip(arms, offsets, strict=True):
            panels.label_row(0, row + offset, risk_text(arm.group(group.name).risk_at_threshold))
        panels.label_row(1, row, _label(group, in_other_rate=group.measure != measures[0]))
    return panels.figure(right=130, barmode="overlay")


def _drawn(estimate: Estimate) -> Estimate:
    return Estimate() if estimate.value is None else estimate


def _bars(name: str, estimates: Sequence[Estimate], marker: Spec, offset: float) -> Spec:
    ends = [(each.low, each.value, each.high) for each in estimates]
    margins = [
        (0, 0) if low is None or value is None or high is None else (value - low, high - value)
        for low, value, high in ends
    ]
    below, above = zip(*margins, strict=True)
    return {
        "type": "bar",
        "orientation": "h",
        "name": name,
        "x": [each.value for each in estimates],
        "y": [row + offset for row in range(len(estimates))],
        "width": 0.32,
        "marker": marker,
        "error_x": {"array": above, "arrayminus": below, "color": "#5B616B", "thickness": 1.5, "width": 3},
        "hovertext": [f"{f.shift(each)} ({f.interval(each)})" for each in estimates],
        "hoverinfo": "text+name",
    }


def _label(group: GroupCause, *, in_other_rate: bool) -> str:
    if group.cause is None:
        return "Reference"
    words = f"<b>{CAUSES[group.cause]}</b>" if group.is_miscalibrated else CAUSES[group.cause]
    return f"{words}<br>(in {PLAIN_RATES[group.measure]})" if in_other_rate else words
