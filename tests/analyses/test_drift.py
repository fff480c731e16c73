"""Drift in a whole audit: what is said, what is written, and what a report withholds."""

from dataclasses import replace

import pandas as pd
import pytest

from equity_core.analyses.cause import view as cause
from equity_core.analyses.drift.measure import DRIFT
from equity_core.analyses.drift.sentences import drift_summary
from equity_core.analyses.drift.view import over_time
from equity_core.analyses.periods.measure import PERIODS, differences_by_half, stretches
from equity_core.common.progress import Progress
from equity_core.export.json_output import audit_json
from equity_core.findings.answer import answer
from equity_core.pipeline.audit import audit_source
from equity_core.pipeline.suppress import suppress_small_counts
from equity_core.render.blocks import Paragraph
from equity_core.render.formats import period
from equity_core.report import report_html
from equity_core.storage import saved
from pages.session.samples import SAMPLES
from tests.flag_tables import audit_flags, flag_table

MONTHS = [f"{year}-{month:02}" for year in (2023, 2024) for month in range(1, 13)]
STEADY, FALLS = [80] * 24, [80] * 18 + [50] * 6


def months(cases=100, **found):
    """So many cases a month in each group, with those found given month by month."""
    counts = {
        (g, month): (n, cases) for g, each in found.items() for month, n in zip(MONTHS, each, strict=False)
    }
    return flag_table(counts, "month")


def monthly(cases=100, **found):
    return audit_flags(months(cases, **found), date="month")


def headline(record):
    return str(over_time(record, record.models[0])[0].finding)


def page_one(record):
    return str(answer(record, record.models[0]).headline)


def test_a_fall_for_everyone_leads_page_one_with_todays_rate():
    record = monthly(A=FALLS, B=FALLS)
    assert page_one(record).startswith("Around July 2024, cases found overall fell from 80% to 50%")
    [drift] = audit_json(record)["drift"]
    assert [drift[key] for key in ("arm", "group", "measure", "began")] == [
        "supplied",
        None,
        "sensitivity",
        "2024-07",
    ]
    assert (drift["before"]["value"], drift["after"]["value"]) == (0.8, 0.5)
    assert drift["after"]["low"] == pytest.approx(0.4718, abs=1e-4)  # Wilson's, for 600 of 1,200


def test_a_standing_gap_that_widens_leads_page_one_and_its_alarm_keeps_its_own_date():
    record = monthly(A=STEADY, B=[62] * 18 + [30] * 6)
    assert "fell from 62% to 30%" in page_one(record)
    assert "Among other patients it went from 80% to 80%." in headline(record)
    document = audit_json(record)
    assert [(drift["group"], drift["began"]) for drift in document["drift"]] == [("B", "2024-07")]
    assert [(alarm["began"], alarm["new"]) for alarm in document["alarms"]] == [("2023-01", False)]


def test_a_new_gaps_alarm_has_the_keys_that_it_had():
    [alarm] = audit_json(monthly(A=STEADY, B=[80] * 18 + [60] * 6))["alarms"]
    assert alarm == {"model": "score", "score": "flag", "arm": "supplied", "group": "B"} | {
        "measure": "sensitivity",
        "period": "2024-08",
        "began": "2024-07",
        "ended": None,
        "new": True,
        "may_be_noise": False,
    }


def test_a_steady_gap_inside_the_tolerance_raises_an_alarm_that_does_not_reach_page_one():
    record = monthly(500, A=[450] * 24, B=[420] * 24)
    document = audit_json(record)
    assert (len(document["alarms"]), document["drift"], document["summary"]["verdict"]) == (1, [], "within")
    assert "alarm" not in " ".join(document["summary"]["sentences"]).lower()
    assert headline(record).startswith("No drift was found with the existing score in 24 months")


def test_a_short_history_says_so():
    record = monthly(A=[80] * 6, B=[80] * 3 + [20] * 3)
    assert headline(record).startswith("The history is too short to tell")
    assert (drift_summary(record.overview, record.models[0]), audit_json(record)["too_short_for_drift"]) == (
        "Too short to tell",
        True,
    )


@pytest.mark.parametrize(
    ("found", "stands", "is_grave", "says"),
    [
        ([80] * 9 + [40] * 6 + [80] * 9, False, False, "is now 80%"),
        ([80] * 9 + [30] * 6 + [60] * 9, True, True, "is now 60%"),
        ([50] * 12 + [80] * 12, True, False, "rose from 50% to 80%"),
    ],
)
def test_only_a_change_for_the_worse_that_still_stands_is_grave(found, stands, is_grave, says):
    record = monthly(A=STEADY, B=found)
    first = record.models[0][DRIFT].drifts[0]
    assert (first.stands, first.is_grave) == (stands, is_grave)
    assert says in headline(record)
    assert says in " ".join(audit_json(record)["summary"]["sentences"])


def test_a_gap_that_opens_because_the_others_improve_is_grave():
    better = [60] * 12 + [85] * 12
    first = monthly(A=better, B=[60] * 24, C=better).models[0][DRIFT].drifts[0]
    assert first.is_grave


def test_page_one_names_a_second_drift_and_withholds_within():
    record = monthly(A=[90] * 6 + [70] * 18, B=[90] * 6 + [70] * 18, C=[90] * 6 + [70] * 14 + [35] * 4)
    assert "Cases found fell overall around July 2023 too." in page_one(record)
    assert audit_json(monthly(A=FALLS, B=FALLS))["summary"]["verdict"] == "inconclusive"


def test_drift_follows_every_trait():
    table = pd.concat([months(A=FALLS, B=FALLS).assign(sex="F"), months(A=STEADY, B=STEADY).assign(sex="M")])
    [drift] = audit_json(audit_flags(table, date="month", trait=["sex"]))["drift"]
    assert (drift["trait"], drift["group"], drift["after"]["value"]) == ("sex", "F", 0.5)


