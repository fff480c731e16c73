import numpy as np
import pandas as pd
import pytest
from dcurves import dca
from statsmodels.stats.proportion import proportion_confint

from equity_core.analyses.profiles.measure import PROFILES
from equity_core.stats.risk import calibration, net_benefit, risks_worth_showing
from sample_data.synthetic import synthetic_cohort
from tests.audits import audit_of, scored_visits


def test_net_benefit_agrees_with_dcurves():
    frame, risks = scored_visits(), risks_worth_showing(0.2)
    ours = net_benefit(*(np.sort(frame["risk"][frame["died"] == label]) for label in (0, 1)), risks)
    oracle = dca(frame[["died", "risk"]], "died", ["risk"], thresholds=list(risks)).groupby("model")
    assert ours.of_model == pytest.approx(oracle.get_group("risk")["net_benefit"].tolist())
    assert ours.of_flagging_all == pytest.approx(oracle.get_group("all")["net_benefit"].tolist())


@pytest.mark.parametrize("outcome_rate", [0, 0.0009, 0.1, 0.3, 1])
def test_the_risks_shown_pass_the_outcome_rate_and_have_finite_odds(outcome_rate):
    risks = risks_worth_showing(outcome_rate)
    assert 0 < risks[0] < min(max(outcome_rate, 1e-5), 0.8) < risks[-1] < 1


def test_calibration_bins_match_a_count_by_hand_and_never_split_a_tie():
    non_cases, cases = np.repeat([0.1, 0.6], [90, 40]), np.repeat([0.1, 0.6], [10, 60])
    bins = calibration(non_cases, cases, np.array([130.0, 70.0]))
    assert [(each.cases, each.non_cases) for each in bins] == [(10, 90), (60, 40)]
    assert [each.predicted for each in bins] == pytest.approx([each.observed.value for each in bins])


def test_no_rows_have_no_calibration_or_benefit():
    none = np.zeros(0)
    assert calibration(none, none, np.zeros(2)) == ()
    assert net_benefit(none, none, np.array([0.1])) is None


def test_corrected_risks_are_calibrated_in_every_group_and_both_arms():
    record = audit_of(
        synthetic_cohort(60_000, prevalence=0.1).to_pandas(),
        group="race_ethnicity",
        label="outcome",
        patient="patient_id",
        cell_size=5_000,
        cross_fit=True,
    )
    bins = pd.DataFrame(
        {
            "arm": profile.arm,
            "group": group.name,
            "cases": each.cases,
            "expected": each.predicted * (each.cases + each.non_cases),
            "held": each.observed.low <= each.predicted <= each.observed.high,
        }
        for profile in record.models[0][PROFILES]
        for group in profile.groups
        for each in group.calibration
    )
    totals = bins.groupby(["arm", "group"])[["cases", "expected"]].sum()
    assert len(totals) == 2 * len(record.overview.groups)
    assert (totals["expected"] / totals["cases"]).between(0.85, 1.15).all(), totals
    assert bins.groupby("arm")["held"].mean().min() >= 0.9


def test_four_identical_visits_of_each_patient_do_not_narrow_a_calibration_interval():
    once = scored_visits(600).assign(mrn=range(600))
    single, repeated = (
        audit_of(frame, score="risk", threshold=0.3, patient="mrn").models[0][PROFILES][0].group("A")
        for frame in (once, pd.concat([once] * 4))
    )
    patients = sum(each.cases + each.non_cases for each in single.calibration)
    assert sum(each.effective_size for each in repeated.calibration) <= patients
    for each in repeated.calibration:
        rows = each.cases + each.non_cases
        as_patients = proportion_confint(each.cases / 4, rows / 4, method="wilson")
        assert each.observed.low <= as_patients[0] < as_patients[1] <= each.observed.high
