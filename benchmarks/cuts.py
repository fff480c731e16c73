"""How much of the blind model's summed range each remedy removes on BRFSS, with every row tested."""

import numpy as np

from benchmarks.data import brfss
from benchmarks.section import Section
from equity_core import Settings, run_audit
from equity_core.common.arrays import Floats
from equity_core.training.models import MODELS

SEEDS = range(3)
REMEDIES = {"equity": "Equity model", "intercept": "Intercept formula", "equalized": "Group thresholds"}


def section() -> Section:
    by_seed = [_summed_ranges(seed) for seed in SEEDS]
    rows = []
    for name, model in MODELS.items():
        blind, *remedies = (np.array([of[name, arm] for of in by_seed]) for arm in ("blind", *REMEDIES))
        rows.append([model.title, f"{blind.mean():.2f}", *(_cut(blind, remedy) for remedy in remedies)])
    return Section(
        ["Model", "Blind", *REMEDIES.values()],
        rows,
        [
            f"The range of sensitivity plus that of specificity, as a mean of {len(SEEDS)} seeds. Then the "
            "cut in it, with the least and greatest over the seeds. Group thresholds are `--equalize odds`. "
            "The paper reports a cut of 83%."
        ],
    )


def _summed_ranges(seed: int) -> dict[tuple[str, str], float]:
    settings = Settings(group=("Race",), label="SkinCancer", cross_fit=True, equalize="odds", seed=seed)
    return {
        (r["model"], r["arm"]): r["sensitivity_range"]["value"] + r["specificity_range"]["value"]
        for r in run_audit(brfss(), settings).to_dict()["results"]
    }


def _cut(blind: Floats, remedy: Floats) -> str:
    cuts = 1 - remedy / blind
    return f"{remedy.mean():.2f}: {cuts.mean():.0%} ({cuts.min():.0%} to {cuts.max():.0%})"
