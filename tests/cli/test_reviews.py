"""The command compares an audit with the last review, and makes one table of many."""

import json
from pathlib import Path

RUN = ("run", "visits.csv", "--group", "race", "--label", "died", "--score", "risk", "--threshold", "0.3")


def test_since_and_compare_write_their_outputs_and_never_overwrite_a_saved_audit(command):
    command(*RUN, "--where", "age<85", "--save", "last.audit")
    last = Path("last.audit").read_bytes()
    assert command(*RUN, "--since", "last.audit", "--save", "last.audit").code == 2
    assert command("compare", "last.audit", "--report", "last.audit").code == 2
    assert Path("last.audit").read_bytes() == last

    ran = command(*RUN, "--since", "last.audit", "--save", "next.audit", "--report", "next.html")
    assert "then and now" in ran.out
    assert "Do not release both" in ran.err
    report = Path("next.html").read_text("utf-8")
    assert "then and now" in report
    assert "Do not release both" not in report

    [row] = json.loads(command("compare", "next.audit", "last.audit", "--json", "-").out)["models"]
    assert (row["audits"], row["change"]["summary"]) == (2, "No sure change")
