"""A column that looks like a sampling weight, a stratum or a follow-up time gets a warning."""

import numpy as np
import pytest

from equity_core.cohort.checks.design import may_be_sampled_or_censored
from equity_core.pipeline.plan import prepare
from equity_core.reading import read_table
from tests.audits import scored_visits, settings_for

TABLE, RNG = scored_visits(600), np.random.default_rng(0)
KILOGRAMS, SPREAD = RNG.normal(80, 15, 600).round(1), RNG.lognormal(10, 1, 600)
DAYS = RNG.integers(1, 365, 600)


def warned_of(columns, **choices):
    plan = prepare(read_table(TABLE.assign(**columns)), settings_for(score="risk", **choices))
    settings = ("weight", "stratum", "cluster", "follow_up")
    return {notice.setting: notice.serious for notice in plan.overview.notices if notice.setting in settings}


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ({"sampling_weight": KILOGRAMS}, {"weight": True}),
        ({"WTMEC2YR": SPREAD}, {"weight": True}),
        ({"weight": SPREAD}, {"weight": True}),
        ({"weight": SPREAD / SPREAD.mean()}, {"weight": True}),
        ({"weight": np.where(TABLE.risk > 0.3, 1, 12.5)}, {"weight": True}),
        ({"stratum": DAYS % 9, "psu": DAYS % 2}, {"stratum": False, "cluster": False}),
        ({"followup_days": DAYS}, {"follow_up": True}),
        ({"Time to event": DAYS}, {"follow_up": True}),
    ],
)
def test_a_column_of_the_design_is_noticed(columns, expected):
    assert warned_of(columns) == expected


@pytest.mark.parametrize(
    "columns",
    [
        {"weight": KILOGRAMS},
        {"weight": 2.2 * KILOGRAMS},
        {"weight": 35 * KILOGRAMS},
        {"weight": 1_000 * KILOGRAMS},
        {"weight": RNG.uniform(2, 90, 600)},
        {"weight": 25 * (1 + DAYS % 6)},
        {"birth_weight": SPREAD, "weight_kg": SPREAD, "risk_stratum": DAYS % 3},
        {"follow_up": DAYS % 2, "followup_visits": DAYS % 20},
        {"followup_days": np.where(TABLE.died, DAYS, 365)},
    ],
)
def test_a_body_weight_or_complete_follow_up_is_not(columns):
    assert warned_of(columns) == {}


def test_a_column_that_is_given_its_role_or_is_included_gets_no_warning():
    columns = {"survey_weight": SPREAD, "followup_days": DAYS}
    assert warned_of(columns, weight="survey_weight", follow_up="followup_days", within=200) == {}
    assert warned_of(columns, include=list(columns)) == {}


def test_the_controls_are_offered_only_for_a_table_that_could_use_them():
    assert not may_be_sampled_or_censored(read_table(TABLE.assign(weight=KILOGRAMS, time_in_hospital=DAYS)))
    assert may_be_sampled_or_censored(read_table(TABLE.assign(futime=DAYS)))
    assert may_be_sampled_or_censored(read_table(TABLE.assign(chart_weight=DAYS)))
