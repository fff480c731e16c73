"""AIF360's bias scan for underestimated risk, with its default ten restarts. Arguments: ROWS.csv"""

import json
import sys
import time

import pandas as pd
from aif360.detectors import bias_scan  # type: ignore[import-not-found]

BINS = 5
PENALTY = 4  # for each value that a subgroup names; with the default, nearly every column joins it

if __name__ == "__main__":
    rows = pd.read_csv(sys.argv[1], keep_default_na=False)
    columns = rows.drop(columns=["outcome", "risk"])
    # The scan takes categories only.
    for name in columns.select_dtypes("number"):
        if columns[name].nunique() > BINS:
            columns[name] = pd.qcut(columns[name], BINS, labels=False, duplicates="drop")
    started = time.perf_counter()
    subgroup, _ = bias_scan(
        columns, rows["outcome"], rows["risk"], favorable_value=1, overpredicted=False, penalty=PENALTY
    )
    json.dump({"seconds": time.perf_counter() - started, "conditions": subgroup}, sys.stdout, default=str)