def test_a_change_in_the_outcome_rate_is_said_beside_the_drift():
    table = months(A=STEADY, B=FALLS)
    assert "outcome rate" not in headline(audit_flags(table, date="month"))
    sicker = pd.concat([table, table.query("race == 'B' and died == 1 and month >= '2024-07'")])
    assert "outcome rate changed too, from 50% to 67%" in headline(audit_flags(sicker, date="month"))


def test_copies_of_a_patients_row_are_no_new_evidence():
    table = months(20, A=[16] * 24, B=[16] * 18 + [13] * 6)
    copies = pd.concat([table.assign(mrn=table.index)] * 8)
    assert audit_flags(copies, date="month").models[0][DRIFT].drifts
    assert not audit_flags(copies, date="month", patient="mrn").models[0][DRIFT].drifts


def test_an_audit_saved_with_only_its_counts_by_period_gets_its_drift():
    record = monthly(A=STEADY, B=FALLS)
    older = record.with_model(record.models[0].holding(DRIFT, None))
    assert saved.unpack(saved.pack(older)) == record


def test_a_report_gives_exact_rates_where_its_periods_add_up_to_them():
    record = monthly(A=STEADY, B=FALLS)
    assert headline(suppress_small_counts(record, 10)) == headline(record)
    assert "fell from 80% to 50%" in report_html(record, 10)


def test_a_report_does_not_split_the_periods_that_it_joins():
    """Three months are joined across the change. Moving a missed case across it must change nothing shown."""

    def shown(last_before, first_after):
        record = monthly(30, A=[18] * 24, B=[27] * 16 + [last_before, first_after] + [4] * 6)
        [true] = record.models[0][DRIFT].drifts
        model = suppress_small_counts(record, 10).models[0]
        return true, model[PERIODS].counts, [replace(drift, period="") for drift in model[DRIFT].drifts]

    (true, *one), (other, *another) = shown(27, 4), shown(28, 3)
    assert true.before.own.estimate != other.before.own.estimate
    assert one == another
    after = one[1][0].after.own
    assert (after.estimate.between, after.rows, after.by_period) == ((0.1, 0.2), 0, ())


def test_the_hourly_samples_change_is_dated_to_where_it_was_planted():
    sample = next(sample for sample in SAMPLES if sample.settings.time)
    record = audit_source(sample.path, sample.settings, Progress())
    document, (model,) = audit_json(record), record.models
    assert cause.blocks(record, model)[0].finding == cause.MIXES_A_DRIFT
    assert cause.printed(record, model).appendix[0] == Paragraph(str(cause.MIXES_A_DRIFT))
    assert cause.blocks(record, model.holding(DRIFT, None))[0].finding != cause.MIXES_A_DRIFT
    assert [(drift["group"], drift["began"]) for drift in document["drift"]] == [("Black", "2024-01")]
    assert [(alarm["began"], alarm["new"]) for alarm in document["alarms"]] == [("2024-01", True)]
    assert document["summary"]["sentences"][0].startswith(
        "Around January 2024, cases found among Black patients fell"
    )


def test_a_period_is_written_as_it_is_said():
    said = ["December 2024", "the third quarter of 2023", "2022"]
    assert [period(name) for name in ("2024-12", "2023-Q3", "2022")] == said


def test_weights_reach_drift_the_alarms_and_the_periods():
    """The rows are alike throughout. From July 2024, each case of B's that is missed stands for four."""
    table = months(A=STEADY, B=STEADY)
    table["w"] = 1 + 3 * table.eval("race == 'B' and died == 1 and flag == 0 and month >= '2024-07'")
    record = audit_flags(table, date="month", weight="w")
    document = audit_json(record)
    [drift], [alarm] = document["drift"], document["alarms"]
    assert (drift["began"], alarm["began"], drift["after"]["value"]) == (
        "2024-07",
        "2024-07",
        pytest.approx(0.5),
    )
    assert drift["after"]["high"] - drift["after"]["low"] > 0.09  # 600 rows of equal weight give 0.08
    periods = record.models[0][PERIODS]
    assert stretches(periods, "supplied", 1)[-1].rates.rates["sensitivity"].value == pytest.approx(0.5)
    assert differences_by_half(periods, "supplied", 0, "sensitivity")[1][1].value == pytest.approx(
        960 / 1_560 - 0.8
    )
    assert "fell from 80% to 50%" in report_html(record, 10)


def test_an_older_audits_alarms_are_marked_where_they_may_be_noise():
    record = monthly(1_000, A=[800] * 12, B=[860, 720, 800] * 4)
    model, periods = record.models[0], record.models[0][PERIODS]
    unmarked = replace(periods, alarms=tuple(replace(alarm, may_be_noise=False) for alarm in periods.alarms))
    assert unmarked != periods
    older = record.with_model(model.holding(DRIFT, None).holding(PERIODS, unmarked))
    assert saved.unpack(saved.pack(older)) == record


def test_a_rise_in_false_alerts_is_told_with_the_cases_that_it_gained():
    table = months(A=STEADY, B=[50] * 18 + [80] * 6)
    later = table.index[(table.race == "B") & (table.died == 0) & (table.month >= "2024-07")]
    table.loc[later[::2], "flag"] = 1
    said = page_one(audit_flags(table, date="month"))
    assert said.startswith("Around July 2024, false alerts")
    assert "Cases found rose" in said


def test_beside_a_drift_a_gap_is_said_to_be_of_the_whole_history():
    record = monthly(A=STEADY, B=[62] * 18 + [30] * 6)
    assert "Also a gap in cases found over the whole history:" in str(audit_json(record)["summary"])
