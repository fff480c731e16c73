"""Rebuild the sample files. README.md, beside this file, says where to get the NHANES table."""

import argparse
import gzip
from pathlib import Path

import pandas as pd

from sample_data.emergency_visits import emergency_visits
from sample_data.hourly_stays import write_hourly_sample

FOLDER = Path(__file__).parent

YES_NO = {1: "Yes", 0: "No"}
RACE_ETHNICITY = {
    "Non-Hispanic White": "White",
    "Non-Hispanic Black": "Black",
    "Non-Hispanic Asian": "Asian",
    "Mexican American": "Mexican American",
    "Other Hispanic": "Other Hispanic",
    "Other Race - Including Multi-Racial": "Other or multiracial",
}
# An answer left out of a mapping, such as "Don't Know", becomes missing.
EDUCATION = {
    "Less than 9th grade": "Less than 9th grade",
    "9-11th grade (Includes 12th grade with no diploma)": "Some high school",
    "High school graduate/GED or equivalent": "High school graduate",
    "Some college or AA degree": "Some college",
    "College graduate or above": "College graduate",
}
# The source keeps scraps of the spoken question: "... good, fair, or poor?"
GENERAL_HEALTH = {
    "Excellent": "Excellent",
    "Very good": "Very good",
    "Good": "Good",
    "Fair or": "Fair",
    "Poor?": "Poor",
}
DIABETES = {"1": "Yes", "0": "No", "Borderline": "Borderline"}


def synthetic_csv() -> str:
    return _as_csv(emergency_visits())


def nhanes_csv(source: Path) -> str:
    survey = pd.read_csv(source, sep="\t", dtype={"DoctorToldYouHaveDiabetes": str}, low_memory=False)
    # Only those aged 20 or over were asked about cancer.
    adults = survey.dropna(subset="EverToldYouHadCancerOrMalignancy")
    columns = {
        "race_ethnicity": adults["RacehispanicOriginWNhAsian"].map(RACE_ETHNICITY),
        "cancer_history": adults["EverToldYouHadCancerOrMalignancy"].map(YES_NO),
        "age": adults["AgeInYearsAtScreening"].astype(int),
        "sex": adults["Gender"],
        "education": adults["EducationLevelAdults20"].map(EDUCATION),
        "marital_status": adults["MaritalStatus"],
        # The source holds zero as 5.4e-79.
        "income_to_poverty_ratio": adults["RatioOfFamilyIncomeToPoverty"].round(2),
        "insured": adults["CoveredByHealthInsurance"].map(YES_NO),
        "general_health": adults["GeneralHealthCondition"].map(GENERAL_HEALTH),
        "ever_smoked": adults["SmokedAtLeast100CigarettesInLife"].map(YES_NO),
        "diabetes": adults["DoctorToldYouHaveDiabetes"].map(DIABETES),
        "arthritis": adults["DoctorEverSaidYouHadArthritis"].map(YES_NO),
        "body_mass_index": adults["BodyMassIndexKgm2"].round(1),
        "systolic_pressure": adults["SystolicBloodPres2NdRdgMmHg"].astype("Int64"),
        "total_cholesterol": adults["TotalCholesterolMgdl"].astype("Int64"),
    }
    return _as_csv(pd.DataFrame(columns))


def _as_csv(table: pd.DataFrame) -> str:
    return table.to_csv(index=False, lineterminator="\n")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("nhanes_table", type=Path, help="the path of NHANES_data_2017-2018.tsv")
    source = parser.parse_args().nhanes_table
    if not source.is_file():
        parser.error(f"there is no file at {source}")
    (FOLDER / "nhanes_cancer.csv").write_bytes(nhanes_csv(source).encode())
    write_hourly_sample(FOLDER)
    # Without a timestamp, unchanged rows give an unchanged file.
    (FOLDER / "synthetic_ed_visits.csv.gz").write_bytes(gzip.compress(synthetic_csv().encode(), mtime=0))


if __name__ == "__main__":
    main()
