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
from equity_core.render.words import BEFORE_ROUNDING, PLAIN_RATES, group_verdict, plain_difference, plain_rate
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
    panels = Panels(1, 2, len(names) * row_height(names, 44 if len(results) == 2 else 28, width=18), above=24)
    for index, measure in enumerate(MEASURES):
        x, right = _axis_with_room(results, names, measure, tolerance)
        y = _rows(names) | {"showticklabels": not index}
        title = f"<b>{f.sentence_case(PLAIN_RATES[measure])}</b>"
        panels.panel(index, _traces(results, names, measure, right), x, y, title)
        panels.band(index, -tolerance, tolerance, TOLERANCE_BAND)
    return panels.figure(right=24)


def stacked_comparisons_figure(
    titled: Sequence[tuple[str, Result]], tolerance: float, names: Sequence[str]
) -> Figure:
    """Draw several results of one arm, one under another on shared axes. A title follows the rate's name."""
    panels = Panels(len(titled), 2, len(names) * row_height(names, 28, width=18), above=34)
    for column, measure in enumerate(MEASURES):
        x, right = _axis_with_room([result for _, result in titled], names, measure, tolerance)
        for row, (title, result) in enumerate(titled):
            panels.panel(
                2 * row + column,
                _traces([result], names, measure, right),
                x if row == len(titled) - 1 else {"range": x["range"], "visible": False},
                _rows(names) | {"showticklabels": not column},
                f"<b>{f.sentence_case(PLAIN_RATES[measure])} {literal(title)}</b>",
            )
            panels.band(2 * row + column, -tolerance, tolerance, TOLERANCE_BAND)
    return panels.figure(right=24)


def _axis_with_room(
    results: Sequence[Result], names: Sequence[str], measure: Measure, tolerance: float
) -> tuple[Spec, float]:
    """Return an axis of differences, and the place on it where the bars end and their labels start."""
    x = difference_axis([_difference(r, name, measure) for r in results for name in names], tolerance)
    left, right = x["range"]
    x["range"] = [left, right + (right - left) * ROOM_FOR_LABELS]
    x["tickvals"] = [tick for tick in x["tickvals"] if tick <= right]  # their texts are in the same order
    return x | {"title": {"text": AXIS_TITLE, "standoff": 4, "font": {"size": 13}}, "showgrid": False}, right


def _rows(names: Sequence[str]) -> Spec:
    between_rows = {"tickvals": [row + 0.5 for row in range(len(names))], "showgrid": True, "gridcolor": GRID}
    return rows_axis(names, width=18) | {"minor": between_rows}


def _traces(results: Sequence[Result], names: Sequence[str], measure: Measure, right: float) -> list[Spec]:
    traces: list[Spec] = []
    for result, offset in zip(results, [-0.21, 0.21] if len(results) == 2 else [0.0], strict=True):
        estimates = [_difference(result, name, measure) for name in names]
        traces += estimate_traces(result.arm, estimates, offset, f.shift, in_legend=len(results) > 1)
        labels = [_label(result, name, measure, marked=len(results) > 1) for name in names]
        traces.append(_beside_the_bars(labels, right, offset))
    return traces


def comparisons_caption(result: Result, tolerance: float) -> str:
    return (
        f"Each bar is the 95% interval of a group's difference from {f.quoted(result.reference)}, beside its "
        f"own rate and verdict. The band is the tolerance, {100 * tolerance:g} points. {BEFORE_ROUNDING}"
    )


def gravest_first(result: Result) -> list[str]:
    """Order the groups: the reference, those that the findings name, the rest by gravity, the unrecorded."""
    named = (name for difference in result.differences for name in (difference.worse, difference.better))
    ordered = sorted(
        result.comparisons, key=lambda c: (c.group not in result.unknown, c.gravity), reverse=True
    )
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
