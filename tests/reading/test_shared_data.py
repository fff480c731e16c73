from collections import Counter

import numpy as np
import pytest

from equity_core.reading import read_table
from equity_core.table import MISSING


def spelled(table, name):
    levels = table.levels(name)
    return np.array([*levels.names, None])[levels.codes]


def test_brfss_has_the_papers_gap(shared_file):
    table = read_table(shared_file("brfss_2020.csv.gz"))
    race, is_case = spelled(table, "Race"), spelled(table, "SkinCancer") == "Yes"
    assert table.rows == 319_795
    assert is_case[race == "White"].mean() == pytest.approx(0.116, abs=0.001)
    assert is_case[race == "Black"].mean() == pytest.approx(0.006, abs=0.001)
    assert is_case[race == "Asian"].sum() == 56


def test_diabetes_keeps_its_codes_and_its_none(shared_file):
    table = read_table(shared_file("diabetes_130.csv.gz"))
    assert table.rows == 101_766
    assert table.identities("patient_nbr").max() + 1 == 71_518
    assert set(table.levels("readmitted").names) == {"NO", "<30", ">30"}
    assert "None" in table.levels("A1Cresult").names
    assert "?" not in table.levels("race").names
    assert MISSING in table.levels("race").codes
    coded = [column for column in table.columns if column.name.endswith("_id") or "diag_" in column.name]
    assert [column.kind for column in coded] == ["category"] * 7
    assert table.column("number_diagnoses").kind == "number"


@pytest.mark.parametrize(
    ("name", "label", "died"), [("rhc.csv", "dth30", "Yes"), ("rhc.dta", "death_d30", "1")]
)
def test_both_formats_of_the_catheter_study_give_its_counts(shared_file, name, label, died):
    table = read_table(shared_file(name))
    race = np.array([value.lower() for value in spelled(table, "race")])
    assert Counter(race) == {"white": 4460, "black": 920, "other": 355}
    assert Counter(race[spelled(table, label) == died]) == {"white": 1489, "black": 305, "other": 124}
    assert {table.column(name).kind for name in ("surv2md1", "dthdte", "urin1")} == {"number"}
    assert [column.name for column in table.columns if column.unusable] == ["Column 1"] * (name == "rhc.csv")


def test_sas_transport_zeros_are_zero(shared_file):
    table = read_table(shared_file("nhanes_demo_g.xpt"))
    assert table.rows == 9756
    assert table.numbers("RIDAGEYR").min() == 0
    assert set(table.levels("RIDRETH3").names) == {"1", "2", "3", "4", "6", "7"}


def test_redcap_export(shared_file):
    table = read_table(shared_file("redcap_trial.csv"))
    assert table.rows == 500
    assert [table.column(name).kind for name in ("dob", "email", "height")] == ["date", "text", "number"]
