"""Fairlearn's thresholds for equalized odds. Arguments: ROWS.parquet, with tuning and test rows by seed"""

import json
import sys
from typing import Any, Self

import pandas as pd
from fairlearn.postprocessing import ThresholdOptimizer
from sklearn.base import BaseEstimator


class GivenScore(BaseEstimator):  # type: ignore[misc]
    def fit(self, rows: pd.DataFrame, labels: object) -> Self:
        self.fitted_ = True
        return self

    def predict(self, rows: pd.DataFrame) -> Any:
        return rows["score"].to_numpy()


def shares_flagged(seed: int, tuning: pd.DataFrame, test: pd.DataFrame) -> list[float]:
    """Return the share flagged among each group's non-cases, then among its cases."""
    optimizer = ThresholdOptimizer(
        estimator=GivenScore(),
        constraints="equalized_odds",
        objective="balanced_accuracy_score",
        predict_method="predict",
    )
    optimizer.fit(tuning[["score"]], tuning["label"], sensitive_features=tuning["group"])
    flagged = optimizer.predict(test[["score"]], sensitive_features=test["group"], random_state=seed)
    return test.assign(flagged=flagged).groupby(["group", "label"], sort=False)["flagged"].mean().tolist()


if __name__ == "__main__":
    by_seed = pd.read_parquet(sys.argv[1]).groupby("seed")
    shares = [
        shares_flagged(int(rows["seed"].iloc[0]), rows[~rows["is_test"]], rows[rows["is_test"]])
        for _, rows in by_seed
    ]
    json.dump(shares, sys.stdout)
