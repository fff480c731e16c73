import numpy as np
import pytest

from equity_core.analyses.rates.changes import who_gains_and_loses
from equity_core.export.json_output import audit_json
from equity_core.findings.answer import all_findings, answer
from equity_core.pipeline.suppress import suppress_small_counts
from equity_core.stats.change import Change, GroupChange
from equity_core.stats.rates import Estimate
from tests.audits import audit_of, audit_of_flags, scored_visits

STILL = Estimate(value=0, low=-0.1, high=0.1)


def answer_of(record):
    return answer(record, record.models[0])


def said_of(record):
    return " ".join(map(str, all_findings(record, record.models[0])))


@pytest.fixture(scope="module")
def trained():
    return audit_of(scored_visits(6_000))


def test_the_headline_gives_both_models_rates_in_the_group_served_worst(trained):
    blind, equity = (
        [round(100 * result.group(name).sensitivity.value) for name in "CA"]
        for result in trained.models[0].compared
    )
    assert str(answer_of(trained).headline).startswith(
        f"The blind model finds {blind[0]} of every 100 cases where “race” is “C”, and {blind[1]} where "
        f"“race” is “A”. The equity model finds {equity[0]} and {equity[1]}. With the blind model, "
    )


def test_the_answer_is_under_260_words(trained):
    assert len(" ".join(map(str, answer_of(trained).findings)).split()) < 260


def test_the_headline_passes_over_an_unlucky_tiny_group():
    headline = answer_of(audit_of_flags(A=(900, 1_000), B=(300, 600), C=(1, 4))).headline
    assert headline.headline.endswith(
        "50 of every 100 cases where “race” is “B”, and 90 where “race” is “A”."
    )


def test_a_tiny_group_does_not_silence_the_settled_ones():
    said = answer_of(audit_of_flags(A=(2_400, 3_000), B=(1_600, 2_000), C=(8, 11)))
    assert said.headline.headline == (
        "Cases are found about as often where “race” is “B” as where “race” is “A”, within 3 points."
    )
    assert said.headline.detail.endswith("is “C”.")
    assert said.verdict == "inconclusive"


def test_suppression_leaves_a_settled_groups_answer_exact():
    record = audit_of_flags(A=(2_400, 3_000), B=(1_600, 2_000), C=(3, 7))
    true, shown = (each.models[0].baseline for each in (record, suppress_small_counts(record, 10)))
    assert shown.comparison("B", "sensitivity") == true.comparison("B", "sensitivity")
    assert shown.comparison("C", "sensitivity").difference.value is None


def test_a_gap_in_false_alerts_leads_when_cases_are_found_alike():
    said = answer_of(audit_of_flags(A=(800, 1_000, 200, 2_000), B=(800, 1_000, 450, 1_000)))
    assert said.headline.headline == (
        "The existing score wrongly flags 45 of every 100 non-cases where “race” is “B”, and 10 where “race” "
        "is “A”."
    )
    assert said.verdict == "gap"


def test_rates_that_are_few_points_apart_but_threefold_are_not_called_alike():
    record = audit_of_flags(A=(1_200, 10_000, 300, 10_000), B=(320, 8_000, 240, 8_000))
    said = answer_of(record)
    assert record.models[0].baseline.comparison("B", "sensitivity").verdict == "within"
    assert "the rate where “race” is “B” is 0.33 times (0.29 to 0.38) the other" in said.headline.detail
    assert said.verdict == "inconclusive"
    assert "about as often" not in said_of(record)


def test_a_real_difference_that_may_be_small_is_called_real():
    said = answer_of(audit_of_flags(A=(800, 1_000), B=(630, 900)))
    assert "The difference is real, but may be under the tolerance of 10 points." in said.headline.detail


def test_a_gap_between_two_groups_on_either_side_of_the_reference_leads():
    said = answer_of(audit_of_flags(A=(3_500, 5_000), B=(1_240, 2_000), C=(1_560, 2_000)))
    assert (said.lead.group, said.lead.against) == ("B", "C")
    assert said.verdict == "gap"


def test_fair_groups_are_cleared_and_need_no_remedy():
    said = answer_of(audit_of_flags(A=(2_400, 3_000), B=(1_600, 2_000)))
    assert said.verdict == said.headline.tone == "within"
    assert [str(finding) for finding in said.remedies] == ["These figures call for no remedy."]


def test_numbers_that_may_be_chance_are_not_the_headline():
    record = audit_of_flags(A=(17, 20), B=(6, 10))
    assert answer_of(record).headline.headline.startswith("These rows cannot show")
    assert "tested cases in every group" in answer_of(record).next_step.detail


