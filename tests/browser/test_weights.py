"""A table with sampling weights and follow-up times, from its warnings to weighted results."""

from tests.pipeline.test_follow_up import followed


def test_two_warnings_lead_to_a_weighted_audit(tab, tmp_path):
    table = followed().rename(columns={"n": "survey_weight", "months": "followup_months"})
    table.assign(flag=0.2 + 0.5 * table.flag + table.index / 1e5).to_csv(tmp_path / "cohort.csv", index=False)
    tab.upload(tmp_path / "cohort.csv")
    tab.choose("Existing score", "flag")
    tab.type("Threshold in use", "0.5")
    tab.click("Use it as the sampling weight")
    tab.click("Use it as the follow-up time")
    tab.type("Horizon of the outcome", "12")
    tab.sees("weighted to stand for the censored")
    tab.run()
    tab.sees("Every rate is weighted by “survey_weight” and for censoring")
    tab.go("Thresholds")
    tab.sees("weighted shares of the tuning rows")
    tab.go("Remedies")
    tab.sees("Do nothing")
