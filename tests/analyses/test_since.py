"""An audit is compared with the last review only where it is comparable, and gives no small count back."""

import pandas as pd
import pytest
from statsmodels.stats.proportion import confint_proportions_2indep

from equity_core import AuditError, Settings, open_audit, run_audit
from equity_core.analyses.since import view
from equity_core.analyses.since.measure import SINCE, as_earlier, with_since
from equity_core.findings.answer import answer
from equity_core.pipeline.rejudge import rejudge
from equity_core.pipeline.suppress import suppress_small_counts
from equity_core.settings.changes import with_changes
from equity_core.storage import saved
from tests.audits import scored_visits
from tests.flag_tables import audit_flags, flag_table
from tests.released.pinned import FIRST_RELEASE


def quarter(a, b, month="2024-01", **choices):
    """Audit groups A and B, each given as (cases found, cases)."""
    table = flag_table({("A", month): a, ("B", month): b}, "month")
    return audit_flags(table.assign(dead=table.died, ethnicity=table.race, weight=2.0), **choices)


def compared(then, now):
    return with_since(now, as_earlier(then))


def shift_of(record, group, measure="sensitivity"):
    return next(s for s in record.models[0][SINCE].shifts if (s.group, s.measure) == (group, measure))


def said(record):
    return str(view.blocks(record, record.models[0]))


@pytest.fixture(scope="module")
def before():
    return quarter((160, 200), (150, 200))


def test_the_change_has_newcombes_interval(before):
    record = compared(before, quarter((160, 200), (120, 300)))
    entry = view.as_json(record)["since"][0]
    assert (entry["model"], entry["arm"]) == ("score", "supplied")
    [group] = (each for each in entry["groups"] if each["name"] == "B")
    change = group["sensitivity_change"]
    assert change["value"] == pytest.approx(0.4 - 0.75)
    expected = confint_proportions_2indep(120, 300, 150, 200, method="newcomb")
    assert (change["low"], change["high"]) == pytest.approx(expected)
    assert group["sensitivity_verdict_now"] == "lower"
    assert group["specificity_change"]["value"] == 0


def test_a_fall_for_everyone_leads_page_one_though_there_is_no_gap(before):
    record = compared(before, quarter((80, 200), (80, 200)))
    page = answer(record, record.models[0])
    assert (page.lead.kind, page.lead.gravity) == ("since", "grave")
    assert "cases found fell overall from 78% to 40%" in page.headline.headline


def test_a_change_that_one_interval_in_six_could_show_by_chance_is_not_called_sure(before):
    record = compared(before, quarter((160, 200), (130, 200)))
    assert shift_of(record, "B").change.high < 0
    assert record.models[0][SINCE].lead is None
    assert "no rate has surely changed" in said(record)


@pytest.mark.parametrize(
    ("choices", "obstacle"),
    [
        ({"label": "dead"}, "outcome"),
        ({"positive": "0"}, "outcome"),
        ({"group": "ethnicity"}, "grouping"),
        ({"weight": "weight"}, "weights"),
        ({"lower_is_riskier": True}, "direction"),
    ],
)
def test_nothing_is_compared_that_is_not_comparable(before, choices, obstacle):
    record = compared(before, quarter((80, 200), (80, 200), **choices))
    assert record.models[0][SINCE].obstacle == obstacle
    assert view.as_json(record)["since"] == []
    assert "Nothing is compared" in said(record)


def test_a_group_that_was_given_other_members_is_not_compared():
    table = flag_table({(name, ""): (40, 50) for name in "ABC"}, "part")
    record = compared(audit_flags(table), audit_flags(table, rename={"C": "B"}))
    assert {shift.group for shift in record.models[0][SINCE].shifts} == {"A"}
    assert "Groups that are not the same in both" in said(record)


@pytest.mark.parametrize(("month", "overlap"), [("2024-01", "periods"), ("2024-04", "patients")])
def test_dates_tell_whether_rows_may_be_shared(month, overlap):
    then, now = quarter((80, 99), (80, 100), date="month"), quarter((80, 99), (80, 103), month, date="month")
    record = compared(then, now)
    assert record.models[0][SINCE].overlap == overlap
    assert ("Do not release both" in said(record)) == (overlap == "periods")
    is_exact = shift_of(suppress_small_counts(record, 10), "B").then.value == 0.8
    assert is_exact == (overlap == "patients")


