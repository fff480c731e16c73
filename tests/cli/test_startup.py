import os
import subprocess
import sys

import pytest

_AUDIT = """
import sys
from equity_core.cli import main
try:
    main()
except SystemExit as ended:
    assert not ended.code
assert not {"pandas", "sklearn"} & set(sys.modules)
import pandas
from threadpoolctl import threadpool_info
assert {each["num_threads"] for each in threadpool_info() if each["internal_api"] == "openblas"} <= {1}
"""


@pytest.mark.parametrize("flags", ["--score risk --threshold 0.5", "--models logistic"])
def test_a_small_report_loads_neither_pandas_nor_scikit_learn_nor_spare_threads(tmp_path, request, flags):
    table, report = tmp_path / "scored.csv", tmp_path / "report.html"
    rows = (f"{'AB'[row % 2]},{int(row % 3 == 0)},{row % 97 / 100}" for row in range(600))
    table.write_text("\n".join(["race,died,risk", *rows]))
    flags = ("--group", "race", "--label", "died", *flags.split())
    command = [sys.executable, "-c", _AUDIT, "run", table, *flags, "--report", report]
    environment = {name: value for name, value in os.environ.items() if name != "OPENBLAS_NUM_THREADS"}
    subprocess.run(command, check=True, cwd=request.config.rootpath, env=environment)
    assert report.exists()
