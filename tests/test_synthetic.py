import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from scipy.special import expit, logit
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import normalized_mutual_info_score, roc_auc_score

from equity_core.common.errors import AuditError
from sample_data import synthetic
from sample_data.synthetic import log_likelihood_ratios, synthetic_batches, synthetic_cohort

PAPER_SHARES = {"White": 0.522, "Hispanic": 0.290, "Black": 0.129, "Asian": 0.059}
PAPER_RATES_PER_100K = {"White": 133, "Hispanic": 41, "Black": 39, "Asian": 52}


@pytest.fixture(scope="module")
def cohort():
    return synthetic_cohort(100_000, prevalence=0.2).to_pandas()


@pytest.fixture(scope="module")
def wide_cohort():
    return synthetic_cohort(60_000, wide=True).to_pandas()


@pytest.fixture(scope="module")
def scored(cohort):
    """The cohort with each row's risk under one logistic model that has no interactions."""
    diagnoses = cohort.filter(like="diagnosis_")
    predictors = pd.get_dummies(cohort.drop(columns=["patient_id", "outcome", *diagnoses]))
    predictors["lactate_missing"] = cohort["lactate"].isna()
    for code in cohort["diagnosis_1"].cat.categories:
        predictors[code] = (diagnoses == code).any(axis=1)
    encoded = predictors.fillna(0).to_numpy(float)
    case = cohort["outcome"] == "Yes"
    model = LogisticRegression(solver="newton-cholesky").fit(encoded, case)
    return cohort.assign(case=case, risk=model.predict_proba(encoded)[:, 1])


def test_the_seed_decides_the_rows():
    assert synthetic_cohort(500, seed=1).equals(synthetic_cohort(500, seed=1))
    assert not synthetic_cohort(500, seed=1).equals(synthetic_cohort(500, seed=2))


@pytest.mark.parametrize("wide", [False, True])
@pytest.mark.parametrize("rows", [1, 2, 1_001])
def test_any_number_of_rows_is_met_exactly(rows, wide):
    table = synthetic_cohort(rows, wide=wide)
    table.validate(full=True)
    assert table.num_rows == rows


def test_batches_are_bounded_and_share_no_patient(monkeypatch):
    monkeypatch.setattr(synthetic, "BATCH_ROWS", 400)
    batches = list(synthetic_batches(1_000))
    patients = [set(batch["patient_id"].to_pylist()) for batch in batches]
    assert [batch.num_rows for batch in batches] == [400, 400, 200]
    assert len(set.union(*patients)) == sum(map(len, patients))
    assert pa.concat_tables(batches).equals(synthetic_cohort(1_000))


@pytest.mark.parametrize("prevalence", [0.0009, 0.05, 0.5])
def test_the_share_of_cases_is_the_prevalence(prevalence):
    outcomes = synthetic_cohort(50_000, prevalence=prevalence)["outcome"].to_pandas()
    assert (outcomes == "Yes").mean() == pytest.approx(prevalence, abs=0.0003)


def test_groups_have_the_papers_shares_and_relative_rates(cohort):
    shares = cohort["race_ethnicity"].value_counts(normalize=True)
    rates = (cohort["outcome"] == "Yes").groupby(cohort["race_ethnicity"], observed=True).mean()
    assert shares.to_dict() == pytest.approx(PAPER_SHARES, abs=0.001)
    assert (133 * rates / rates["White"]).to_dict() == pytest.approx(PAPER_RATES_PER_100K, abs=1)


@pytest.mark.parametrize(("name", "mean_visits"), [("cohort", 1.5), ("wide_cohort", 3)])
def test_patients_return_with_the_same_group_and_outcome(request, name, mean_visits):
    patients = request.getfixturevalue(name).groupby("patient_id")
    assert patients.size().mean() == pytest.approx(mean_visits, rel=0.05)
    assert patients.size().max() <= synthetic.MAX_VISITS_PER_PATIENT
    assert (patients[["race_ethnicity", "outcome", "age", "neighbourhood"]].nunique() == 1).all(axis=None)


