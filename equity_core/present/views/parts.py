"""The JSON of the counts by period or by site."""

from collections.abc import Callable

import numpy as np

from equity_core.evidence.breakdown import Breakdown, part_rates
from equity_core.present.json_parts import Json, estimate_json, model_json
from equity_core.record import ModelRecord, Record


def parts_json(record: Record, counts_of: Callable[[ModelRecord], Breakdown | None]) -> list[Json]:
    """List each part that has test rows, with every model's results there. They carry no verdict."""
    by_part: dict[str, list[Json]] = {}
    groups = record.overview.groups
    for model in record.models:
        if (counts := counts_of(model)) is None:
            continue
        which, has_rows = (
            model_json(model.model, record.overview.settings),
            counts.shaped(counts.rows).any(axis=(1, 2)),
        )
        for arm in counts.correct:
            cells = [
                {**cell.counts, **{key: estimate_json(rate) for key, rate in cell.rates.items()}}
                for cell in part_rates(counts.counts(arm))
            ]
            for at in np.flatnonzero(has_rows).tolist():
                named = [{"name": name} | cells[at * len(groups) + g] for g, name in enumerate(groups)]
                by_part.setdefault(counts.names[at], []).append(which | {"arm": arm, "groups": named})
    return [{"name": name, "results": results} for name, results in by_part.items()]
