"""The paper's result on real data. This is the slowest test of the core."""

import numpy as np

from equity_core import audit
from equity_core.plan import prepare
from equity_core.progress import Progress, Resources
from equity_core.reading import read_table
from equity_core.settings import Settings

LEAST_CUTS = {"logistic": 0.7, "naive-bayes": 0.5, "xgboost": 0.5, "random-forest": 0.5}


def summed_range(result):
    return result.sensitivity_range.value + result.specificity_range.value


def test_the_equity_arm_cuts_the_summed_range(shared_file):
    table = read_table(shared_file("brfss_2020.csv.gz"))
    plans = (prepare(table, Settings(group="Race", label="SkinCancer", seed=seed)) for seed in range(3))
    records = [audit.run(plan, Progress(), Resources()) for plan in plans]
    cuts = {}
    for name in LEAST_CUTS:
        blind, equity = (
            np.mean([summed_range(record.model(name).result(arm)) for record in records])
            for arm in ("blind", "equity")
        )
        cuts[name] = round(float(1 - equity / blind), 3)
    assert all(cuts[name] >= least for name, least in LEAST_CUTS.items()), cuts