def test_a_serious_warning_withholds_every_reassurance():
    frame = scored_visits(20_000).assign(race=lambda f: np.where(f.index % 2, "A", "B"))
    frame.loc[(frame["race"] == "B") & (frame.index > 6_000), "risk"] = np.nan
    record = audit_of(frame, score="risk", threshold=0.3)
    assert answer_of(record).warnings
    assert audit_json(record)["summary"]["verdict"] == "inconclusive"
    assert "'within'" not in str(audit_json(record))
    assert answer_of(audit_of(frame.dropna()[:6_000], score="risk", threshold=0.3)).verdict == "within"


@pytest.mark.parametrize(
    ("choice", "origin"),
    [
        ({}, "the paper's default of 56% specificity, not your hospital's choice."),
        ({"threshold": 0.3}, "Threshold 0.3, as given."),
        ({"alert_rate": 0.1}, "set for 10% flagged, as asked."),
        ({"target_sensitivity": 0.85}, "set for 85% sensitivity, as asked."),
    ],
)
def test_the_threshold_is_stated_with_its_origin_and_what_it_reached(choice, origin):
    record = audit_of(scored_visits(), score="risk", **choice)
    said, groups = answer_of(record).audited[1], record.models[0].baseline.groups
    assert said.headline.endswith(origin)
    assert f"{sum(g.tp for g in groups) / sum(g.cases for g in groups):.0%} of cases" in said.detail


def test_ties_that_miss_the_target_are_warned_of():
    frame = scored_visits(6_000).assign(points=lambda f: np.digitize(f["risk"], [0.08, 0.7]))
    record = audit_of(frame, score="points", target_sensitivity=0.85)
    reached = record.models[0].baseline.pooled.sensitivity.value
    assert reached > 0.95
    assert f"it reaches {reached:.0%}, not 85% sensitivity" in audit_json(record)["warnings"][-1]
    assert "misses its target" not in said_of(audit_of(frame, score="risk", target_sensitivity=0.85))


def test_cross_fitting_is_suggested_only_where_it_would_help():
    frame = scored_visits(1_500).assign(race=lambda f: np.where(f.index % 2, "A", "B"))
    assert "run again with “Test every row (cross-fit)”" in said_of(audit_of(frame, score="risk"))
    assert "cross-fit" not in said_of(audit_of(frame, score="risk", threshold=0.3))
    assert "Results average five fits." in said_of(audit_of(frame, cross_fit=True))


def test_the_cases_found_in_all_are_given_beside_the_groups(trained):
    blind, equity = (
        sum(g.tp for g in result.groups) / sum(g.cases for g in result.groups)
        for result in trained.models[0].compared
    )
    assert f"Cases found go from {blind:.0%} to {equity:.0%}" in said_of(trained)


def test_one_group_with_cases_cannot_be_compared():
    frame = scored_visits().assign(died=lambda f: f["died"] * (f["race"] == "A"))
    assert said_of(audit_of(frame, score="risk")).startswith("Fewer than two groups have a tested case")


def test_every_group_whose_sensitivity_falls_is_named_and_only_sure_gains_are():
    shifts = {f"Sure {n}": Estimate(value=-0.2, low=-0.3, high=-0.1) for n in range(9)}
    shifts |= {f"Unsure {n}": Estimate(value=-0.02, low=-0.1, high=0.1) for n in range(9)}
    rises = {
        "Lucky": Estimate(value=0.2, low=-0.1, high=0.4),
        "Helped": Estimate(value=0.3, low=0.1, high=0.5),
    }
    groups = tuple(
        GroupChange(name, {"sensitivity": shift, "specificity": STILL})
        for name, shift in (shifts | rises).items()
    )
    gains, losses = who_gains_and_loses(Change("equity", groups, {}))
    assert [name for name in shifts | rises if f"“{name}”" in losses.detail] == list(shifts)
    assert losses.detail.endswith("“Unsure 8”, though there that may be chance.")
    assert (
        gains.detail
        == "More cases are found in “Helped” (30 points). Gains that may be chance are not listed."
    )


def test_groups_left_out_are_named():
    assert "Not compared: “C” (left out by choice)." in said_of(
        audit_of(scored_visits(), score="risk", leave_out="C")
    )


def test_a_gap_by_another_trait_leads_where_the_main_groups_are_alike():
    frame = scored_visits(20_000).assign(sex=lambda f: np.where(f.index % 2, "F", "M"))
    said = answer_of(audit_of(frame, group="sex", trait="race", score="risk", threshold=0.3))
    assert said.lead.trait == "race"
    assert "by “race”" in said.chart(None).alt_text
    assert "about equally often in every group by “sex”" in str(said.also[-1])
    assert "“race” as the group" in said.next_step.detail
    assert [*map(str, said.remedies)] == ["No remedy here is aimed at that finding."]
