import numpy as np
import pandas as pd
import pytest

from equity_core.cohort.context import read_dates, read_need
from equity_core.cohort.rows import LEFT_OUT
from equity_core.common.errors import AuditError
from equity_core.pipeline.plan import prepare
from equity_core.reading import read_table
from tests.audits import scored_visits, settings_for


def names(levels):
    return [levels.names[code] for code in levels.codes]


def column(values):
    return read_table(pd.DataFrame({"x": values, "y": 1}))


def test_traits_and_sites_have_a_group_for_every_row():
    frame = scored_visits(400)
    frame.loc[:3, "age"] = [17, 65, 999, np.nan]
    frame.loc[:3, "ward"] = ["MAIN", "Refused", None, "east"]
    choices = {"bands": {"age": [18, 65]}, "missing": {"age": 999, "ward": "refused"}}
    cohort = prepare(read_table(frame), settings_for(trait=["age", "ward"], site="ward", **choices)).cohort
    assert names(cohort.traits["age"])[:4] == ["under 18", "65 and over", "(missing)", "(missing)"]
    assert names(cohort.traits["ward"])[:4] == ["main", "(missing)", "(missing)", "east"]
    assert names(cohort.sites) == names(cohort.traits["ward"])


def test_traits_stay_predictors_but_scores_and_need_do_not():
    frame = scored_visits(400).assign(new=lambda f: f["risk"] ** 2, illnesses=lambda f: f.index % 7)
    settings = settings_for(score=["risk", "new"], models=["logistic"], trait="ward", need="illnesses")
    plan = prepare(read_table(frame), settings)
    assert plan.selection.columns == ["age", "ward"]
    assert plan.overview.models == ("score: risk", "score: new", "logistic")


def test_a_row_that_lacks_one_score_is_left_out_for_all():
    frame = scored_visits(400).assign(new=lambda f: (100 - 100 * f["risk"]).mask(f.index < 7))
    settings = settings_for(score=["risk", "new"], threshold=[0.3, 70], lower_is_riskier=[False, True])
    plan = prepare(read_table(frame), settings)
    assert np.flatnonzero(plan.cohort.cells == LEFT_OUT).tolist() == list(range(7))
    assert [(score.column, score.threshold) for score in plan.cohort.scores] == [("risk", 0.3), ("new", -70)]
    assert [notice.rows for notice in plan.overview.notices if "left out for all" in notice.text] == [7]


@pytest.mark.parametrize(
    ("written", "day"),
    [
        ("2024-03-15", "2024-03-15"),
        (20240315, "2024-03-15"),
        ("2024-03", "2024-03-01"),
        (202403, "2024-03-01"),
        ("2024 Q2", "2024-04-01"),
        (2024, "2024-01-01"),
    ],
)
def test_a_year_quarter_or_month_is_its_first_day(written, day):
    days = read_dates(column([written, None]), "x").days
    assert days[0] == np.datetime64(day).astype(int)
    assert np.isnan(days[1])


@pytest.mark.parametrize(
    ("values", "setting"), [([3, 4], "date"), (["2024-13"] * 2, "date"), (["01/02/2024"] * 2, "date_order")]
)
def test_other_values_are_not_taken_for_dates(values, setting):
    with pytest.raises(AuditError) as refusal:
        read_dates(column(values), "x")
    assert refusal.value.setting == setting


def test_need_is_a_number_or_yes_and_no():
    assert read_need(column(["0", "2", "5+"]), "x").tolist() == [0, 2, 5]
    assert read_need(column(["Yes", "no"]), "x").tolist() == [1, 0]
    for unusable in (["some", "many"], [3, 3]):
        with pytest.raises(AuditError, match="measure of need"):
            read_need(column(unusable), "x")
