from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from equity_core.analyses.advice.measure import ADVICE
from equity_core.analyses.registry import ANALYSES
from equity_core.analyses.traits.measure import TRAITS
from equity_core.analyses.unknown import view
from equity_core.analyses.unknown.measure import UNKNOWN
from equity_core.export.json_output import audit_json
from equity_core.findings.answer import all_findings, answer
from equity_core.pipeline.rejudge import rejudge
from equity_core.pipeline.suppress import suppress_small_counts
from equity_core.render.documents import HTML
from equity_core.report import report_document
from equity_core.storage import saved
from equity_core.table.spelling import is_unknown, unknown_among
from tests.audits import audit_of, audit_of_flags, counts_of, scored_visits
from tests.flag_tables import audit_flags, flag_table

# Truly, A finds 2,250 of 3,000 and B 760 of 1,000. Most of B's missed cases have lost their group.
HIDDEN_MISSES = {"A": (2_000, 2_660), "B": (690, 750), "Declined": (320, 590)}


def page_one(record):
    return answer(record, record.models[0])


def of_cases(record):
    return record.models[0][UNKNOWN][0]


@pytest.mark.parametrize(
    "name",
    [
        *(
            "(missing)",
            "Unknown",
            "UNK",
            "Not Recorded",
            "not_reported",
            "Patient Declined",
            "Refused",
            "N/A",
        ),
        *(
            "Declined/Unknown",
            "Unable to obtain",
            "Prefer not to say",
            "Don't know",
            "?",
            "99",
            "-9",
            "999.0",
        ),
        *("Unknown or not reported", "Unknown × F", "F × 99"),
    ],
)
def test_the_usual_words_and_codes_are_recognised(name):
    assert is_unknown(name)


@pytest.mark.parametrize(
    "name",
    [
        "Other",
        "Other/Unknown",
        "0",
        "9",
        "-1",
        "None",
        "NA",
        "U",
        "Unable to work",
        "Not Hispanic",
        "原住民",
        "90-99",
    ],
)
def test_a_group_that_may_be_real_is_not(name):
    assert not is_unknown(name)


@pytest.mark.parametrize(
    ("numbers", "unknown"),
    [
        (range(100), ()),
        (range(-10, 11), ()),
        ([*range(100), 999], ("999",)),
        ([*range(60), 99], ("99",)),
        ([1, 2, 95, 96, 97, 98, 99], ("99",)),
        ([-9, -8, -7, -1, 0, 1], ("-9",)),
    ],
)
def test_a_number_is_no_code_where_the_groups_count_up_to_it(numbers, unknown):
    assert unknown_among([*map(str, numbers)]) == unknown


def test_the_last_of_the_groups_up_to_99_is_judged_like_the_others():
    counts = {str(number): (160, 200) for number in range(93, 99)} | {"99": (120, 400)}
    result = audit_of_flags(**counts).models[0].baseline
    assert (result.unknown, result.reference, result.verdict) == ((), "99", "gap")


@pytest.mark.parametrize(("names", "is_warned_of"), [("A B Unknown Declined", False), ("A Unknown", True)])
def test_only_a_code_that_is_compared_as_a_real_group_is_warned_of(names, is_warned_of):
    record = audit_of_flags(**dict.fromkeys(names.split(), (80, 100)))
    assert any(notice.setting == "missing" for notice in record.overview.notices) == is_warned_of


def test_the_bounds_are_as_worked_by_hand():
    found = audit_json(audit_of_flags(A=(800, 1_000), B=(300, 500), Unknown=(50, 150)))["unknown"]
    assert (found["rows"], found["cases"], found["names"]) == (300, 150, ["Unknown"])
    (group,) = found["groups"]
    bounds = {"low": 300 / 600 - 850 / 1_050, "high": 350 / 550 - 800 / 1_100}
    assert (group["name"], group["sensitivity_difference"]) == ("B", pytest.approx(bounds))


