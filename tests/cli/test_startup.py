import subprocess
import sys

_AUDIT = """
import sys
from equity_core.cli import main
try:
    main()
except SystemExit as ended:
    assert not ended.code
assert not {"pandas", "sklearn"} & set(sys.modules)
import pandas
"""


def test_a_scored_report_loads_neither_pandas_nor_scikit_learn(tmp_path, request):
    table, report = tmp_path / "scored.csv", tmp_path / "report.html"
    rows = (f"{'AB'[row % 2]},{int(row % 3 == 0)},{row % 97 / 100}" for row in range(600))
    table.write_text("\n".join(["race,died,risk", *rows]))
    flags = ("--group", "race", "--label", "died", "--score", "risk", "--threshold", "0.5")
    command = [sys.executable, "-c", _AUDIT, "run", table, *flags, "--report", report]
    subprocess.run(command, check=True, cwd=request.config.rootpath)
    assert report.exists()
