"""Several saved audits make one table, with a row for each model and the gravest first."""

from dataclasses import replace

import pytest

from equity_core import AuditError, compare_audits
from equity_core.analyses.since.measure import as_earlier, with_since
from equity_core.cli.terminal import say_table
from equity_core.export.board_json import board_json
from equity_core.findings.board import standings
from equity_core.record import Review
from equity_core.report.board import board_table, headlines
from tests.audits import audit_of
from tests.flag_tables import flag_table
from tests.released.pinned import FIRST_RELEASE


def review(score, day, b, decision="", a=(800, 1000), group="race"):
    table = flag_table({("A", ""): a, ("B", ""): b}, "part").rename(columns={"flag": score, "race": group})
    record = audit_of(table, group=group, score=score, threshold=1, reference="A")
    return replace(record, run_on=day, review=Review(decision=decision))


def test_each_model_has_one_row_from_its_latest_audit_and_the_gravest_is_first():
    records = [
        review("falls", "2024-05-01", (800, 1000)),
        review("sepsis", "2024-04-01", (400, 1000), "Suspend"),
        review("sepsis", "2024-01-01", (790, 1000), "Keep"),
    ]
    sepsis, falls = board_json(standings([*records, records[1]]))["models"]
    assert [sepsis[key] for key in ("score", "date", "audits", "verdict", "decision")] == [
        *("sepsis", "2024-04-01", 2, "gap", "Suspend")
    ]
    assert sepsis["worst_served"] == {"name": "B", "trait": None, "measure": "sensitivity"}
    assert sepsis["change"]["gravest"]["value"] == pytest.approx(-0.39)
    assert (falls["verdict"], falls["worst_served"], falls["change"]) == ("within", None, None)


def test_a_gap_is_not_lost_because_the_latest_audit_asked_about_another_trait():
    by_sex = review("risk", "2024-01-01", (400, 1000), "Recalibrate", group="sex")
    board = standings([by_sex, review("risk", "2024-02-01", (800, 1000))])
    [row] = board_table(board).rows
    assert (row[2].text, row[2].detail) == ("Within", "earlier gap")
    assert "found a gap by “sex”" in headlines(board, 10)[0].detail
    assert row[7] == "None yet. Before: Recalibrate"
    assert row[6] == "Not comparable: the groups are by another column"


def test_the_report_suppresses_what_the_screen_shows():
    board = standings([review("risk", "2024-01-01", (3, 100))])
    assert " 3 of " in headlines(board, 0)[0].detail
    assert " 3 of " not in headlines(board, 10)[0].detail


@pytest.mark.parametrize(
    ("release", "lacks"), [("c35acbc", "no date, cause or drift"), ("145bd1a", "no cause")]
)
def test_an_older_audit_says_what_it_lacks(release, lacks, tmp_path):
    path = tmp_path / "old.audit"
    path.write_bytes((FIRST_RELEASE.parent / release / "score-alone.audit").read_bytes())
    board = compare_audits([path])
    assert lacks in board.to_dict()["models"][0]["lacks"]
    board.write_report(tmp_path / "board.html")
    assert lacks in (tmp_path / "board.html").read_text("utf-8")
    with pytest.raises(AuditError):
        board.write_report(path)


@pytest.mark.parametrize(
    ("first", "second", "audits"),
    [
        ({"title": "Sepsis"}, {"title": "Falls"}, [1, 1]),
        ({"title": "Sepsis, March 2024"}, {"title": "Sepsis (Q2 2024)"}, [2]),
        ({"title": "Review", "intended_use": "Sepsis"}, {"title": "Review", "intended_use": "Falls"}, [1, 1]),
        ({"title": "First", "intended_use": "Sepsis"}, {"title": "Second", "intended_use": "Sepsis"}, [2]),
        ({"title": "Sepsis"}, {}, [2]),
    ],
)
def test_the_reviewers_words_part_models_that_share_a_column_name(first, second, audits):
    old, new = review("risk", "2024-01-01", (400, 1000)), review("risk", "2024-02-01", (800, 1000))
    board = standings([replace(old, review=Review(**first)), replace(new, review=Review(**second))])
    assert [standing.audits for standing in board] == audits


def test_a_gap_that_may_be_another_models_is_not_buried():
    old, new = review("risk", "2024-01-01", (400, 1000)), review("risk", "2024-02-01", (800, 1000))
    assert board_table(standings([old, new])).rows[0][2].detail == "earlier gap"
    assert "another model's" in headlines(standings([old, new]), 10)[0].detail
    [followed] = standings([old, with_since(new, as_earlier(old))])
    assert followed.gap_in_other_table is None


def test_the_terminal_lists_each_models_cells_unbroken(capsys):
    decision = "Keep in use until the committee meets again"
    say_table("Board", board_table(standings([review("risk", "2024-01-01", (400, 1000), decision)])))
    assert decision in capsys.readouterr().out