@pytest.mark.parametrize(
    ("group", "unknown", "rows", "of", "plausible"),
    [
        ((300, 500), (367, 500), 167, "right", False),  # 467 / 667 reaches 70%, with 46% of the 367
        ((300, 500), (270, 600), 167, "right", False),  # 62% of the 270, and thrice B's odds are 60%
        ((300, 500), (290, 600), 167, "right", True),  # 58%
        ((300, 500), (100, 150), None, "right", False),
        ((400, 500), (800, 1_000), 72, "wrong", False),  # 400 / 572 is under 70%, with 36% of the 200
        ((400, 500), (960, 1_200), 72, "wrong", True),  # 30%, and B has a third of the recorded
    ],
)
def test_the_tipping_point_is_as_worked_by_hand(group, unknown, rows, of, plausible):
    record = audit_of_flags(A=(800, 1_000), B=group, Unknown=unknown)
    point = audit_json(record)["unknown"]["groups"][0]["sensitivity_tipping_point"]
    assert (point["rows"], point["of"], point["plausible"]) == (rows, of, plausible)
    assert point["share_of_recorded"] == pytest.approx(1 / 3)


def test_a_gap_of_17_points_where_the_truth_is_1_is_not_confident():
    record = audit_of_flags(**HIDDEN_MISSES)
    said = page_one(record)
    assert record.models[0].baseline.comparison("B", "sensitivity").verdict == "higher"
    assert (said.verdict, said.headline.tone) == ("inconclusive", "inconclusive")
    assert "may be due to the patients with no recorded “race”" in said.headline.headline
    assert (
        "60 of the 270 unrecorded missed cases (22%) belonged to that group, which has 22%"
        in said.headline.detail
    )
    assert (record.models[0][ADVICE].outcome, record.models[0][ADVICE].favoured) == ("unrecorded", ())
    low, high = of_cases(record).groups[0].bounds
    assert low < 0.01 < high


def test_the_tipping_point_beside_the_headline_is_that_of_its_group():
    said = page_one(audit_of_flags(A=(2_000, 2_660), B=(690, 750), C=(470, 500), Declined=(300, 900)))
    assert said.lead.against == "C"
    assert "The verdict where “race” is “C”" in said.headline.detail


def test_a_gap_that_a_few_unrecorded_cases_cannot_undo_stays_a_gap():
    said = page_one(audit_of_flags(A=(800, 1_000), B=(250, 500), Unknown=(70, 100)))
    assert (said.verdict, said.lead.group) == ("gap", "B")
    assert any("would stand even if all" in str(finding) for finding in said.also)


def test_the_unrecorded_are_no_race_but_their_misses_withhold_within():
    said = page_one(audit_of_flags(A=(4_000, 5_000), B=(4_000, 5_000), Unknown=(40, 100)))
    assert (said.verdict, said.lead.kind) == ("inconclusive", "unknown-group")
    assert "flagged less often than the rest: 40%, against 80%" in said.headline.headline


def test_a_gap_between_two_recorded_groups_is_found_beside_an_extreme_unknown_one():
    groups = {"A": (3_000, 5_000), "B": (2_080, 4_000), "C": (2_720, 4_000), "Unknown": (0, 12)}
    said = page_one(audit_of_flags(**groups))
    assert (said.verdict, said.lead.group, said.lead.against) == ("gap", "B", "C")


def test_nothing_advises_collecting_more_of_them():
    record = audit_of_flags(A=(800, 1_000), B=(16, 20), Unknown=(12, 15))
    asks = [str(f) for f in all_findings(record, record.models[0]) if "tested cases" in str(f)]
    assert asks
    assert not any("Unknown" in ask for ask in asks)
    assert page_one(audit_of_flags(A=(800, 1_000), B=(800, 1_000), Unknown=(12, 15))).verdict == "within"


def test_a_named_group_is_no_reference_and_keeps_the_shared_threshold():
    visits = scored_visits()
    plain, named = (
        audit_of(visits, equalize="sensitivity", **more) for more in ({}, {"unknown_groups": ["a"]})
    )
    model = named.models[0]
    assert (plain.models[0].baseline.reference, model.baseline.reference) == ("A", "B")
    shared = model.baseline.group("A").threshold
    assert [model.result(arm).group("A").threshold for arm in ("intercept", "equalized")] == [shared] * 2
    assert plain.models[0].result("intercept").group("A").threshold != shared
    assert counts_of(model.baseline) == counts_of(plain.models[0].baseline)