def test_diagnoses_fill_from_the_left_without_repeats(wide_cohort):
    codes = np.column_stack([column.cat.codes for _, column in wide_cohort.filter(like="diagnosis_").items()])
    listed = codes >= 0
    ordered = np.sort(codes)
    assert listed[:, 0].all()
    assert listed[:, -1].any()
    assert (listed[:, :-1] >= listed[:, 1:]).all()
    assert ((ordered[:, :-1] != ordered[:, 1:]) | (ordered[:, 1:] < 0)).all()


def test_one_logistic_model_ranks_and_is_calibrated_in_every_group(scored):
    for _, group in scored.groupby("race_ethnicity", observed=True):
        quintiles = group.groupby(pd.qcut(group["risk"], 5, labels=False))[["case", "risk"]].mean()
        assert roc_auc_score(group["case"], group["risk"]) == pytest.approx(0.79, abs=0.03)
        assert quintiles["case"].to_numpy() == pytest.approx(quintiles["risk"].to_numpy(), abs=0.025)


def test_the_likelihood_ratios_agree_with_a_fitted_logistic_model(scored):
    white = scored["race_ethnicity"] == "White"
    ratios = log_likelihood_ratios(synthetic_cohort(100_000, prevalence=0.2))[white]
    true_risks = expit(logit(scored["case"][white].mean()) + ratios)
    assert np.abs(true_risks - scored["risk"][white]).mean() < 0.015


def test_other_group_shares_keep_the_papers_relative_rates():
    even = synthetic_cohort(40_000, prevalence=0.25, group_shares=(1, 1, 1, 1)).to_pandas()
    groups = (even["outcome"] == "Yes").groupby(even["race_ethnicity"], observed=True)
    assert groups.size().to_numpy() == pytest.approx(10_000, abs=12)
    assert (133 * groups.mean() / groups.mean()["White"]).to_dict() == pytest.approx(
        PAPER_RATES_PER_100K, abs=1
    )


def test_the_neighbourhood_reveals_the_group_best_but_far_from_perfectly(cohort):
    rows = cohort.head(10_000).drop(columns=["patient_id", "outcome"])
    codes = rows.apply(lambda column: column.factorize()[0])
    group = codes.pop("race_ethnicity")
    revealed = codes.apply(lambda column: normalized_mutual_info_score(group, column))
    assert 5 * revealed.drop("neighbourhood").max() < revealed["neighbourhood"] < 0.3


def test_the_neighbourhood_has_no_effect_of_its_own(cohort):
    white = cohort[cohort["race_ethnicity"] == "White"]
    case = white["outcome"] == "Yes"
    rates = case.groupby(white["neighbourhood"], observed=True).mean()
    assert rates.to_numpy() == pytest.approx(case.mean(), abs=0.035)


def test_the_wide_cohort_has_the_papers_612_encoded_predictors(wide_cohort):
    def encoded_width(column):
        if column.dtype == "category":
            return column.nunique(dropna=False) - 1
        return 1 + column.hasnans

    diagnoses, injuries = wide_cohort.filter(like="diagnosis_"), wide_cohort.filter(like="injury_")
    others = wide_cohort.drop(columns=["patient_id", "outcome", "race_ethnicity", *diagnoses, *injuries])
    codes = [len(set().union(*(part[name].dropna() for name in part))) for part in (diagnoses, injuries)]
    groups = wide_cohort["race_ethnicity"].nunique()
    assert codes == [262, 24]
    assert groups + sum(codes) + others.apply(encoded_width).sum() == 612


def test_no_level_is_very_rare(wide_cohort):
    later_codes = wide_cohort.filter(regex=r"^(diagnosis|injury)_(?!1$)")
    for name, column in wide_cohort.drop(columns=list(later_codes)).select_dtypes("category").items():
        assert column.value_counts().min() > len(wide_cohort) / 5_000, name


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("rows", 0),
        ("rows", 10.5),
        ("prevalence", 0.0),
        ("prevalence", 0.6),
        ("prevalence", float("nan")),
        ("prevalence", "5%"),
        ("seed", -1),
        ("group_shares", (0.5, 0.5)),
        ("group_shares", (1, 1, 1, 0)),
    ],
)
def test_bad_arguments_are_refused_before_any_batch_is_asked_for(name, value):
    with pytest.raises(AuditError, match=name):
        synthetic_batches(**{"rows": 10, name: value})
