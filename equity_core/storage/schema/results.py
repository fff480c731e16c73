"""The stored keys of what each model did."""

from equity_core.data import score
from equity_core.evidence import (
    change,
    comparisons,
    gaps,
    profiles,
    ranking,
    rates,
    remedies,
    results,
    risk,
    trade_offs,
)
from equity_core.methods import group_thresholds, threshold_table
from equity_core.record import Adoption, ModelRecord
from equity_core.storage.schema.keys import Keys, keys

SCHEMA: dict[type, Keys] = {
    ModelRecord: keys(
        "model results changes profiles first_fold group_thresholds hyperparameters coefficients explanation "
        "adoption remedies ties_miss_target traits periods sites subgroups need against_first_score timing"
    ),
    Adoption: keys("chosen_by floor result change on_every_fold"),
    rates.Estimate: keys("value low high between"),
    results.Result: keys("arm groups ranges reference comparisons critical_value pooled"),
    comparisons.Comparison: keys("group measure verdict difference ratio size_needed"),
    remedies.Remedy: keys("name result gained lost effects favoured curve"),
    trade_offs.TradeOffPoint: keys("found false_alerts"),
    rates.GroupRates: keys("name threshold cases non_cases tp fn fp tn rates case_size non_case_size"),
    rates.SampleSize: keys("effective cautious"),
    gaps.Gap: keys(
        "value low high between verdict lowest highest chance_mean chance_high too_small size_needed"
    ),
    change.Change: keys("arm groups ranges"),
    change.GroupChange: keys("name rates"),
    profiles.Profile: keys("arm groups"),
    profiles.GroupProfile: keys(
        "name cases non_cases auc roc calibration net_benefit observed_over_expected"
    ),
    profiles.Histogram: keys("edges counts"),
    ranking.Roc: keys("false_alert_rates sensitivities"),
    risk.RiskBin: keys("predicted cases non_cases observed effective_size"),
    risk.NetBenefit: keys("risks of_model of_flagging_all found false_alerts"),
    # The sliders
    group_thresholds.GroupThresholds: keys(
        "scale shared_threshold formula tuning test test_effective_size held"
    ),
    group_thresholds.Formula: keys("base_threshold fitted_non_cases fitted_cases shifts thresholds"),
    score.Scale: keys("low high lower_is_riskier certainty"),
    threshold_table.ThresholdTable: keys("candidates cases non_cases"),
    threshold_table.Flagged: keys("at_candidate rows"),
}
