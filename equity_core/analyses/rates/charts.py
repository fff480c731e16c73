"""Each group's rates: against the reference with a verdict, and from one arm to another."""

from collections.abc import Sequence

from plotly.graph_objects import Figure

from equity_core.render import formats as f
from equity_core.render.canvas import (
    GRID,
    GUIDE,
    Panels,
    Spec,
    estimate_traces,
    literal,
    look,
    row_height,
    rows_axis,
)
from equity_core.render.words import PLAIN_RATES, group_verdict, plain_difference, plain_rate
from equity_core.stats.counts import MEASURES, Measure
from equity_core.stats.rates import Estimate
from equity_core.stats.results import Result

TOLERANCE_BAND = "rgba(0, 158, 115, 0.13)"
ROOM_FOR_LABELS = 0.95  # as a share of the width that the bars take
AXIS_TITLE = "Difference, in points"
_MARKS = {"gap": "✕ ", "within": "✓ ", "inconclusive": ""}

_TITLES = {
    "sensitivity": "<b>Sensitivity</b>: cases found",
    "specificity": "<b>Specificity</b>: false alerts avoided",
}


def comparisons_figure(results: Sequence[Result], tolerance: float, names: Sequence[str] = ()) -> Figure:
    """Draw one or two arms' differences from the reference, for the named groups or for all."""
    names = names or gravest_first(results[0])
    offsets = [-0.21, 0.21] if len(results) == 2 else [0.0]
    panels = Panels(1, 2, len(names) * row_height(names, 44 if len(results) == 2 else 28, width=18), above=24)
    between_rows = {"tickvals": [row + 0.5 for row in range(len(names))], "showgrid": True, "gridcolor": GRID}
    for index, measure in enumerate(MEASURES):
        differences = [[_difference(result, name, measure) for name in names] for result in results]
        x = difference_axis([estimate for estimates in differences for estimate in estimates], tolerance)
        left, right = x["range"]
        x["range"] = [left, right + (right - left) * ROOM_FOR_LABELS]
        x["tickvals"] = [tick for tick in x["tickvals"] if tick <= right]  # their texts are in the same order
        x |= {"title": {"text": AXIS_TITLE, "standoff": 4, "font": {"size": 13}}, "showgrid": False}
        traces: list[Spec] = []
        for result, estimates, offset in zip(results, differences, offsets, strict=True):
            traces += estimate_traces(result.arm, estimates, offset, f.shift, in_legend=len(results) > 1)
            labels = [_label(result, name, measure, marked=len(results) > 1) for name in names]
            traces.append(_beside_the_bars(labels, right, offset))
        y = rows_axis(names, width=18) | {"showticklabels": not index, "minor": between_rows}
        panels.panel(index, traces, x, y, f"<b>{f.sentence_case(PLAIN_RATES[measure])}</b>")
        panels.band(index, -tolerance, tolerance, TOLERANCE_BAND)
    return panels.figure(right=24)


def comparisons_caption(result: Result, tolerance: float) -> str:
    return (
        f"Each bar is the 95% interval of a group's difference from {f.quoted(result.reference)}, beside its "
        f"own rate and verdict. The band is the tolerance, {100 * tolerance:g} points."
    )


def gravest_first(result: Result) -> list[str]:
    """Order the groups: the reference, those that the findings name, then the rest from the gravest down."""
    named = (name for difference in result.differences for name in (difference.worse, difference.better))
    ordered = sorted(result.comparisons, key=lambda comparison: comparison.gravity, reverse=True)
    return [*dict.fromkeys([result.reference, *named, *(comparison.group for comparison in ordered)])]


def _beside_the_bars(labels: Sequence[str], left: float, offset: float) -> Spec:
    """Write each row's label inside its panel, where no narrow screen can push it into the next."""
    return {
        "type": "scatter",
        "mode": "text",
        "x": [left] * len(labels),
        "y": [row + offset for row in range(len(labels))],
        "text": list(labels),
        "textposition": "middle right",
        "cliponaxis": False,
        "hoverinfo": "skip",
    }


def _difference(result: Result, name: str, measure: Measure) -> Estimate:
    comparison = result.comparison(name, measure)
    return plain_difference(comparison) if comparison else Estimate(value=0.0)


def difference_axis(differences: Sequence[Estimate], tolerance: float) -> Spec:
    """Return an axis in points that holds every interval, and the tolerance."""
    ends = [end for difference in differences for end in (difference.low, difference.high) if end is not None]
    low, high = min(-1.5 * tolerance, -0.02, *ends), max(1.5 * tolerance, 0.02, *ends)
    margin, step = (
        0.06 * (high - low),
        next(s for s in (1, 2, 5, 10, 20, 50, 100) if 100 * (high - low) <= 4 * s),
    )
    ticks = range(-100, 101, step)
    return {
        "range": [low - margin, high + margin],
        "tickvals": [tick / 100 for tick in ticks],
        "ticktext": [f.shift(Estimate(value=tick / 100)) for tick in ticks],
        "tickangle": 0,
    }


def _label(result: Result, name: str, measure: Measure, *, marked: bool) -> str:
    """Write a group's rate and verdict. With two arms, the rate has its arm's colour."""
    rate = f.rate(plain_rate(result.group(name), measure)).replace("at most ", "≤").replace("at least ", "≥")
    rate = "" if rate in (f.SUPPRESSED, f.NOT_ESTIMABLE) else literal(rate)
    rate = f'<span style="color: {look(result.arm).colour}"><b>{rate}</b></span>' if marked else rate
    if (comparison := result.comparison(name, measure)) is None:
        return f"{rate}  Reference"
    verdict = group_verdict(comparison)
    words = f"{_MARKS[verdict.tone]}{verdict.label}"
    return f"{rate}  <b>{words}</b>" if verdict.tone == "gap" else f"{rate}  {words}"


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
