import re

import numpy as np
import pandas as pd
import pytest

from equity_core.cohort import missingness
from equity_core.cohort.guesses import Guess, guess_columns, guess_positive
from equity_core.cohort.missingness import preview_columns
from equity_core.cohort.predictors import EXCLUDED, IDENTIFIER, PERSONAL, other_columns, select_predictors
from equity_core.cohort.rows import build_cohort
from equity_core.common.errors import AuditError
from equity_core.reading import read_table
from equity_core.settings import Settings

ROWS = 600
ROW = np.arange(ROWS)
DIED = np.random.default_rng(0).random(ROWS) < 0.4
AGE = np.random.default_rng(1).integers(18, 90, ROWS)


def select(table, settings, training=True):
    seen = preview_columns(table, build_cohort(table, settings, 10), other_columns(table, settings))
    return select_predictors(table, settings, seen, training=training)


def selection_of(columns, training=True, **choices):
    frame = pd.DataFrame({"race": ["A", "B", "B"] * (ROWS // 3), "died": DIED, "age": AGE} | columns)
    return select(read_table(frame), Settings(group="race", label="died", **choices), training)


def set_aside_as(selection, reason):
    return {aside.column for aside in selection.set_aside if aside.reason == reason}


def warned_of(selection, words):
    said = [notice.text for notice in selection.notices if words in notice.text]
    return set(re.findall("“(.*?)”", " ".join(said)))


def codes(step):
    return [f"C{row * step % 23}" for row in ROW]


@pytest.mark.parametrize(
    ("name", "values", "reason"),
    [
        ("serial", ROW + 1_000, IDENTIFIER),
        ("PatientID", ROW // 3, IDENTIFIER),
        ("last_name", [f"Name{row % 40}" for row in ROW], PERSONAL),
        ("reach", [f"p{row % 40}@example.org" for row in ROW], PERSONAL),
        ("site", ["North"] * ROWS, "The same in every row."),
    ],
)
def test_identifiers_contact_details_and_constants_are_set_aside_with_a_reason(name, values, reason):
    selection = selection_of({name: values})
    assert set_aside_as(selection, reason) == {name}
    assert selection.columns == ["age"]


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("has_phone", ROW % 2),
        ("drug_name", [f"Drug{row % 15}" for row in ROW]),
        ("ward_id", ROW % 25),
        ("lipid", ROW % 90),
        ("weight", ROW + 0.5),
        ("ticked", np.where(ROW % 7 == 0, "x", None)),
    ],
)
def test_a_predictor_that_only_resembles_one_of_those_is_kept(name, values):
    assert selection_of({name: values}).columns == ["age", name]


def test_the_user_can_include_a_doubted_column_and_exclude_any():
    selection = selection_of({"serial": ROW}, include="serial", exclude="age")
    assert selection.columns == ["serial"]
    assert set_aside_as(selection, EXCLUDED) == {"age"}


@pytest.mark.parametrize("training", [True, False])
def test_a_repeated_identifier_is_warned_of_until_it_is_the_patient_column(training):
    columns = {"mrn": ROW // 2, "visit_id": ROW}
    assert warned_of(selection_of(columns, training), "it repeats") == {"mrn"}
    assert selection_of(columns, training, patient="mrn").notices == ()


def test_a_column_that_gives_the_label_away_is_warned_of_and_a_merely_strong_one_is_not():
    noise = np.random.default_rng(2).normal(size=ROWS)
    columns = {
        "discharged_to": np.where(DIED, "morgue", "home"),
        "days_to_death": np.where(DIED, ROW % 30, np.nan),
        "stay": 8 * DIED + noise,
        "severity": 1.5 * DIED + noise,
        "zip": [f"Z{row % 150}" for row in ROW],
    }
    assert warned_of(selection_of(columns), "gives away") == {"discharged_to", "days_to_death", "stay"}


def test_numbered_columns_are_one_set_of_codes_only_where_they_share_a_long_list():
    columns = {"dx1": codes(1), "dx2": codes(2), "q1": ["no", "some"] * 300, "q2": ["some", "no"] * 300}
    together = [predictor.columns for predictor in selection_of(columns).predictors]
    assert together == [("age",), ("dx1", "dx2"), ("q1",), ("q2",)]
    assert len(selection_of(columns, code_sets=[]).predictors) == 5
    assert selection_of(columns, code_sets=[["q1", "q2"]]).predictors[-1].columns == ("q1", "q2")


def test_codes_seen_only_in_rows_left_out_do_not_make_a_set_of_codes():
    left_out = ROW < 100
    columns = {
        "race": np.where(left_out, "C", np.where(ROW % 2, "A", "B")),
        "dx1": np.where(left_out, codes(1), np.where(ROW % 3, "C1", "C2")),
        "dx2": np.where(left_out, codes(2), np.where(ROW % 5, "C1", "C2")),
    }
    assert len(selection_of(columns, leave_out="C").predictors) == 3


@pytest.mark.parametrize(
    ("choices", "message"),
    [
        ({"exclude": "agee"}, "Did you mean “age”"),
        ({"include": "died"}, "another role"),
        ({"exclude": ["age", "dx1", "dx2"]}, "No column is left"),
        ({"code_sets": [["dx1", "dx2"], ["dx1", "age"]]}, "two sets of codes"),
    ],
)
def test_an_impossible_choice_of_predictors_is_refused(choices, message):
    with pytest.raises(AuditError, match=message):
        selection_of({"dx1": codes(1), "dx2": codes(2)}, **choices)


@pytest.mark.parametrize(
    ("values", "positive"),
    [(["Yes", "No"], ("Yes",)), (["alive", "dead"], ("dead",)), (["NO", ">30", "<30"], ("<30",))],
)
def test_the_positive_value_is_guessed_as_yes_or_else_the_rarest(values, positive):
    assert guess_positive(values) == positive


def test_no_contact_detail_of_a_redcap_export_becomes_a_predictor(shared_file):
    table = read_table(shared_file("redcap_trial.csv"))
    selection = select(table, Settings(group="race", label="gender"))
    contact = {"name_last", "name_first", "address", "phone", "dob", "email"}
    assert set_aside_as(selection, PERSONAL) == warned_of(selection, "contact detail") == contact
    assert set_aside_as(selection, IDENTIFIER) == {"record_id"}


def test_the_outcomes_own_columns_in_the_catheter_study_are_warned_of(shared_file):
    table = read_table(shared_file("rhc.csv"))
    assert guess_columns(table) == Guess("race", "dth30", "ptid")
    selection = select(table, Settings(group="race", label="dth30"))
    assert warned_of(selection, "gives away") == {"t3d30", "death", "dthdte"}


def test_the_diabetes_encounters_need_no_preparation(shared_file):
    table = read_table(shared_file("diabetes_130.csv.gz"))
    assert guess_columns(table) == Guess("race", "readmitted", "patient_nbr")
    selection = select(table, Settings(group="race", label="readmitted", positive="<30"))
    assert set_aside_as(selection, IDENTIFIER) == {"encounter_id", "patient_nbr"}
    assert warned_of(selection, "it repeats") == {"patient_nbr"}
    assert warned_of(selection, "gives away") == set()
    assert [p.columns for p in selection.predictors if len(p.columns) > 1] == [("diag_1", "diag_2", "diag_3")]


@pytest.mark.parametrize("previewed", [ROWS, 50])
def test_a_few_wild_values_are_a_serious_warning_and_a_long_tail_is_not(monkeypatch, previewed):
    monkeypatch.setattr(missingness, "PREVIEW_ROWS_A_CLASS", previewed)
    columns = {
        "birth_year_as_age": np.where(ROW == 101, 1945, AGE),
        "negative": np.where(ROW % 200 == 7, -1e6, AGE),
        "coded_yes_no": np.where(ROW == 101, 99, ROW % 2),
        "cost": np.random.default_rng(0).lognormal(8, 1.5, ROWS),
        "rare_count": np.select([ROW == 3, ROW == 101], [1, 14], 0),
        "left_out": np.where(ROW == 101, 1945, AGE),
    }
    (notice,) = [n for n in selection_of(columns, exclude="left_out").notices if "far from" in n.text]
    assert (notice.serious, notice.values) == (True, ("birth_year_as_age", "negative", "coded_yes_no"))
    assert "1945" not in notice.text
