"""The stored keys of what is inside the trained models."""

from equity_core.data.model_inputs import NumberColumn
from equity_core.evidence import coefficients, explanations, odds_ratios, proxies
from equity_core.storage.schema.keys import Keys, keys

SCHEMA: dict[type, Keys] = {
    coefficients.Coefficients: keys(
        "intercepts groups predictors blind_odds equity_odds reference number_columns"
    ),
    NumberColumn: keys("name is_date limits"),
    coefficients.ByArm: keys("blind equity"),
    coefficients.GroupCoefficient: keys("name blind equity errors fewest_patients"),
    coefficients.Coefficient: keys(
        "column kind blind equity level reference unit missing_as code_columns at_reference "
        "errors fewest_patients"
    ),
    odds_ratios.GroupOdds: keys("empirical conditional monte_carlo intercept_adjusted"),
    explanations.Explanation: keys("blind equity columns rows from_first_rows"),
    explanations.Reliance: keys("importance group_share group_means group_errors"),
    proxies.Proxies: keys("together columns too_small rows from_first_rows"),
    proxies.Revealed: keys("group auc low high"),
    proxies.Proxy: keys("column strength by_group"),
}
