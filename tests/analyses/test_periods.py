"""Calendar periods, thin periods, and the counts in each."""

import numpy as np
import pandas as pd
import pytest

from equity_core.analyses.periods.measure import PERIODS, UNDATED, differences_by_half, periods_of, stretches
from equity_core.common.errors import AuditError
from equity_core.export.json_output import audit_json
from equity_core.stats.breakdown import runs
from tests.audits import audit_of, scored_visits

KINDS = {"tp": (1, True), "fn": (1, False), "fp": (0, True), "tn": (0, False)}


def days(*dates):
    return (
        pd.to_datetime(list(dates), format="ISO8601") - pd.Timestamp(0)
    ).total_seconds().to_numpy() / 86_400


def dated_visits(rows=3_000):
    visits = scored_visits(rows)
    offsets = pd.to_timedelta(np.random.default_rng(1).integers(0, 365, rows), "D")
    return visits.assign(day=pd.Timestamp("2023-07-01") + offsets)


@pytest.mark.parametrize(
    ("length", "names"),
    [
        ("month", ["1969-12", "2024-03", "2024-04", UNDATED]),
        ("quarter", ["1969-Q4", "2024-Q1", "2024-Q2", UNDATED]),
        ("year", ["1969", "2024", "2024", UNDATED]),
    ],
)
def test_a_date_falls_in_its_calendar_period(length, names):
    _, periods = periods_of(days("1969-12-31 23:00", "2024-03-31 23:59", "2024-04-01", None), length, 2)
    assert [periods.names[code] for code in periods.codes] == names


@pytest.mark.parametrize(
    ("step", "count", "length"),
    [
        ("7D", 100, "month"),
        ("7D", 500, "quarter"),
        ("30D", 400, "year"),
        ("QS", 8, "quarter"),
        ("YS", 4, "year"),
    ],
)
def test_the_default_period_suits_the_span_and_the_precision_of_the_dates(step, count, length):
    assert periods_of(days(*pd.date_range("1990-01-01", periods=count, freq=step)), None, 2)[0] == length


def test_too_many_periods_are_refused_with_a_remedy():
    with pytest.raises(AuditError, match="Choose a longer period"):
        periods_of(np.arange(0.0, 50_000, 20), "month", 50)


def test_thin_parts_are_joined_from_the_latest_backwards():
    assert runs(np.array([1, 2, 9, 3, 4, 5]), lambda total: total >= 5) == [
        slice(0, 3),
        slice(3, 5),
        slice(5, 6),
    ]
    assert runs(np.array([1, 2]), lambda total: total >= 5) == []


def test_each_periods_counts_are_those_of_its_rows_and_undated_rows_are_kept_apart():
    visits = dated_visits()
    visits.loc[:24, "day"] = pd.NaT
    document = audit_json(audit_of(visits, score="risk", threshold=0.3, date="day", period="quarter"))
    quarters = visits.day.dt.to_period("Q").dt.strftime("%Y-Q%q").fillna(UNDATED)
    assert [part["name"] for part in document["periods"]] == [
        "2023-Q3",
        "2023-Q4",
        "2024-Q1",
        "2024-Q2",
        UNDATED,
    ]
    for part in document["periods"]:
        for group in part["results"][0]["groups"]:
            rows = visits[(quarters == part["name"]) & (visits.race == group["name"])]
            for outcome, (label, flag) in KINDS.items():
                assert group[outcome] == ((rows.died == label) & ((rows.risk >= 0.3) == flag)).sum()
            assert group["outcome_rate"]["value"] == pytest.approx(rows.died.mean())


def test_a_periods_rates_and_intervals_are_those_of_an_audit_of_that_period_alone():
    visits, choices = dated_visits(), {"score": "risk", "threshold": 0.3}
    by_year = audit_json(audit_of(visits, date="day", period="year", **choices))["periods"][1]
    alone = audit_json(audit_of(visits[visits.day >= "2024"], **choices))
    for part, whole in zip(by_year["results"][0]["groups"], alone["results"][0]["groups"], strict=True):
        for key in ("sensitivity", "specificity", "ppv", "npv", "share_flagged"):
            assert part[key] == pytest.approx(whole[key])


def test_only_a_small_groups_periods_are_joined_and_none_of_its_rows_is_lost():
    model = audit_of(dated_visits(), score="risk", threshold=0.3, date="day").models[0]
    large, small = (stretches(model[PERIODS], "supplied", group) for group in (0, 2))
    assert [(each.first, each.last) for each in large] == [(month, month) for month in range(12)]
    cases = [each.rates.counts["tp"] + each.rates.counts["fn"] for each in small]
    assert 1 < len(small) < 6
    assert min(cases) >= 20
    assert sum(cases) == model.baseline.groups[2].cases


def test_patients_who_return_in_later_periods_do_not_narrow_an_interval_over_them():
    once = dated_visits().assign(mrn=range(3_000), day=pd.Timestamp("2023-01-01"))
    again = pd.concat([once.assign(day=pd.Timestamp(2023, month, 1)) for month in range(1, 9)])
    record = audit_of(again, score="risk", threshold=0.3, date="day", patient="mrn")
    earlier = differences_by_half(record.models[0][PERIODS], "supplied", 0, "sensitivity")[0][1]
    single = (
        audit_of(once[once.race != "C"], score="risk", threshold=0.3)
        .models[0]
        .baseline.comparisons[0]
        .difference
    )
    assert earlier.value == pytest.approx(single.value)
    assert earlier.high - earlier.low >= single.high - single.low


def test_the_stroke_trials_counts_by_sex_year_and_country(shared_file):
    choices = {"group": "SEX", "label": "ID14", "score": "EXPD14", "threshold": 0.15}
    record = audit_of(
        shared_file("ist_stroke.csv.gz"), date="month", period="year", site="COUNTRY", **choices
    )
    document = audit_json(record)

    def found(part):
        return {g["name"]: (g["tp"], g["tp"] + g["fn"]) for g in part["results"][0]["groups"]}

    by_name = {part["name"]: found(part) for part in (*document["periods"], *document["sites"])}
    assert found(document) == {"F": (567, 914), "M": (474, 867)}
    assert by_name["1994"] == {"F": (178, 282), "M": (153, 265)}
    assert by_name["UK"] == {"F": (233, 360), "M": (176, 316)}
