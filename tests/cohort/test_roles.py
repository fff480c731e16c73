"""A column is read for its role: a date is one date everywhere, and a code keeps its spelling."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

from equity_core import ReadOptions, Settings, run_audit
from equity_core.pipeline.plan import prepare
from equity_core.reading import read_table
from tests.cohort.support import ROWS, SOME, SOUND, plan_of, refusal_of, serious, settings_named

DAYS = pd.Series(pd.Timestamp("2023-01-01") + pd.to_timedelta(np.arange(ROWS) % 730, "D"))
IN_2024 = int((DAYS.dt.year == 2024).sum())


def months_of(plan):
    return np.floor(plan.cohort.dates).astype("datetime64[D]").astype("datetime64[M]").tolist()


def notices(frame, **choices):
    return " ".join(notice.text for notice in plan_of(frame, **choices).overview.notices)


@pytest.mark.parametrize(
    "layout",
    [
        "%Y%m%d",
        "%Y%m",
        "%Y%m%d%H%M%S",
        "%b-%y",
        "%B %Y",
        "%m/%Y",
        "%Y-%b",
        "%Y-%m-%dT00:30+10:00",
        "%F 23:30 PST",
    ],
)
def test_a_date_is_the_same_in_a_condition_and_in_a_period(layout):
    frame = SOUND.assign(day=DAYS.dt.strftime(layout))
    assert months_of(plan_of(frame, date="day")) == [day.date().replace(day=1) for day in DAYS]
    for condition in ("day>=2024", "day=2024", "day>2023-12", "day!=2023"):
        assert plan_of(frame, where=condition).table.rows == IN_2024


@pytest.mark.parametrize("zone", ["Australia/Sydney", "-08:00"])
def test_a_stored_time_falls_on_its_local_date(zone):
    frame = SOUND.assign(day=(DAYS + pd.Timedelta(hours=4 if "/" in zone else 23)).dt.tz_localize(zone))
    plan = prepare(read_table(frame), Settings(group="race", label="died", score="risk", date="day"))
    assert months_of(plan) == [day.date().replace(day=1) for day in DAYS]


def test_a_moment_with_a_zone_is_compared_as_an_instant():
    frame = SOUND.assign(day=DAYS.dt.strftime("%Y-%m-%dT00:00+10:00"))
    assert plan_of(frame, where="day>2023-12-31T13:59Z").table.rows == IN_2024
    assert plan_of(frame, where="day>2023-12-31T14:01Z").table.rows == IN_2024 - 2


def test_a_placeholder_among_packed_dates_never_turns_a_year_into_an_amount():
    frame = SOUND.assign(day=DAYS.dt.strftime("%Y%m%d").mask(SOUND.index < 5, "0"))
    assert refusal_of(frame, where="day>=2024").setting == "missing"
    assert plan_of(frame, where="day>=2024", missing={"day": "0"}).table.rows == IN_2024


def test_an_amount_is_not_taken_for_a_date():
    frame = SOUND.assign(cost=np.arange(ROWS) * 500)
    assert plan_of(frame, where="cost>=2024").table.rows == ROWS - 5


@pytest.mark.parametrize("layout", ["%y/%m/%d", "%y.%m.%d", "%y-%m-%d"])
def test_dates_that_may_begin_with_a_short_year_ask_for_their_order(layout):
    frame = SOUND.assign(day=DAYS.dt.strftime(layout))
    assert refusal_of(frame, date="day").setting == "date_order"
    plan = plan_of(frame, date="day", reading=ReadOptions(date_order="year-first"))
    assert months_of(plan) == [day.date().replace(day=1) for day in DAYS]


def test_dates_that_end_with_a_short_year_need_no_order():
    assert months_of(plan_of(SOUND.assign(day=DAYS.dt.strftime("%d/%m/%y")), date="day"))[40] == date(
        2023, 2, 1
    )


@pytest.mark.parametrize(
    ("values", "period", "names"),
    [
        ([2021], None, ["2021"]),
        ([2021, 2022], "quarter", ["2021", "2022"]),
        (["Q1 2024"], None, ["2024-Q1"]),
        (["2011-12", "2012-13"], None, ["2011", "2012"]),
        (["FY23", "FY24"], None, ["2023", "2024"]),
        (["2011-12", "2012-01"], None, ["2011-12", "2012-01"]),
    ],
)
def test_a_period_is_no_finer_than_the_dates(values, period, names):
    frame = SOUND.assign(day=np.resize(values, ROWS))
    settings = Settings(group="race", label="died", score="risk", threshold=0.3, date="day", period=period)
    assert [one["name"] for one in run_audit(frame, settings).to_dict()["periods"]] == names


def test_day_numbers_and_shifted_dates_are_named():
    assert "day numbers" in str(refusal_of(SOUND.assign(day=11_000 + np.arange(ROWS)), date="day"))
    assert "can show no trend" in notices(SOUND.assign(day=DAYS + pd.DateOffset(years=120)), date="day")
    assert "trend" not in notices(SOUND.assign(day=DAYS), date="day")


@pytest.mark.parametrize("layout", ["%d/%m/%Y", "%m/%d/%Y"])
def test_dates_that_a_spreadsheet_half_swapped_are_a_serious_warning_where_they_are_used(layout):
    frame = SOUND.assign(
        day=np.where(DAYS.dt.day <= 12, DAYS.dt.strftime("%Y-%d-%m"), DAYS.dt.strftime(layout))
    )
    assert settings_named(frame, date="day") == ["date"]
    assert settings_named(frame, where="day>=2023-03") == ["where"]
    assert settings_named(frame) == []
    merely_mixed = np.where(SOME, DAYS.dt.strftime("%Y-%m-%d"), DAYS.dt.strftime(layout))
    assert settings_named(SOUND.assign(day=merely_mixed), date="day") == []


def test_a_code_keeps_its_spelling_in_every_role():
    frame = SOUND.assign(code=np.resize(["1.1", "1.10", "2.0"], ROWS))
    for levels in (
        plan_of(frame, site="code").cohort.sites,
        plan_of(frame, trait="code").cohort.traits["code"],
    ):
        assert sorted(levels.names) == ["1.1", "1.10", "2.0"]
    assert plan_of(frame, group="code", reference="2").cohort.groups == ("1.1", "1.10", "2.0")
    assert plan_of(frame, patient="code").cohort.patients.max() == 2


def test_patients_that_a_spreadsheet_rounded_are_a_serious_warning():
    numbers = 311_250_000_001 + np.arange(ROWS) * 700_003
    assert serious(SOUND.assign(mrn=numbers), patient="mrn") == []
    assert "rounded" in serious(SOUND.assign(mrn=list(map("{:.5E}".format, numbers))), patient="mrn")[0].text


def test_a_sites_identifier_is_not_taken_for_a_patients():
    frame = SOUND.assign(**{"Hospital Id": np.arange(ROWS) % 120})
    assert (settings_named(frame), settings_named(frame, site="Hospital Id")) == (["patient"], [])


@pytest.mark.parametrize(
    "ages", [["45", "6 mo", "3 wks", "70"], ["45 y.o.", "0 yrs", "200 days", "70 years old"]]
)
def test_ages_with_units_are_years(ages):
    frame = SOUND.assign(age=np.where(SOME, np.resize(np.repeat(ages, 8), ROWS), 20 + np.arange(ROWS) % 40))
    trait = plan_of(frame, trait="age", bands={"age": [1, 65]}).cohort.traits["age"]
    assert (trait.names, np.bincount(trait.codes).tolist()) == (
        ("under 1", "1 to under 65", "65 and over"),
        [75, 1_088, 37],
    )


def test_weeks_of_gestation_are_not_years():
    frame = SOUND.assign(gestational_age=np.resize(["30 weeks", "40 weeks"], ROWS))
    assert refusal_of(frame, trait="gestational_age", bands={"gestational_age": [37]}).setting == "bands"


@pytest.mark.parametrize(
    ("names", "are_alike"),
    [(["A, B", "B, A"], True), (["A", "A."], True), (["A", "A+", "A-", "A, B"], False)],
)
def test_groups_that_differ_only_in_order_or_punctuation_are_mentioned(names, are_alike):
    assert ("only in order" in notices(SOUND.assign(race=np.resize(names, ROWS)))) == are_alike


def test_omops_zero_is_said_to_mean_unknown():
    frame = SOUND.assign(race_concept_id=np.resize([0, 8516, 8527], ROWS), count=np.resize([0, 1], ROWS))
    assert "code for unknown" in notices(frame, group="race_concept_id")
    assert "code for unknown" not in notices(frame, group="count")


PERCENT = (100 * SOUND["risk"]).round(1)


@pytest.mark.parametrize("is_fraction", [DAYS.dt.year == 2024, DAYS < "2023-02-01", DAYS.dt.month == 6])
def test_a_score_that_changes_its_scale_is_a_serious_warning(is_fraction):
    frame = SOUND.assign(risk=PERCENT.mask(is_fraction, SOUND["risk"]), day=DAYS)
    assert any("one scale" in notice.text for notice in serious(frame, threshold=30, date="day"))


def test_percent_signs_on_a_score_and_its_threshold():
    signed = PERCENT.astype(str) + "%"
    assert plan_of(SOUND.assign(risk=signed), threshold="30%").cohort.score.threshold == 30
    assert "Did you mean 0.3?" in str(refusal_of(SOUND, threshold="30%"))
    assert "mixes percentages" in str(
        refusal_of(SOUND.assign(risk=signed.mask(SOME, SOUND["risk"])), threshold=30)
    )
    assert serious(SOUND.assign(risk=signed.mask(PERCENT > 30, ">30%")), threshold=20) == []
