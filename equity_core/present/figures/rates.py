"""Each group's move from one arm to another."""

from collections.abc import Sequence

from plotly.graph_objects import Figure

from equity_core.evidence.rates import Estimate
from equity_core.evidence.results import MEASURES, Result
from equity_core.present import formats as f
from equity_core.present.figures.canvas import GUIDE, Panels, Spec, estimate_traces, row_height, rows_axis

_TITLES = {
    "sensitivity": "<b>Sensitivity</b>: cases found",
    "specificity": "<b>Specificity</b>: false alerts avoided",
}


def rates_figure(results: Sequence[Result], names: Sequence[str]) -> Figure:
    panels = Panels(1, 2, len(names) * row_height(names, 36), above=24)
    offsets = [-0.16, 0.16] if len(results) == 2 else [0.0]
    for index, measure in enumerate(MEASURES):
        rates = [[getattr(result.group(name), measure) for name in names] for result in results]
        traces = [_links(rates, offsets)]
        for result, estimates, offset in zip(results, rates, offsets, strict=True):
            traces += estimate_traces(result.arm, estimates, offset, f.rate)
        x = {"range": [-0.03, 1.03], "tickformat": ".0%", "dtick": 0.25}
        panels.panel(index, traces, x, rows_axis(names) | {"showticklabels": not index}, _TITLES[measure])
    return panels.figure()


def _links(rates: Sequence[Sequence[Estimate]], offsets: Sequence[float]) -> Spec:
    x = [value for group in zip(*rates, strict=True) for value in (*(rate.value for rate in group), None)]
    y = [row + offset for row in range(len(rates[0])) for offset in (*offsets, 0)]
    line = {"color": GUIDE, "width": 1, "dash": "dot"}
    return {"type": "scatter", "mode": "lines", "x": x, "y": y, "line": line, "hoverinfo": "skip"}
