"""Each guard, from a table to the written report, beside the figure that it would have let through."""

import re

import numpy as np
import pandas as pd
import pytest

from equity_core import Settings, run_audit
from tests.report_page import ReportPage

SUPPRESSED = "suppressed"


@pytest.fixture
def reports(tmp_path):
    def open_and_suppressed(table, limit=10, **choices):
        audit = run_audit(table, Settings(group="race", threshold=0.5, **choices))
        return [ReportPage(audit, tmp_path, hide_up_to=each) for each in (0, limit)]

    return open_and_suppressed


@pytest.mark.parametrize(
    ("choice", "chart"),
    [({"date": "seen", "period": "year"}, "false alerts by year"), ({"site": "site"}, "at each site")],
    ids=["periods", "sites"],
)
def test_only_the_first_model_is_counted_by_period_or_site(reports, choice, chart):
    """No count here is small. Two models' tables of the same patients could still be subtracted."""
    rng, rows = np.random.default_rng(0), 6_000
    columns = {"race": ["A", "B"], "died": [0, 1], "seen": ["2022-06-15", "2023-06-15"], "site": ["N", "S"]}
    table = pd.DataFrame({name: rng.choice(values, rows) for name, values in columns.items()})
    table = table.assign(old=rng.random(rows).round(2), new=rng.random(rows).round(2))

    def drawn(report):
        return [
            name for title in report.titles for name in ("score", "blind") if chart in title and name in title
        ]

    whole, shown = reports(table, label="died", score="old", models="logistic", cell_size=200, **choice)
    assert drawn(whole) == ["score", "blind"]
    assert drawn(shown) == ["score"]


# A stay's scores at hours 0 and 20, and the hour of its event. Only the second score is within the horizon.
STAYS = {
    "found_early": (0.9, 0.1, 24),
    "found_late": (0.1, 0.9, 24),
    "missed": (0.1, 0.1, 24),
    "false_alert": (0.9, 0.1, None),
    "quiet": (0.1, 0.1, None),
}
TIMED = {"score": "risk", "encounter": "stay", "time": "hour", "event_time": "onset", "label": "died"}


def stays(**changed):
    """Thirty stays of each kind in each of three groups, but for the counts given. “A” is the reference."""
    kinds = [
        (race, *STAYS[kind])
        for race in "ABC"
        for kind, count in (dict.fromkeys(STAYS, 30) | changed.get(race, {})).items()
        for _ in range(count)
    ]
    return pd.DataFrame(
        {"stay": f"S{stay}", "race": race, "hour": hour, "risk": risk, "onset": onset, "died": bool(onset)}
        for stay, (race, *risks, onset) in enumerate(kinds)
        for hour, risk in zip((0, 20), risks, strict=True)
    )


def timing(report, group):
    names = ("warning", "against_reference", "alerts", "to_evaluate", "hours_scored")
    by_encounter_and_score = report.row("By encounter, and by score", group)
    return dict(zip(names, report.row("Timing", group), strict=True)) | {
        "by_score": by_encounter_and_score[3:]
    }


def test_rates_by_score_are_withheld_where_one_rests_on_few_encounters(reports):
    """Every count of encounters is large, but only three stays of “B” are flagged within the horizon."""
    whole, shown = reports(stays(B={"found_late": 3}), reference="A", **TIMED)
    assert timing(whole, "B")["by_score"][0].startswith("5%")  # 3 of 63
    assert timing(shown, "B") == timing(whole, "B") | {"by_score": [SUPPRESSED] * 3}
    assert timing(shown, "C") == timing(whole, "C")


@pytest.mark.parametrize(
    ("counts", "withheld"),
    [
        ({"false_alert": 3}, ["alerts", "by_score"]),
        ({"found_early": 3, "found_late": 0}, ["warning", "against_reference"]),
        (dict.fromkeys(STAYS, 1), ["hours_scored"]),
    ],
    ids=["false-alerts", "cases-found", "stays"],
)
def test_timing_is_withheld_where_a_group_has_few(reports, counts, withheld):
    whole, shown = (timing(report, "B") for report in reports(stays(B=counts), reference="A", **TIMED))
    for name in withheld:
        assert has_figure(whole[name]), name
        assert not has_figure(shown[name]), name


def test_no_warning_is_compared_with_a_reference_that_has_few_cases_found(reports):
    whole, shown = reports(stays(A={"found_early": 3, "found_late": 0}), reference="A", **TIMED)
    assert timing(whole, "B")["against_reference"].startswith("−10")  # a median of 14 hours, less 24
    assert timing(shown, "B")["warning"] == timing(whole, "B")["warning"]
    assert not has_figure(timing(shown, "B")["against_reference"])


@pytest.mark.parametrize("few", ["measured", "in_need"])
def test_need_is_not_compared_with_a_reference_that_rests_on_few_patients(reports, few):
    """The other group's own means are shown, so its difference would give the reference's mean back."""
    rng, rows = np.random.default_rng(0), 400
    table = pd.DataFrame(
        {
            "race": np.repeat(["A", "B"], rows),
            "died": rng.choice(2, 2 * rows),
            "risk": rng.random(2 * rows).round(2),
            "illnesses": rng.poisson(np.repeat([2, 6], rows)).astype(float),
        }
    )
    table.loc[15 : rows - 1, "illnesses"] = np.nan if few == "measured" else 0
    whole, shown = reports(table, 20, label="died", score="risk", need="illnesses", reference="A")
    said = re.compile(r"\d higher on average where “race” is “B”")  # the direction alone is a judgement
    assert has_figure(whole.row("Need by group", "B")[0])
    assert said.search(whole.text)
    difference, mean_if_flagged, _ = shown.row("Need by group", "B")
    assert difference == SUPPRESSED
    assert has_figure(mean_if_flagged)
    assert not said.search(shown.text)


def has_figure(cells):
    return any(map(str.isdigit, "".join(cells)))
