"""Cases found against the gap, for each remedy across alert rates."""

from collections.abc import Sequence

from plotly.graph_objects import Figure

from equity_core.analyses.remedies.measure import NO_REMEDY, Remedy, own_point, trade
from equity_core.render import formats as f
from equity_core.render.canvas import Panels, Spec, arm_trace, look
from equity_core.render.words import PLAIN_RATES, arm_phrase
from equity_core.stats.counts import MEASURES


def remedy_title(remedy: Remedy) -> str:
    phrase = "do nothing" if remedy.name == NO_REMEDY else arm_phrase(remedy.result.arm)
    return f.sentence_case(phrase.removeprefix("the "))


def trade_off_figure(remedies: Sequence[Remedy]) -> Figure:
    panels = Panels(1, 2, 260, above=24, between=0.09)
    for index, measure in enumerate(MEASURES):
        traces: list[Spec] = []
        for remedy in remedies:
            arm, style, own = remedy.result.arm, look(remedy.result.arm), own_point(remedy)
            points = sorted(
                ((trade(point, remedy.result), 14 if point is own else 6) for point in (*remedy.curve, own)),
                key=lambda pair: pair[0].alert_rate,
            )
            trades, sizes = zip(*points, strict=True)
            traces.append(
                arm_trace(
                    arm,
                    name=remedy_title(remedy),
                    mode="lines+markers",
                    x=[each.cases_found for each in trades],
                    y=[100 * each.ranges[measure] for each in trades],
                    marker={"color": style.colour, "symbol": style.symbol, "size": sizes, "opacity": 1},
                    hovertext=[f"{f.percent(each.alert_rate)} flagged" for each in trades],
                    hoverinfo="text+x+y+name",
                )
            )
        x = {"title": {"text": "Cases found", "standoff": 4}, "tickformat": ",.0f", "rangemode": "tozero"}
        y = {"rangemode": "tozero", "hoverformat": ".0f", "automargin": True}
        panels.panel(index, traces, x, y, f"<b>Gap in {PLAIN_RATES[measure]}</b>, in points")
    return panels.figure(top=48)
