"""The search for hidden subgroups on 64,000 rows of 15 columns, beside AIF360's bias scan."""

import json
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from timeit import repeat

from benchmarks.peers import run_peer
from benchmarks.planted import draw_patients, search
from benchmarks.section import Section, duration
from benchmarks.subgroup_power import GAP, THREE

ROWS = 64_000


def section() -> Section:
    patients = draw_patients(ROWS, seed=0).with_gap(GAP, THREE)
    with TemporaryDirectory() as folder:
        path = Path(folder) / "patients.csv"
        patients.frame.drop(columns="patient").to_csv(path, index=False)
        peer = json.loads(run_peer("bias_scan", path).output)
    plan = patients.plan()
    ours = median(repeat(lambda: search(plan), number=1, repeat=5))
    found = [
        ", ".join(f"{condition.column} {condition.value}" for condition in subgroup.conditions)
        for one in search(plan)
        for subgroup in one.confirmed
        if one.kind == "underestimated"
    ]
    theirs = ", ".join(
        f"{name} {' or '.join(map(str, values))}" for name, values in peer["conditions"].items()
    )
    ratio = peer["seconds"] / ours
    return Section(
        ["", "Time", "Underestimated subgroup"],
        [["Equity Audit", duration(ours), "; ".join(found)], ["AIF360", duration(peer["seconds"]), theirs]],
        [
            f"Planted: {', '.join(map(' '.join, THREE.items()))}. Equity Audit's time includes binning, the "
            "search for missed cases and the tests on the other half. AIF360's is its scan alone.",
            f"Equity Audit is {ratio:.0f} times as fast.",
        ],
    )