def test_a_report_is_the_same_whichever_few_rows_were_added():
    now = quarter((300, 400), (150, 200))
    earlier = [quarter((250, 330), b) for b in ((147, 197), (150, 197), (148, 193), (150, 199))]
    reports = [suppress_small_counts(compared(then, now), 10) for then in earlier]
    assert len({report.models[0][SINCE].shifts for report in reports}) == 1
    assert shift_of(reports[0], "B").then.between == (0.6, 0.8)
    assert shift_of(reports[0], "A").then.value == 250 / 330
    assert reports[0].earlier is None
    assert "Do not release" not in said(reports[0])


def test_a_small_count_of_the_earlier_audit_stays_hidden():
    record = compared(quarter((160, 200), (3, 60)), quarter((260, 400), (150, 200)))
    shown = shift_of(suppress_small_counts(record, 10), "B")
    assert shown.then.between == (0, 0.5)
    assert shown.change.between == pytest.approx((0.25, 0.75))
    assert shown.change.direction == 1


def test_it_survives_saving_a_what_if_and_judging_again(tmp_path):
    settings = Settings(group="race", label="died", score="risk", threshold=0.3)
    run_audit(scored_visits(), settings).save(tmp_path / "last.audit")
    audit = run_audit(scored_visits(), settings, since=tmp_path / "last.audit", keep_rows=True)
    assert audit.to_dict()["since"][0]["groups"][0]["sensitivity_change"]["value"] == 0
    with pytest.raises(AuditError):
        audit.save(tmp_path / "last.audit")

    stricter = audit.reassess(threshold=0.7)
    stricter.save(tmp_path / "next.audit")
    (tmp_path / "last.audit").unlink()
    assert open_audit(tmp_path / "next.audit").to_dict()["since"] == stricter.to_dict()["since"]
    record = saved.load(tmp_path / "next.audit")
    assert "('Threshold', '0.3', '0.7')" in said(record)
    assert record.models[0][SINCE].lead.move == "much-worse"
    assert view.claims(record, record.models[0])[0].gravity == "aside"
    lenient = rejudge(record, with_changes(record.overview.settings, {"tolerance": 0.95}))
    assert lenient.models[0][SINCE].lead.move != "much-worse"


@pytest.mark.parametrize("release", ["c35acbc", "145bd1a"])
def test_the_earlier_audit_may_be_of_an_earlier_format(release):
    last = open_audit(FIRST_RELEASE.parent / release / "score-alone.audit")
    table = pd.read_csv(FIRST_RELEASE.parent / release / "visits.csv")
    [entry] = run_audit(table, last.reuse_settings(), since=last).to_dict()["since"]
    assert {group["sensitivity_change"]["value"] for group in entry["groups"]} == {0}


def test_python_warns_where_two_reports_could_be_subtracted(tmp_path):
    settings, visits = Settings(group="race", label="died", score="risk", threshold=0.3), scored_visits()
    audit = run_audit(visits, settings, since=run_audit(visits[3:], settings))
    with pytest.warns(UserWarning, match="Do not release both"):
        audit.write_report(tmp_path / "next.html", brief=True)


def test_no_change_is_not_claimed_for_traits_that_are_not_compared(before):
    record = compared(before, quarter((160, 200), (150, 200), trait="ethnicity"))
    assert "no rate by “race” has surely changed" in said(record)
    assert "The rates by “ethnicity” are not compared." in said(record)


def test_a_rise_in_false_alerts_is_told_with_the_cases_that_it_gained(before):
    table = flag_table({("A", "2024-04"): (160, 200), ("B", "2024-04"): (198, 200)}, "month")
    table.loc[table.race.eq("B") & table.died.eq(0), "flag"] = 1
    assert ", while cases found rose." in said(compared(before, audit_flags(table)))
