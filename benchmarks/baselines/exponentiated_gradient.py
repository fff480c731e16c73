"""Fairlearn's reduction for equalized odds. Arguments: FOLD.npz, with encoded training and test rows"""

import json
import sys
import time

import numpy as np
from fairlearn.reductions import EqualizedOdds, ErrorRate, ExponentiatedGradient
from sklearn.linear_model import LogisticRegression

if __name__ == "__main__":
    fold = np.load(sys.argv[1])
    rows, cells = fold["training"], fold["cells"]
    labels, started = cells % 2, time.process_time()
    # The classes weigh the same, as in the equity model. With plain errors it would flag almost no one.
    costs = {"fp": labels.mean(), "fn": 1 - labels.mean()}
    reduction = ExponentiatedGradient(
        LogisticRegression(solver="newton-cholesky"), EqualizedOdds(), objective=ErrorRate(costs=costs)
    )
    reduction.fit(rows, labels, sensitive_features=cells // 2)
    flagged = reduction.predict(fold["test"], random_state=0)
    json.dump({"flagged": flagged.tolist(), "cpu_seconds": time.process_time() - started}, sys.stdout)
