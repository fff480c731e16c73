"""What the browser is sent for the threshold sliders: counts at each stop, and never a row."""

from typing import Any

import numpy as np

from equity_core.arrays import Floats
from equity_core.evidence.profiles import bin_edges
from equity_core.methods.ladder import Flagged, Ladder
from equity_core.methods.workbench import DEFAULT_FLOOR, PRESETS, Workbench
from equity_core.present.figures.canvas import CASES, NON_CASES
from equity_core.record import BY_HAND, ModelRecord

FLOORS = [percent / 100 for percent in range(50, 100, 5)]


def slider_data(model: ModelRecord, names: tuple[str, ...]) -> dict[str, Any]:
    bench = model.workbench
    whole = all(float(stop).is_integer() for ladder in bench.tuning for stop in ladder.stops)
    edges = bin_edges(bench.scale, whole=whole)
    presets = {
        name: {"title": preset.title, "meaning": preset.meaning, "stops": stops}
        for name, preset in PRESETS.items()
        if (stops := preset.stops(bench, DEFAULT_FLOOR)) is not None
    }
    return {
        "edges": edges.tolist(),
        "whole": whole,
        "lowerIsRiskier": bench.scale.lower_is_riskier,
        "colours": {"cases": CASES, "nonCases": NON_CASES},
        "groups": [_group(bench, group, name, edges) for group, name in enumerate(names)],
        "presets": presets,
        "floors": [{"floor": floor, "stops": PRESETS["floor"].stops(bench, floor)} for floor in FLOORS],
        "start": _start(model, presets),
    }


def _start(model: ModelRecord, presets: dict[str, Any]) -> dict[str, Any]:
    """Adopted thresholds, or else the paper's formula, or else one threshold for all."""
    bench, adoption = model.workbench, model.adoption
    if adoption is None:
        preset = "intercept" if bench.formula else "shared"
        return {"preset": preset, "floor": DEFAULT_FLOOR, "stops": presets[preset]["stops"]}
    stops = [
        ladder.stop_at(bench.scale.turned(group.threshold or 0))
        for ladder, group in zip(bench.tuning, adoption.result.groups, strict=True)
    ]
    preset = "shared" if adoption.chosen_by == BY_HAND else adoption.chosen_by
    return {"preset": preset, "floor": adoption.floor or DEFAULT_FLOOR, "stops": stops}


def _group(bench: Workbench, group: int, name: str, edges: Floats) -> dict[str, Any]:
    ladder, intercepts = bench.tuning[group], bench.intercepts(group)

    def counts(cell: Flagged) -> dict[str, Any]:
        return {"rows": cell.rows, "flagged": cell.at_stop, "bins": _bins(bench, ladder, cell, edges)}

    return {
        "name": name,
        "thresholds": [bench.scale.turned(stop) for stop in ladder.stops],
        "intercepts": intercepts and [None if shift is None else round(shift, 4) for shift in intercepts],
        "cases": counts(ladder.cases),
        "nonCases": counts(ladder.non_cases),
    }


def _bins(bench: Workbench, ladder: Ladder, cell: Flagged, edges: Floats) -> list[int]:
    inner = np.sort([bench.scale.turned(edge) for edge in edges[1:-1]])
    at_or_above = np.append(cell.at_stop, 0)[np.searchsorted(ladder.stops, inner)]
    bins: list[int] = (-np.diff([cell.rows, *at_or_above, 0])).tolist()
    return bins[::-1] if bench.scale.lower_is_riskier else bins
