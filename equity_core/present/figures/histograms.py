"""Each group's scores, cases against non-cases, blind beside equity."""

from collections.abc import Sequence
from itertools import pairwise

from plotly.graph_objects import Figure

from equity_core.evidence.profiles import Histogram
from equity_core.evidence.rates import GroupRates
from equity_core.present import formats as f
from equity_core.present.figures.canvas import CASES, NON_CASES, Panels, Spec, literal
from equity_core.present.words import arm_title
from equity_core.record import ModelRecord

LETTERS_BESIDE_THE_RATE = 12


def histograms_figure(model: ModelRecord, names: Sequence[str]) -> Figure:
    own_line = max(map(len, names)) > LETTERS_BESIDE_THE_RATE
    panels = Panels(len(names), len(model.profiles), 64, above=64 if own_line else 48, between=0.04)
    scale = model.group_thresholds.scale
    results = {result.arm: result for result in model.results}
    for row, name in enumerate(names):
        groups = [profile.group(name) for profile in model.profiles]
        sides = [side for group in groups for side in (group.cases, group.non_cases)]
        peak = max((height for side in sides for height in _heights(side)), default=1)
        headroom = 1.05 if row else 1.35  # the first row names its threshold
        edges = [edge for side in sides for edge in side.edges] or [scale.low, scale.high]
        for column, (profile, group) in enumerate(zip(model.profiles, groups, strict=True)):
            index, rates = row * len(groups) + column, results[profile.arm].group(name)
            traces = [
                _steps(group.non_cases, "Non-cases", NON_CASES, "rgba(47, 127, 193, 0.10)"),
                _steps(group.cases, "Cases", CASES, "rgba(230, 138, 0, 0.5)"),
            ]
            x: Spec = {"range": [min(edges), max(edges)], "showgrid": False, "showline": True}
            if row == len(names) - 1:
                x["title"] = {"text": _axis_title(model), "standoff": 4}
            arm = "" if model.is_supplied else f"{arm_title(profile.arm)}: "
            title = (
                ("" if column else f"<b>{literal(name, 100, 1)}</b>{'<br>' if own_line else ' · '}")
                + arm
                + _found(rates)
            )
            panels.panel(index, traces, x, {"range": [0, headroom * (peak or 1)], "visible": False}, title)
            if rates.threshold is not None:
                panels.mark(index, rates.threshold, "" if row else f" τ = {f.threshold(rates.threshold)}")
    return panels.figure()


def _found(rates: GroupRates) -> str:
    if not rates.cases:
        return "no cases"
    share, cases = f.rate(rates.sensitivity), f.counted(rates.cases, "cases")
    return f"{cases}, too few to show" if share == f.SUPPRESSED else f"{share} of {cases} found"


def _axis_title(model: ModelRecord) -> str:
    side = "at or below" if model.group_thresholds.scale.lower_is_riskier else "at or above"
    return f"{'Score' if model.is_supplied else 'Predicted probability (a score)'}; flagged {side} τ"


def _heights(histogram: Histogram) -> list[float]:
    """As densities, so that a few cases compare with many non-cases, and wide bins with narrow."""
    rows = max(sum(histogram.counts), 1)
    bins = zip(histogram.counts, pairwise(histogram.edges), strict=True)
    return [count / rows / (right - left) for count, (left, right) in bins]


def _steps(histogram: Histogram, name: str, colour: str, fill: str) -> Spec:
    heights = _heights(histogram)
    return {
        "type": "scatter",
        "mode": "lines",
        "name": name,
        "legendgroup": name,
        "x": list(histogram.edges),
        "y": heights + heights[-1:],
        "line": {"shape": "hv", "color": colour, "width": 1.5},
        "fill": "tozeroy",
        "fillcolor": fill,
        "hovertext": [f"{count:,} rows" for count in histogram.counts],
        "hoverinfo": "text+name",
    }
