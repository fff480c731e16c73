"""From 64,000 scored rows to an HTML report with intervals, beside FairCareAI."""

from statistics import median

from benchmarks.peers import run_peer
from benchmarks.processes import run_audit
from benchmarks.scored_rows import scored_test_rows
from benchmarks.section import Section, duration


def section() -> Section:
    with scored_test_rows() as (rows, threshold):
        flags = ("--group", "group", "--label", "label", "--score", "score", "--threshold", str(threshold))
        ours = median(
            run_audit(rows, *flags, "--report", rows.with_name("ours.html")).seconds for _ in range(3)
        )
        theirs = run_peer("faircare_report", rows, str(threshold), rows.with_name("theirs.html")).seconds
    ratio = theirs / ours
    return Section(
        ["Equity Audit", "FairCareAI", "Times faster"],
        [[duration(ours), duration(theirs), f"{ratio:.0f}"]],
    )
