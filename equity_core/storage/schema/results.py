"""The stored keys of what each model did."""

from equity_core.data import score
from equity_core.evidence import (
    change,
    gaps,
    profiles,
    ranking,
    rates,
    results,
    risk,
)
from equity_core.methods import group_thresholds, threshold_table
from equity_core.record import Adoption, ModelRecord
from equity_core.storage.schema.keys import Keys, keys

SCHEMA: dict[type, Keys] = {
    ModelRecord: keys(
        "model results changes profiles hyperparameters coefficients explanation adoption",
        first_rotation="first_fold",
        workbench="group_thresholds",
    ),
    Adoption: keys("chosen_by floor result change"),
    rates.Estimate: keys("value low high between"),
    results.Result: keys("arm groups sensitivity_range specificity_range"),
    rates.GroupRates: keys(
        "name threshold cases non_cases tp fn fp tn sensitivity specificity positive_predictive_value "
        "negative_predictive_value share_flagged flagged_per_case_found"
    ),
    gaps.Gap: keys(
        "value low high between verdict lowest highest chance_mean chance_high too_small size_needed"
    ),
    change.Change: keys("arm groups sensitivity_range specificity_range"),
    change.GroupChange: keys("name sensitivity specificity"),
    profiles.Profile: keys("arm groups"),
    profiles.GroupProfile: keys("name cases non_cases auc roc calibration net_benefit"),
    profiles.Histogram: keys("edges counts"),
    ranking.Roc: keys("false_alert_rates sensitivities"),
    risk.RiskBin: keys("predicted cases non_cases observed"),
    risk.NetBenefit: keys("risks of_model of_flagging_all"),
    # The sliders
    group_thresholds.GroupThresholds: keys(
        "scale shared_threshold formula tuning test", test_worth="test_effective_size"
    ),
    group_thresholds.Formula: keys("base_threshold fitted_non_cases fitted_cases shifts thresholds"),
    score.Scale: keys("low high lower_is_riskier certainty"),
    threshold_table.ThresholdTable: keys("cases non_cases", stops="candidates"),
    threshold_table.Flagged: keys("rows", at_stop="at_candidate"),
}
