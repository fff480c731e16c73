"""A document's charts, as every format draws them."""

import json
from collections.abc import Iterable, Iterator
from typing import Any

from equity_core.render import blocks as b
from equity_core.render.canvas import CONFIG

INK = "#1d2129"


def charts_in(blocks: Iterable[b.Block]) -> Iterator[b.Chart]:
    """Yield the charts among these blocks and inside them, in reading order."""
    for block in blocks:
        if isinstance(block, b.Chart):
            yield block
        elif isinstance(block, b.Titled | b.OnRequest | b.Section):
            yield from charts_in(block.blocks)


def still_figure(chart: b.Chart, font_family: str) -> dict[str, Any]:
    """Return a chart as Plotly's JSON, at a fixed width and in dark ink for white paper."""
    spec: dict[str, Any] = json.loads(chart.figure.to_json())
    layout = spec["layout"]
    layout.pop("template", None)  # the default depends on what else the process has imported
    layout["width"] = b.DRAWN_WIDTH
    layout["font"] = layout.get("font", {}) | {"color": INK, "family": font_family}
    spec["config"] = CONFIG | {"responsive": False, "staticPlot": True}
    return spec
