"""Each group's histograms, and its curves of ranking, calibration and net benefit."""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any

from plotly.graph_objects import Figure

from equity_core.analyses.profiles.measure import PROFILES, Histogram
from equity_core.record import ModelRecord
from equity_core.render import formats as f
from equity_core.render.canvas import (
    CASES,
    GUIDE,
    NON_CASES,
    Panels,
    Spec,
    arm_trace,
    error_bars,
    literal,
    look,
)
from equity_core.render.words import arm_title
from equity_core.stats.rates import GroupRates
from equity_core.stats.risk import RiskBin

COLUMNS = 3
Panel = tuple[list[Spec], Spec, Spec]  # its traces, and its x and y axes

LETTERS_BESIDE_THE_RATE = 12


def roc_figure(model: ModelRecord, names: Sequence[str]) -> Figure:
    def panel(name: str) -> Panel:
        traces = [_guide([0, 1], [0, 1], "A coin toss")]
        for profile in model[PROFILES]:
            result = next(result for result in model.results if result.arm == profile.arm)
            roc, rates = profile.group(name).roc, result.group(name)
            curve = {"x": roc.false_alert_rates, "y": roc.sensitivities, "hoverinfo": "skip"}
            traces.append(arm_trace(profile.arm, mode="lines", **curve))
            if rates.specificity.value is not None:
                point = {"x": [1 - rates.specificity.value], "y": [rates.sensitivity.value]}
                traces.append(arm_trace(profile.arm, mode="markers", hoverinfo="x+y+name", **point))
        axis = {"range": [-0.04, 1.04], "tickformat": ".0%", "dtick": 0.5}
        return traces, axis, axis

    return _by_group(names, panel, "False alerts", "Cases found")


def calibration_figure(model: ModelRecord, names: Sequence[str]) -> Figure:
    def panel(name: str) -> Panel:
        arms = {profile.arm: profile.group(name).calibration for profile in model[PROFILES]}
        reach = max(
            (max(b.predicted, b.observed.high or 0) for bins in arms.values() for b in bins), default=1
        )
        traces = [_guide([0, reach], [0, reach], "Exactly right")]
        traces += [_calibration_trace(arm, bins) for arm, bins in arms.items()]
        axis = {"range": [-0.03 * reach, 1.06 * reach], "tickformat": ".2~%", "nticks": 5}
        return traces, axis, axis

    return _by_group(names, panel, "Predicted risk", "Observed rate")


def net_benefit_figure(model: ModelRecord, names: Sequence[str]) -> Figure:
    def panel(name: str) -> Panel:
        curves = {p.arm: curve for p in model[PROFILES] if (curve := p.group(name).net_benefit)}
        if not curves:
            return [], {}, {}
        first = next(iter(curves.values()))
        traces = [_guide(first.risks, [1000 * value for value in first.of_flagging_all], "Flag everyone")]
        for arm, curve in curves.items():
            benefits = [1000 * value for value in curve.of_model]
            traces.append(arm_trace(arm, mode="lines", x=curve.risks, y=benefits, hoverinfo="x+y+name"))
        peak = 1000 * max(max(curve.of_model) for curve in curves.values())
        top = peak if peak > 0 else 1
        y = {
            "range": [-0.25 * top, 1.15 * top],
            "zeroline": True,
            "zerolinecolor": GUIDE,
            "hoverformat": ".1f",
        }
        return traces, {"tickformat": ".2~%", "nticks": 5}, y

    return _by_group(names, panel, "Risk at which to act", "Net cases per 1,000")


def _by_group(names: Sequence[str], panel: Callable[[str], Panel], x_title: str, y_title: str) -> Figure:
    columns = 2 if len(names) in (2, 4) else COLUMNS
    panels = Panels(math.ceil(len(names) / columns), columns, 170, above=62, between=0.075)
    for index, name in enumerate(names):
        traces, x, y = panel(name)
        if index >= len(names) - columns:
            x = x | {"title": {"text": x_title, "standoff": 4}}
        if index % columns == 0:
            y = y | {"title": {"text": y_title, "standoff": 4}, "automargin": True}
        panels.panel(index, traces, x, y, f"<b>{literal(name, 26, 2)}</b>")
    return panels.figure()


def _guide(x: Sequence[float], y: Sequence[Any], name: str) -> Spec:
    line = {"color": GUIDE, "width": 1}
    return {
        "type": "scatter",
        "mode": "lines",
        "name": name,
        "x": x,
        "y": y,
        "line": line,
        "hoverinfo": "skip",
    }


def _calibration_trace(arm: str, bins: Sequence[RiskBin]) -> Spec:
    observed = [risk_bin.observed for risk_bin in bins]
    return arm_trace(
        arm,
        mode="markers",
        x=[risk_bin.predicted for risk_bin in bins],
        y=[rate.value for rate in observed],
        marker={"color": look(arm).colour, "symbol": look(arm).symbol, "size": 7},
        error_y=error_bars(observed, look(arm).colour),
        hovertext=[f"Predicted {f.percent(b.predicted)}, observed {f.rate(b.observed)}" for b in bins],
        hoverinfo="text+name",
    )


def histograms_figure(model: ModelRecord, names: Sequence[str]) -> Figure:
    own_line = max(map(len, names)) > LETTERS_BESIDE_THE_RATE
    panels = Panels(len(names), len(model[PROFILES]), 64, above=64 if own_line else 48, between=0.04)
    scale = model.group_thresholds.scale
    results = {result.arm: result for result in model.results}
    for row, name in enumerate(names):
        groups = [profile.group(name) for profile in model[PROFILES]]
        sides = [side for group in groups for side in (group.cases, group.non_cases)]
        peak = max((height for side in sides for height in _heights(side)), default=1)
        headroom = 1.05 if row else 1.35  # the first row names its threshold
        edges = [edge for side in sides for edge in side.edges] or [scale.low, scale.high]
        for column, (profile, group) in enumerate(zip(model[PROFILES], groups, strict=True)):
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
    if rates.is_weighted and share != f.SUPPRESSED:
        return f"{share} of cases found, weighted"
    return f"{cases}, too few to show" if share == f.SUPPRESSED else f"{share} of {cases} found"


def _axis_title(model: ModelRecord) -> str:
    side = "at or below" if model.group_thresholds.scale.lower_is_riskier else "at or above"
    return f"{'Score' if model.is_supplied else 'Predicted probability (a score)'}; flagged {side} τ"


def _heights(histogram: Histogram) -> list[float]:
    """As densities, so that a few cases compare with many non-cases, and wide bins with narrow."""
    totals = histogram.totals or histogram.counts
    rows = sum(totals) or 1
    bins = zip(totals, pairwise(histogram.edges), strict=True)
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
