"""What the browser is sent for the threshold sliders: counts at each candidate threshold, and never a row."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from equity_core.common.arrays import Floats
from equity_core.record import ModelRecord
from equity_core.render.canvas import CASES, NON_CASES
from equity_core.render.names import shown_name
from equity_core.training.thresholds.presets import DEFAULT_FLOOR, PRESETS, GroupThresholds
from equity_core.training.thresholds.table import Flagged, ThresholdTable, bin_edges

FLOORS = [percent / 100 for percent in range(50, 100, 5)]


def slider_data(model: ModelRecord, names: tuple[str, ...], levels: Sequence[str] = ()) -> dict[str, Any]:
    options = model.group_thresholds
    whole = all(float(each).is_integer() for table in options.tuning for each in table.candidates)
    edges = bin_edges(options.scale, whole=whole)
    presets = {
        name: {"title": preset.title, "meaning": preset.meaning, "positions": positions}
        for name, preset in PRESETS.items()
        if (positions := preset.choose(options, DEFAULT_FLOOR)) is not None
    }
    return {
        "edges": edges.tolist(),
        "whole": whole,
        "weighted": model.baseline.pooled.is_weighted,
        "levels": list(levels),  # of a score in words, whose thresholds count them from 1
        "certainty": options.scale.certainty,
        "formulaThreshold": options.formula and options.formula.base_threshold,
        "lowerIsRiskier": options.scale.lower_is_riskier,
        "colours": {"cases": CASES, "nonCases": NON_CASES},
        "groups": [_group(options, group, name, edges) for group, name in enumerate(names)],
        "presets": presets,
        "floors": [
            {"floor": floor, "positions": PRESETS["floor"].choose(options, floor)} for floor in FLOORS
        ],
        "start": _start(model, presets),
    }


def _start(model: ModelRecord, presets: dict[str, Any]) -> dict[str, Any]:
    """Start from adopted thresholds, or else the paper's formula, or else one threshold for all."""
    options, adoption = model.group_thresholds, model.adoption
    if adoption is None:
        preset = "intercept" if options.formula else "shared"
        return {"preset": preset, "floor": DEFAULT_FLOOR, "positions": presets[preset]["positions"]}
    positions = [
        table.position_of(options.scale.oriented(group.threshold or 0))
        for table, group in zip(options.tuning, adoption.result.groups, strict=True)
    ]
    preset = adoption.chosen_by if adoption.chosen_by in presets else "shared"
    return {"preset": preset, "floor": adoption.floor or DEFAULT_FLOOR, "positions": positions}


def _group(options: GroupThresholds, group: int, name: str, edges: Floats) -> dict[str, Any]:
    table, intercepts = options.tuning[group], options.intercepts(group)

    def counts(cell: Flagged) -> dict[str, Any]:
        bins = _bins(options, table, cell, edges)
        return {"rows": cell.rows, "total": cell.total, "flagged": cell.totals.tolist(), "bins": bins}

    return {
        "name": shown_name(name),
        "thresholds": [options.scale.oriented(position) for position in table.candidates],
        "intercepts": intercepts and [None if shift is None else round(shift, 4) for shift in intercepts],
        "cases": counts(table.cases),
        "nonCases": counts(table.non_cases),
    }


def _bins(options: GroupThresholds, table: ThresholdTable, cell: Flagged, edges: Floats) -> list[float]:
    inner = np.sort([options.scale.oriented(edge) for edge in edges[1:-1]])
    at_or_above = np.append(cell.totals, 0)[np.searchsorted(table.candidates, inner)]
    bins: list[float] = (-np.diff([cell.total, *at_or_above, 0])).tolist()
    return bins[::-1] if options.scale.lower_is_riskier else bins
