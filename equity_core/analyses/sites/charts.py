"""One group's difference from the reference at each site: a row for each of a few, a funnel for many."""

from collections.abc import Mapping, Sequence

import numpy as np
from plotly.graph_objects import Figure

from equity_core.analyses.rates.charts import difference_axis
from equity_core.analyses.sites.measure import Spread, WithinSites
from equity_core.render import formats as f
from equity_core.render.canvas import (
    GUIDE,
    Panels,
    Spec,
    arm_trace,
    estimate_traces,
    literal,
    look,
    row_height,
    rows_axis,
)
from equity_core.render.words import COUNTED, PLAIN_RATES, as_plain_difference
from equity_core.stats.counts import MEASURES, Measure
from equity_core.stats.rates import Estimate

UNUSUAL = "#D55E00"
MOST_LABELS = 4
_ZERO = {"zeroline": True, "zerolinecolor": GUIDE, "automargin": True}


def site_rows_figure(
    spreads: Mapping[Measure, Spread], within: Mapping[Measure, WithinSites], names: Sequence[str]
) -> Figure:
    """Draw a row for each named site. The dashed line is the difference within sites."""
    panels = Panels(1, 2, len(names) * row_height(names, 28), above=24)
    for index, measure in enumerate(MEASURES):
        at_site = dict(zip(spreads[measure].names, spreads[measure].differences, strict=True))
        estimates = [as_plain_difference(at_site.get(name, Estimate()), measure) for name in names]
        traces = estimate_traces(within[measure].arm, estimates, 0, f.shift, in_legend=False)
        y = rows_axis(names) | {"showticklabels": not index}
        panels.panel(index, traces, _ZERO | difference_axis(estimates, 0), y, _title(measure))
        if (common := as_plain_difference(within[measure].difference, measure).value) is not None:
            panels.mark(index, common)
    return panels.figure()


def funnel_figure(spreads: Mapping[Measure, Spread], within: Mapping[Measure, WithinSites]) -> Figure:
    """Draw each site's difference against its size, inside the limits of chance."""
    panels = Panels(1, 2, 260, above=24, between=0.1)
    for index, measure in enumerate(MEASURES):
        spread, common = spreads[measure], within[measure]
        traces = [*_limits(spread, as_plain_difference(common.difference, measure)), _dots(spread, common)]
        title = {"text": f"{f.sentence_case(COUNTED[measure])} in each group, at the site", "standoff": 4}
        ticks = [step * 10**power for power in range(8) for step in (1, 2, 5)]
        x = {"type": "log", "title": title, "tickvals": ticks, "tickformat": ","}
        values = [as_plain_difference(each, measure).value for each in spread.differences]
        y = _ZERO | difference_axis([Estimate(low=value, high=value) for value in values], 0.1)
        panels.panel(index, traces, x, y, _title(measure))
    return panels.figure()


def _title(measure: Measure) -> str:
    return f"<b>Difference in {PLAIN_RATES[measure]}</b>, in points"


def _limits(spread: Spread, common: Estimate) -> list[Spec]:
    if common.value is None or not spread.names:
        return []
    sizes = np.geomspace(spread.sizes.min() / 1.2, spread.sizes.max() * 1.2, 30)
    return [
        {
            "type": "scatter",
            "mode": "lines",
            "x": sizes.tolist(),
            "y": np.clip(common.value + side * spread.chance(sizes), -1, 1).tolist(),
            "line": {"color": GUIDE, "width": 1 if side else 2, "dash": "dot" if side else "dash"},
            "hoverinfo": "skip",
        }
        for side in (-1, 0, 1)
    ]


def _dots(spread: Spread, common: WithinSites) -> Spec:
    differences = [as_plain_difference(each, common.measure) for each in spread.differences]
    unusual, style = [name in common.unusual for name in spread.names], look(common.arm)
    labelled = common.unusual if len(common.unusual) <= MOST_LABELS else ()
    rows = zip(spread.names, differences, spread.own.rows, spread.reference.rows, strict=True)
    return arm_trace(
        common.arm,
        mode="markers+text",
        x=spread.sizes.tolist(),
        y=[difference.value for difference in differences],
        marker={
            "color": [UNUSUAL if is_unusual else style.colour for is_unusual in unusual],
            "symbol": ["x" if is_unusual else style.symbol for is_unusual in unusual],
            "size": [11 if is_unusual else 7 for is_unusual in unusual],
            "opacity": 0.75,
        },
        text=[literal(name, 20, lines=1) if name in labelled else "" for name in spread.names],
        textposition="middle left",
        hovertext=[
            f"{literal(name)}: {f.shift(difference)} ({f.interval(difference)})<br>"
            f"{own:,} and {reference:,} {COUNTED[common.measure]}"
            for name, difference, own, reference in rows
        ],
        hoverinfo="text",
        showlegend=False,
    )
