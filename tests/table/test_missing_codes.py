import numpy as np
import pandas as pd
import pyreadstat
import pytest

from equity_core import ReadOptions, Settings
from equity_core.cohort.rows import LEFT_OUT
from equity_core.pipeline.plan import prepare
from equity_core.reading import read_table
from equity_core.table.missing_codes import codes_among_numbers
from tests.cohort.support import DIED, SOME, SOUND, ordinary, plan_of, refusal_of, serious, with_value

PERCENT, POINTS = (100 * SOUND["risk"]).round(), (14 * SOUND["risk"]).round()
AGES = pd.Series(10 + SOUND.index * 7 % 80)


@pytest.mark.parametrize(
    ("score", "threshold", "code"),
    [
        *((SOUND["risk"], 0.3, code) for code in (-1, -99, 9, 999, 2, -0.5, 0)),
        *((PERCENT, 30, code) for code in (-1, 999, 101, 255)),
        *((POINTS, 5, code) for code in (-1, 88, 99)),
        (np.log(SOUND["risk"]).round(2), -1.2, -999),
    ],
)
def test_a_code_in_a_score_is_named_and_can_be_declared(score, threshold, code):
    frame = SOUND.assign(risk=with_value(score, code))
    [notice] = serious(frame, threshold=threshold)
    assert (notice.setting, notice.column, notice.values) == ("missing", "risk", (str(code),))
    plan = plan_of(frame, threshold=threshold, missing={"risk": notice.values})
    assert np.array_equal(plan.cohort.cells == LEFT_OUT, SOME)


def test_a_code_is_named_as_written_where_lower_is_riskier():
    frame = SOUND.assign(risk=with_value(1 - SOUND["risk"], 2))
    assert serious(frame, threshold=0.7, lower_is_riskier=True)[0].values == ("2",)


def test_a_value_that_is_said_to_be_real_raises_no_warning():
    frame = SOUND.assign(risk=with_value(SOUND["risk"], -1))
    assert serious(frame, reading=ReadOptions(not_missing=["-1"])) == []


@pytest.mark.parametrize(
    ("values", "codes"),
    [
        ([1, 2, 7, 9], ("7", "9")),
        ([0.1, 0.5, -1, -9], ("-9", "-1")),
        (range(100), ()),  # 99 is an age
        (range(-3, 10), ()),  # points may run below zero
        ([-1, 1], ()),
    ],
)
def test_only_numbers_that_stand_apart_are_taken_for_codes(values, codes):
    assert codes_among_numbers(np.repeat(np.array(values, dtype=float), 5)) == codes


@pytest.mark.parametrize(
    ("yes", "no", "code"), [(1, 2, 9), (1, 0, -1), ("Yes", "No", "Don't know"), ("Died", "Alive", -9)]
)
def test_a_code_in_the_outcome_is_no_non_case(yes, no, code):
    frame = SOUND.assign(died=with_value(DIED.map({True: yes, False: no}), code))
    assert serious(frame, positive=yes)[0].values == (str(code),)
    assert plan_of(frame, positive=yes, missing={"died": code}).cohort.flow.left_out == {"no label": 150}


def test_a_declared_code_stays_unknown_where_a_blank_means_no():
    frame = SOUND.assign(died=with_value(DIED.map({True: 1, False: None}), 9))
    cohort = plan_of(frame, blank_label="no", missing={"died": 9}).cohort
    assert np.array_equal(cohort.cells & 1 == 1, DIED | SOME)
    assert np.array_equal(cohort.cells == LEFT_OUT, SOME)


@pytest.mark.parametrize("code", ["Pending", "-7"])
def test_a_code_among_the_groups_is_mentioned_and_can_join_the_missing(code):
    frame = SOUND.assign(race=with_value(SOUND["race"], code))
    [notice] = plan_of(frame).overview.notices
    assert (notice.serious, notice.setting, notice.values) == (False, "missing", (code,))
    assert set(plan_of(frame, missing={"race": code}).cohort.groups) == {"A", "B", "(missing)"}


ROLES_OF_A_NUMBER = [
    {"group": "x", "bands": {"x": [65]}},
    {"trait": "x", "bands": {"x": [65]}},
    {"need": "x"},
    {"where": "x>=18"},
    {"label": "x", "case_from": 65},
]


@pytest.mark.parametrize("role", ROLES_OF_A_NUMBER)
def test_a_code_is_noticed_in_every_role_of_a_number(role):
    notices = serious(SOUND.assign(x=with_value(AGES, 999)), **role)
    assert [(n.column, n.values) for n in notices if n.setting == "missing"] == [("x", ("999",))]


@pytest.mark.parametrize("role", [*ROLES_OF_A_NUMBER, {"score": "x", "threshold": 50}])
def test_a_word_among_numbers_is_named_in_every_role_and_can_be_declared(role):
    frame = SOUND.assign(x=with_value(AGES, "ERR"))
    refusal = refusal_of(frame, **role)
    assert (refusal.setting, "“ERR”" in str(refusal)) == ("missing", True)
    assert plan_of(frame, missing={"x": "err"}, **role).table.column("x").kind == "number"


def test_a_word_is_named_among_thousands_of_numbers_but_a_rare_one_is_not():
    frame = ordinary(3_000).assign(risk=lambda f: with_value(f["risk"] + f.index / 1e7, "ERR", f.index < 400))
    frame.loc[500, "risk"] = "Ada Lovelace"
    assert "such as “ERR”." in str(refusal_of(frame))


def test_a_placeholder_date_or_patient_is_noticed():
    days = pd.Series(pd.date_range("2023-01-01", periods=len(SOUND)).astype(str))
    frame = SOUND.assign(day=with_value(days, "1900-01-01"), mrn=with_value(pd.Series(SOUND.index + 1), 0))
    assert {n.values for n in serious(frame, date="day", patient="mrn")} == {("1900-01-01",), ("0",)}


def test_a_declared_code_that_no_row_holds_is_mentioned():
    [notice] = plan_of(SOUND, missing={"risk": -1}).overview.notices
    assert (notice.serious, "No row of “risk” holds “-1”" in notice.text) == (False, True)


@pytest.mark.parametrize("declared", ["Refused", 999])
def test_a_labelled_code_is_declared_by_its_label_or_its_number(tmp_path, declared):
    frame = SOUND.assign(age=AGES.mask(SOME, 999))
    pyreadstat.write_sav(frame, tmp_path / "x.sav", variable_value_labels={"age": {999: "Refused"}})
    settings = Settings(group="race", label="died", score="risk", need="age", missing={"age": declared})
    need = prepare(read_table(tmp_path / "x.sav"), settings).cohort.need
    assert np.array_equal(need, AGES.mask(SOME), equal_nan=True)
