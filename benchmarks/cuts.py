"""How much of the blind model's summed range the equity arm removes on BRFSS, over three seeds."""

import numpy as np

from benchmarks.data import brfss
from benchmarks.scored_rows import brfss_plan
from benchmarks.section import Section
from equity_core import audit
from equity_core.methods.models import MODELS
from equity_core.progress import Progress, Resources
from equity_core.reading import read_table
from equity_core.record import Record

SEEDS = range(3)


def section() -> Section:
    table = read_table(brfss())
    records = [audit.run(brfss_plan(table, seed), Progress(), Resources()) for seed in SEEDS]
    return Section(
        ["Model", "Sensitivity range, blind → equity", "Specificity range", "Reduction in their sum"],
        [_row(name, records) for name in MODELS],
    )


def _row(name: str, records: list[Record]) -> list[str]:
    def mean_ranges(arm: str) -> list[float]:
        results = [result for record in records if (result := record.model(name).result(arm))]
        values = [(result.sensitivity_range.value, result.specificity_range.value) for result in results]
        return list(np.array(values, dtype=float).mean(axis=0))

    blind, equity = mean_ranges("blind"), mean_ranges("equity")
    reduction = 1 - sum(equity) / sum(blind)
    shifts = (f"{before:.2f} → {after:.2f}" for before, after in zip(blind, equity, strict=True))
    return [MODELS[name].title, *shifts, f"{reduction:.1%}"]
