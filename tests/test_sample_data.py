import gzip

import pandas as pd
import pytest

from equity_core import run_audit
from pages.session.samples import SAMPLES
from sample_data.build import FOLDER, synthetic_csv

SYNTHETIC = FOLDER / "synthetic_ed_visits.csv.gz"


@pytest.fixture(scope="module")
def visits():
    return pd.read_csv(SYNTHETIC).assign(case=lambda table: table["outcome"] == "Yes")


@pytest.fixture(scope="module")
def nhanes():
    return pd.read_csv(FOLDER / "nhanes_cancer.csv")


def test_the_synthetic_file_is_what_the_generator_makes():
    # Lists, because pytest takes minutes to show how two long strings differ.
    assert gzip.decompress(SYNTHETIC.read_bytes()).decode().splitlines() == synthetic_csv().splitlines()


def test_every_synthetic_group_has_800_patients_with_the_outcome(visits):
    assert visits.query("case").groupby("race_ethnicity")["patient_id"].nunique().min() >= 800


def test_the_current_score_is_calibrated_except_in_the_planted_subgroup(visits):
    planted = visits.eval("sex == 'Female' and age >= 65 and language == 'Spanish'")
    means = visits.groupby([planted, "race_ethnicity"])[["case", "current_risk"]].mean()
    excess = means["case"] - means["current_risk"]
    assert excess[False].abs().max() < 0.01
    assert excess[True, "Hispanic"] > 0.15


def test_the_demo_finds_what_the_readme_says_was_planted():
    (demo,) = (sample for sample in SAMPLES if sample.settings.find_subgroups)
    found = run_audit(demo.path, demo.settings).to_dict()
    of_current = [one for one in found["subgroups"] if one["score"] == "current_risk"]
    assert [one["description"] for one in of_current if one["kind"] == "underestimated"] == [
        "female patients aged 65 or over whose language is Spanish"
    ]
    need = {group["name"]: group["difference_at_equal_score"] for group in found["need"][0]["groups"]}
    for name, planted in {"Black": 1, "Hispanic": 0, "Asian": 0}.items():
        assert need[name]["low"] < planted < need[name]["high"] < need[name]["low"] + 0.2
    assert [result["sensitivity_range"]["verdict"] for result in found["results"]] == ["gap", "within"]
    assert found["scores_compared"][0]["sensitivity_range"]["high"] < 0
    traits = {trait["column"]: trait["results"][0]["sensitivity_range"] for trait in found["traits"]}
    assert [traits[name]["verdict"] for name in ("age", "language", "disability")] == ["gap", "gap", "within"]
    assert traits["sex"]["low"] > 0
    causes = {(one["score"], one["trait"]): [g["cause"] for g in one["groups"]] for one in found["cause"]}
    assert causes["current_risk", None] == [None, "case-mix", "case-mix", "case-mix"]
    assert causes["current_risk", "disability"] == [None, "none"]
    assert causes["proposed_points", "disability"] == [None, "miscalibration"]


def test_a_patient_keeps_one_language_and_disability(visits):
    assert (visits.groupby("patient_id")[["language", "disability"]].nunique() == 1).all(axis=None)


def test_nhanes_has_the_known_adults_and_rates(nhanes):
    rates = (nhanes["cancer_history"] == "Yes").groupby(nhanes["race_ethnicity"]).mean()
    assert nhanes["cancer_history"].value_counts().to_dict() == {"No": 4_712, "Yes": 551}
    assert nhanes["race_ethnicity"].notna().all()
    assert (len(rates), round(rates.min(), 2), round(rates.max(), 2)) == (6, 0.04, 0.18)


def test_nhanes_keeps_none_of_the_sources_odd_codes(nhanes):
    numbers = nhanes.select_dtypes("number")
    answers = nhanes.drop(columns=list(numbers)).melt()["value"].dropna()
    assert numbers.max(axis=None) < 500
    assert not ((numbers > 0) & (numbers < 0.01)).any(axis=None)
    assert not answers.str.contains(r"\?| or$|^\d|know|refused", case=False).any()
    assert nhanes.isna().mean().max() < 0.15
