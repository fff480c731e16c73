"""The stored keys of what went into an audit."""

from equity_core.data import cohort, missingness, predictors, table
from equity_core.errors import Notice
from equity_core.methods import draws
from equity_core.overview import Overview
from equity_core.storage.schema.keys import Keys, keys

SCHEMA: dict[type, Keys] = {
    Overview: keys(
        "source settings models outcome_rates_alike missingness predictors set_aside training_sets "
        "every_row_tested notices",
        census="flow",
    ),
    table.Source: keys("name digest reading notices"),
    Notice: keys("text rows serious"),
    cohort.CohortFlow: keys("groups no_label no_score positive min_cases"),
    cohort.GroupSize: keys("name cases non_cases status"),
    missingness.Missingness: keys("rows_by_group columns first_rows"),
    missingness.MissingValues: keys("column by_group"),
    predictors.Predictor: keys("name columns"),
    predictors.SetAside: keys("column reason"),
    draws.TrainingSets: keys("available blind equity"),
}
