"""Run the named benchmarks, or all of them, and print their tables as Markdown."""

import argparse
import subprocess
import sys
from compileall import compile_dir
from importlib import import_module
from pathlib import Path

from benchmarks.section import Skipped

# `dashboard` opens the audit that `scale` or `four-models` saves, so it comes after them.
NAMES = (
    *("report", "rates", "cross-fit", "dense", "scale", "four-models", "interrupt", "dashboard", "crowd"),
    *("explanations", "awkward-files", "traits", "subgroups", "timed", "windows", "spark"),
    *(
        "cuts",
        "thresholds",
        "reduction",
        "cell-size",
        "coverage",
        "verdicts",
        "page-one",
        "blur",
        "subgroup-power",
        "label-bias",
        "alarms",
    ),
    *("cause", "what-if"),
    *("weighted-coverage", "weighted-cost"),
    *("drift", "advice", "favoured"),
)


def run(name: str) -> str:
    module = import_module(f"benchmarks.{name.replace('-', '_')}")
    try:
        body = module.section().markdown()
    except Skipped as reason:
        body = f"Skipped: {reason}."
    return f"## {name}\n\n{module.__doc__}\n\n{body}\n"


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(NAMES))
    names = parser.parse_args().names or NAMES
    if unknown := set(names) - set(NAMES):
        parser.error(f"There is no benchmark named {min(unknown)}. Choose from: {', '.join(NAMES)}.")
    for package in ("equity_core", "pages"):  # as in an installed copy, even where Python writes no bytecode
        compile_dir(Path(__file__).parents[1] / package, quiet=1)
    if len(names) == 1:
        print(run(names[0]))
    # A process for each, since a child's peak memory counts that of the process that started it.
    elif failed := [name for name in names if subprocess.call([sys.executable, "-m", "benchmarks", name])]:
        sys.exit(f"These did not finish: {', '.join(failed)}.")


if __name__ == "__main__":
    main()