def test_a_name_is_honoured_along_a_trait_and_one_that_matches_nothing_is_warned_of():
    cases = {(race, sex): n for race in "AB" for sex, n in {1: (80, 100), 2: (80, 100), 9: (30, 150)}.items()}
    record = audit_flags(flag_table(cases, "sex"), trait="sex", unknown_groups=["9", "Nobody"])
    (trait,) = audit_json(record)["unknown"]["traits"]
    assert (trait["column"], trait["cases"], [group["name"] for group in trait["groups"]]) == (
        "sex",
        300,
        ["2"],
    )
    assert [n.text[:26] for n in record.overview.notices if n.setting == "unknown_groups"] == [
        "No group is named “Nobody”"
    ]


def test_whole_weights_give_the_bounds_of_repeated_rows():
    visits = scored_visits().replace({"race": {"C": "Unknown"}})
    visits["times"] = np.random.default_rng(1).integers(1, 4, len(visits))
    weighted, repeated = (
        of_cases(audit_of(table, score="risk", threshold=0.3, **more))
        for table, more in (
            (visits, {"weight": "times"}),
            (pd.DataFrame(visits.loc[visits.index.repeat(visits.times)]), {}),
        )
    )
    assert weighted.groups[0].bounds == pytest.approx(repeated.groups[0].bounds)
    assert weighted.share.value == pytest.approx(repeated.share.value)


def test_a_report_is_the_same_whatever_a_small_count_is():
    def shown(missed):
        record = suppress_small_counts(
            audit_of_flags(A=(800, 1_000), B=(250, 500), Unknown=(30 - missed, 30)), 10
        )
        return of_cases(record), view.blocks(record, record.models[0])

    assert shown(7) == shown(9)
    assert shown(7)[0].groups[0].bounds is None


def test_a_report_with_no_small_count_has_the_screens_figures():
    record = audit_of_flags(**HIDDEN_MISSES)
    assert page_one(suppress_small_counts(record, 10)).headline == page_one(record).headline


def test_an_audit_that_was_saved_without_it_gains_it_and_follows_a_new_tolerance(tmp_path):
    record = audit_of_flags(**HIDDEN_MISSES)
    (tmp_path / "old.audit").write_bytes(saved.pack(record.with_model(record.models[0].holding(UNKNOWN, ()))))
    reopened = saved.load(tmp_path / "old.audit")
    assert of_cases(reopened) == of_cases(record)
    stricter = rejudge(reopened, replace(record.overview.settings, tolerance=0.05))
    assert of_cases(stricter).groups[0].tipping_point.rows == 111  # 690 / 861 is under 2,000 / 2,660 + 0.05


@pytest.mark.parametrize(("column", "reference"), [("race_concept_id", "8527"), ("ward", "0")])
def test_omops_code_for_unknown_is_not_the_default_reference(column, reference):
    table = flag_table({("0", ""): (80, 200), ("8527", ""): (40, 100), ("8516", ""): (20, 50)}, "part")
    record = audit_of(table.rename(columns={"race": column}), group=column, score="flag", threshold=1)
    assert record.models[0].baseline.reference == reference


def test_a_gap_in_doubt_gets_no_cause_and_hides_no_firm_gap_in_the_other_rate():
    table = flag_table({(name, ""): counts for name, counts in HIDDEN_MISSES.items()}, "part")
    table.loc[(table.race == "B") & (table.died == 0), "flag"] = 1
    record = audit_flags(table.assign(sex=np.arange(len(table)) % 2), trait="sex")
    page = page_one(record)
    assert "That may be due to" in page.headline.headline
    assert (page.verdict, page.why) == ("gap", [])
    assert "Also a gap in false alerts" in str(page.also)
    [every_trait] = (analysis for analysis in ANALYSES if analysis.slot is TRAITS)
    assert "That may be due to" in str(every_trait.blocks(record, record.models[0])[0])


def test_the_brief_gives_the_tipping_point_once():
    document = report_document(audit_of_flags(**HIDDEN_MISSES), 10, brief=True)
    assert HTML.render(document).decode().count("would be overturned if") == 1
