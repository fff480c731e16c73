"""The stored keys of what went into an audit."""

from equity_core.data import flow, missingness, predictors, table
from equity_core.errors import Notice
from equity_core.methods import draws
from equity_core.overview import Overview
from equity_core.storage.schema.keys import Keys, keys

SCHEMA: dict[type, Keys] = {
    Overview: keys(
        "source settings models outcome_rates_alike missingness predictors set_aside training_sets "
        "every_row_tested notices row_unit",
        census="flow",
    ),
    table.Source: keys("name digest reading notices"),
    Notice: keys("text rows serious setting out_of column values"),
    flow.CohortFlow: keys("groups no_label no_score positive min_cases filters"),
    flow.Filter: keys("condition column unmet blank"),
    flow.LeftOut: keys("reason rows"),
    flow.GroupSize: keys("name cases non_cases status no_label no_score other_reasons"),
    missingness.Missingness: keys("rows_by_group columns first_rows"),
    missingness.MissingValues: keys("column by_group"),
    predictors.Predictor: keys("name columns"),
    predictors.SetAside: keys("column reason"),
    draws.TrainingSets: keys("available blind equity"),
}
