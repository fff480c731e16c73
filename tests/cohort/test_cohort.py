import pandas as pd
import pytest

from equity_core.cohort.missingness import preview_columns
from equity_core.cohort.rows import LEFT_OUT, build_cohort
from equity_core.common.counts import SuppressedCount, total
from equity_core.common.errors import AuditError
from equity_core.reading import read_table
from equity_core.settings import Settings


def visits(**cells):
    """For each group, its numbers of cases and non-cases."""
    rows = [(name, died) for name, (cases, others) in cells.items() for died in [1] * cases + [0] * others]
    return pd.DataFrame(rows, columns=["race", "died"])


def cohort_of(frame, min_cases=10, **choices):
    return build_cohort(read_table(frame), Settings(group="race", label="died", **choices), min_cases)


def test_rows_read_equal_rows_used_plus_rows_left_out_by_reason():
    frame = visits(A=(30, 40), B=(20, 25), C=(9, 50), D=(12, 12))
    frame["risk"] = frame.index / 1_000
    frame["died"] = frame["died"].mask(frame.index < 3)
    frame["risk"] = frame["risk"].mask(frame.index < 5)
    cohort = cohort_of(frame, score="risk", leave_out="d")
    assert cohort.flow.left_out == {
        "no label": 3,
        "no score": 2,
        "group too small": 59,
        "group left out by choice": 24,
    }
    assert cohort.flow.used == (cohort.cells != LEFT_OUT).sum() == 110
    assert cohort.flow.read == len(frame)


def test_cells_follow_the_groups_that_are_used():
    frame = visits(Large=(5, 100), A=(10, 20), B=(10, 10))
    cohort = cohort_of(frame)
    assert cohort.groups == ("A", "B")
    assert cohort.cells.tolist() == [LEFT_OUT] * 105 + [1] * 10 + [0] * 20 + [3] * 10 + [2] * 10


def test_a_small_group_is_still_listed_and_a_lower_minimum_admits_it():
    frame = visits(A=(20, 20), B=(10, 10), C=(10, 9))
    [small] = cohort_of(frame).flow.with_status("too-small")
    assert (small.name, small.cases, small.non_cases) == ("C", 10, 9)
    assert cohort_of(frame, min_cases=9).groups == ("A", "B", "C")


def test_the_minimum_counts_patients_and_not_their_visits():
    frame = visits(A=(20, 20), B=(15, 15), C=(12, 12))
    frame["mrn"] = frame.index.where((frame["race"] != "C") | (frame["died"] == 0), 999)
    assert cohort_of(frame).groups == ("A", "B", "C")
    assert cohort_of(frame, patient="mrn").groups == ("A", "B")


def test_each_row_without_a_patient_is_a_patient_of_its_own():
    frame = visits(A=(20, 20), B=(15, 15))
    frame["mrn"] = frame.index.where(frame.index >= 4)
    cohort = cohort_of(frame, patient="mrn")
    assert len(set(cohort.patients)) == len(frame)
    assert cohort.notices[0].rows == 4


@pytest.mark.parametrize(
    ("cells", "choices", "setting"),
    [
        ({"A": (20, 20)}, {}, "group"),
        ({"A": (20, 20), "B": (3, 20)}, {}, "min_cases"),
        ({"A": (20, 20), "B": (20, 20)}, {"leave_out": "B"}, "group"),
        ({"A": (20, 20), "B": (20, 20)}, {"rename": {"B": "A"}}, "group"),
        ({"A": (20, 20), "B": (20, 20)}, {"leave_out": "Z"}, "leave_out"),
    ],
)
def test_fewer_than_two_groups_or_an_unknown_one_is_refused(cells, choices, setting):
    with pytest.raises(AuditError) as refusal:
        cohort_of(visits(**cells), **choices)
    assert refusal.value.setting == setting


def test_one_class_among_the_rows_used_is_refused():
    with pytest.raises(AuditError, match="only one class"):
        cohort_of(visits(A=(0, 20), B=(0, 20), C=(20, 20)), min_cases=0, leave_out="C")


def test_missing_values_are_counted_by_group_among_the_rows_used():
    frame = visits(A=(20, 20), B=(15, 15), C=(1, 1))
    frame["lactate"] = (frame.index + 0.5).where(~frame.index.isin([0, 40, 41, 42, 71]))
    frame["age"] = frame.index + 0.5
    missingness = preview_columns(read_table(frame), cohort_of(frame), ["age", "lactate"]).missingness
    assert missingness.rows_by_group == (40, 30)
    assert [(found.column, found.by_group) for found in missingness.columns] == [("lactate", (1, 3))]


def test_a_total_is_exact_only_when_every_part_is():
    assert total([3, 4]) == 7
    assert total([3, SuppressedCount(1, 10)]) == SuppressedCount(4, 13)
