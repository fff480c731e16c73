"""Fairlearn's rates by group, with bootstrap intervals. Arguments: ROWS.csv THRESHOLD DRAWS"""

import json
import sys
import time

import pandas as pd
from fairlearn.metrics import MetricFrame, selection_rate, true_negative_rate, true_positive_rate
from sklearn.metrics import precision_score

METRICS = {
    "sensitivity": true_positive_rate,
    "specificity": true_negative_rate,
    "ppv": precision_score,
    "share_flagged": selection_rate,
}

if __name__ == "__main__":
    rows = pd.read_csv(sys.argv[1], float_precision="round_trip")
    started = time.perf_counter()
    frame = MetricFrame(
        metrics=METRICS,
        y_true=rows["label"],
        y_pred=(rows["score"] >= float(sys.argv[2])).astype(int),
        sensitive_features=rows["group"],
        n_boot=int(sys.argv[3]),
        ci_quantiles=[0.025, 0.975],
        random_state=0,
    )
    json.dump({"seconds": time.perf_counter() - started, "rates": frame.by_group.to_dict()}, sys.stdout)
