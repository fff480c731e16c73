"""The paper's result on real data, with every row tested. This is the slowest test of the core."""

from equity_core import Settings, run_audit
from equity_core.training.models import MODELS

PAPERS_CUT = 0.83
LEAST_EQUITY_CUTS = {"logistic": 0.7, "naive-bayes": 0.5, "xgboost": 0.5, "random-forest": 0.5}


def test_some_remedy_cuts_each_models_summed_range_as_far_as_the_paper_does(shared_file):
    settings = Settings(group="Race", label="SkinCancer", cross_fit=True, equalize="odds")
    ranges = {
        (r["model"], r["arm"]): r["sensitivity_range"]["value"] + r["specificity_range"]["value"]
        for r in run_audit(shared_file("brfss_2020.csv.gz"), settings).to_dict()["results"]
    }
    for model in MODELS:
        cuts = {
            arm: 1 - ranges[model, arm] / ranges[model, "blind"]
            for arm in ("equity", "intercept", "equalized")
        }
        assert max(cuts.values()) >= PAPERS_CUT, (model, cuts)
        assert cuts["equity"] >= LEAST_EQUITY_CUTS[model], (model, cuts)
