import gzip

import pandas as pd
import pytest

from sample_data.build import FOLDER, synthetic_csv

SYNTHETIC = FOLDER / "synthetic_ed_visits.csv.gz"


@pytest.fixture(scope="module")
def nhanes():
    return pd.read_csv(FOLDER / "nhanes_cancer.csv")


def test_the_synthetic_file_is_what_the_generator_makes():
    # Lists, because pytest takes minutes to show how two long strings differ.
    assert gzip.decompress(SYNTHETIC.read_bytes()).decode().splitlines() == synthetic_csv().splitlines()


def test_every_synthetic_group_has_forty_case_patients_in_a_fifth_of_the_rows():
    cases = pd.read_csv(SYNTHETIC).query("outcome == 'Yes'")
    assert cases.groupby("race_ethnicity")["patient_id"].nunique().min() / 5 >= 40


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
