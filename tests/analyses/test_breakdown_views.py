"""What the views of traits, periods and sites say, and that every output has them."""

import html
import io
import json

import numpy as np
import pandas as pd
import pytest

from equity_core.analyses.drift import view as drift
from equity_core.analyses.sites import view as sites
from equity_core.analyses.traits import view as traits
from equity_core.export.json_output import as_text, audit_json
from equity_core.export.workbook import workbook
from equity_core.pipeline.suppress import suppress_small_counts
from equity_core.render.blocks import Chart, Headline, Titled
from equity_core.report import report_html
from equity_core.storage import saved
from tests.audits import ODD_NAMES, audit_of, scored_visits
from tests.flag_tables import audit_flags, flag_table

MONTHS = [f"{year}-{month:02}" for year in (2023, 2024) for month in range(1, 13)]


def page(view, record):
    return (drift.over_time if view is drift else view.blocks)(record, record.models[0])


def headline(view, record):
    return next(str(b.finding) for b in page(view, record) if isinstance(b, Headline))


def page_one(view, record):
    model = record.models[0]
    return [str(view.state(record, model, claim).finding) for claim in view.claims(record, model)]


def first_chart(view, record):
    titled = (block.blocks[0] for block in view.blocks(record, record.models[0]) if isinstance(block, Titled))
    return next(block for block in titled if isinstance(block, Chart))


@pytest.mark.parametrize(
    ("found", "says"),
    [
        ((90, 400), "is smaller within sites, and may be none"),
        # 15 points at each site, of 950 / 1,100 − 355 / 900 = 47 overall, is 32%.
        ((75, 280), "About 30% of the difference in cases found between “B” and “A” remains"),
    ],
)
def test_the_headline_says_how_much_of_a_gap_remains_within_sites(found, says):
    cases = {("A", "good"): (900, 1_000), ("A", "poor"): (50, 100)}
    cases |= {("B", "good"): (found[0], 100), ("B", "poor"): (found[1], 800)}
    assert says in headline(sites, audit_flags(flag_table(cases, "site"), site="site"))


def test_hundreds_of_sites_take_no_more_room_than_a_few():
    def chart(count):
        cases = {(group, f"s{n}"): (10 + n % 9, 20 + n % 7) for group in "AB" for n in range(count)}
        return first_chart(sites, audit_flags(flag_table(cases, "site"), site="site")).figure

    few, many = chart(12), chart(400)
    assert many.layout.height <= few.layout.height
    assert max(len(trace.x) for trace in many.data) == 400


def test_the_overview_puts_the_gravest_traits_groups_first():
    cases = {(group, sex): (found, 1_000) for group in "AB" for sex, found in (("F", 500), ("M", 900))}
    record = audit_flags(flag_table(cases, "sex"), trait=["sex"])
    assert first_chart(traits, record).figure.layout.yaxis.ticktext == ("sex: M vs F", "race: B vs A")
    said = "The existing score finds 50 of every 100 cases where “sex” is “F”, and 90 where “sex” is “M”."
    assert page_one(traits, record) == [said]
    assert audit_json(record)["summary"]["verdict"] == "gap"


def test_a_remedy_that_widens_another_traits_gap_is_named():
    """Group B is mostly women and scores lower. The women of group A score high enough to even the sexes."""
    rng, rows = np.random.default_rng(0), 30_000
    race, died = rng.choice(["A", "B"], rows), rng.integers(2, size=rows)
    sex = np.where(rng.random(rows) < np.where(race == "B", 0.8, 0.2), "F", "M")
    risk = rng.normal(size=rows) + 1.5 * died - 1.0 * (race == "B") + 0.6 * (sex == "F")
    record = audit_of(
        pd.DataFrame({"race": race, "sex": sex, "died": died, "risk": risk}),
        score="risk",
        threshold=0.6,
        trait=["sex"],
    )
    [warning] = traits.remedy_warnings(record.models[0], ["equalized"])
    assert "“sex” widens" in warning.headline
    [_, remedy] = audit_json(record)["traits"][0]["remedies"]
    assert remedy["effects"] == {"sensitivity": "widens", "specificity": "widens"}


def everything(visits, **choices):
    return audit_of(visits, trait=["ward"], date="day", site="clinic", **choices)


@pytest.fixture(scope="module")
def visits():
    visits, rng = scored_visits(3_000), np.random.default_rng(2)
    return visits.assign(day=rng.choice(MONTHS, len(visits)), clinic=rng.choice(ODD_NAMES, len(visits)))


def test_a_trained_audit_has_all_three_in_every_output_and_when_reopened(visits):
    record = everything(visits, cross_fit=True)
    assert saved.unpack(saved.pack(record)) == record
    document = json.loads(as_text(audit_json(record)))
    for key in ("traits", "periods", "sites"):
        assert [result["arm"] for result in document[key][0]["results"]] == [
            r["arm"] for r in document["results"]
        ]
    page = report_html(record, 0)
    assert all(
        title in html.unescape(page)
        for title in ("Every trait's groups", "false alerts by month", "at each site")
    )
    assert "<b>tag</b>" not in page.partition("</main>")[0]
    sheets = pd.read_excel(io.BytesIO(workbook(record)), sheet_name=None, header=3, engine="calamine")
    for name in ("traits", "periods", "sites"):
        assert sheets[name].query("arm == 'equity'").tp.sum() == record.models[0].result("equity").pooled.tp


@pytest.mark.parametrize(
    "change",
    [
        pytest.param(lambda v: v.assign(day="2024-03", clinic="only"), id="one period and one site"),
        pytest.param(lambda v: v.assign(day=v.day.where(v.race != "C")), id="a group with no dates"),
        pytest.param(lambda v: v.assign(clinic=v.race), id="a site for each group"),
        pytest.param(lambda v: v.assign(clinic=v.day), id="a site for each period"),
        pytest.param(
            lambda v: v.assign(ward=v.ward.where(v.died == 0, "ill")), id="a trait's group has every case"
        ),
        pytest.param(lambda v: v.head(60), id="few rows"),
    ],
)
def test_odd_tables_are_drawn_with_and_without_suppression(visits, change):
    record = everything(change(visits), score="risk", threshold=0.3)
    as_text(audit_json(record))
    for shown in (record, suppress_small_counts(record, 10)):
        assert all(headline(view, shown) for view in (traits, drift, sites))
