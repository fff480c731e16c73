"""Through whole audits: a patient who returns, or another model to watch, makes no finding surer."""

import numpy as np
import pandas as pd
import pytest

from equity_core import Settings, run_audit

VISITS = 4


def json_of(table, **choices):
    settings = {"group": "race", "label": "died", "score": "risk", "threshold": 0.5, "reference": "A"}
    return run_audit(table, Settings(**settings | choices)).to_dict()


def patients(count):
    rng = np.random.default_rng(0)
    columns = {"race": ["A", "B"], "died": [0, 1], "site": ["North", "South"]}
    table = pd.DataFrame({name: rng.choice(values, count) for name, values in columns.items()})
    return table.assign(mrn=[f"P{at}" for at in range(count)], risk=rng.random(count).round(2))


def returning(table):
    """Every patient comes several times, and nothing ever differs. That is no more evidence than once."""
    return pd.concat([table.assign(stay=table["mrn"] + f"-{visit}") for visit in range(VISITS)])


def width(estimate):
    return estimate["high"] - estimate["low"]


def test_repeat_visits_do_not_narrow_the_difference_within_sites():
    def widths(table, **choices):
        return np.array(
            [width(w["difference"]) for w in json_of(table, site="site", **choices)["within_sites"]]
        )

    table = patients(600)
    once = widths(table)
    assert widths(returning(table), patient="mrn") == pytest.approx(once, rel=0.05)
    assert widths(returning(table)) == pytest.approx(once / np.sqrt(VISITS), rel=0.05)


def test_repeat_visits_do_not_narrow_a_sites_own_rates():
    def widths(table, **choices):
        sites = json_of(table, site="site", **choices)["sites"]
        return [width(group["sensitivity"]) for site in sites for group in site["results"][0]["groups"]]

    table = patients(600)
    assert widths(returning(table), patient="mrn") == pytest.approx(widths(table), rel=0.05)


def test_repeat_stays_do_not_narrow_the_difference_in_warning_or_the_rates_by_score():
    def widths(table, **choices):
        timed = json_of(table, encounter="stay", time="hour", event_time="onset", **choices)
        group = next(group for group in timed["results"][0]["groups"] if group["name"] == "B")
        return np.array([width(group["lead_difference"]), width(group["by_score"]["sensitivity"])])

    table = patients(400)
    onsets = np.random.default_rng(1).uniform(2, 20, len(table)).round(2)
    table = table.assign(stay=table["mrn"], onset=np.where(table["died"], onsets, np.nan))
    table = pd.concat([table.assign(hour=0), table.assign(hour=1)])
    once = widths(table)
    assert widths(returning(table), patient="mrn") == pytest.approx(once)
    assert all(widths(returning(table)) < 0.8 * once)


def test_models_and_arms_share_the_chance_of_a_false_alarm():
    """A small, steady gap adds the same evidence each month, so a higher limit is passed in a later one."""
    flagged_of_twenty = {("A", 1): 14, ("B", 1): 11, ("A", 0): 5, ("B", 0): 5}
    table = pd.DataFrame(
        {"seen": month, "race": race, "died": died, "risk": 0.8 if at < flagged else 0.2}
        for month in pd.date_range("2022-01-01", periods=24, freq="MS")
        for (race, died), flagged in flagged_of_twenty.items()
        for at in range(20)
    )

    def raised(**choices):
        alarms = json_of(table.assign(copy=table["risk"]), date="seen", period="month", **choices)["alarms"]
        return next(alarm["period"] for alarm in alarms if alarm["arm"] == "supplied")

    two_models, two_arms = {"score": ["risk", "copy"]}, {"equalize": "sensitivity"}
    assert raised() < raised(**two_models) == raised(**two_arms) < raised(**two_models, **two_arms)
