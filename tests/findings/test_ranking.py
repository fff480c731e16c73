"""Which finding leads page one, and that the rest of the page follows it."""

from dataclasses import replace
from typing import get_args

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

from benchmarks.page_one import contradictions, page_of
from benchmarks.random_audits import random_audit
from equity_core.analyses.claims import Claim, Kind
from equity_core.analyses.rates.tables import against_reference, verdicts
from equity_core.findings.answer import answer
from equity_core.findings.ranking import KINDS, place, verdict_of
from equity_core.render.blocks import Headline
from equity_core.render.words import among
from equity_core.report import report_html
from tests.audits import audit_of, audit_of_flags, scored_visits
from tests.flag_tables import audit_flags, flag_table


def answer_of(record):
    return answer(record, record.models[0])


def test_every_kind_has_one_place():
    assert sorted(KINDS) == sorted(get_args(Kind))


def test_claims_are_ranked_by_gravity_then_kind_then_grouping():
    in_order = [
        Claim("drift", "grave"),
        Claim("missed", "grave"),
        Claim("missed", "grave", trait="age"),
        Claim("miscalibration", "grave"),
        Claim("need", "grave"),
        Claim("within-sites", "grave"),
        Claim("missed", "real"),
        Claim("missed", "real", trait="age"),
        Claim("false-alerts", "grave"),
        Claim("within-sites", "real"),
        Claim("false-alerts", "real"),
        Claim("drift", "aside"),
    ]
    assert sorted(in_order[1::2] + in_order[::2], key=place) == in_order


@pytest.mark.parametrize(
    ("claim", "verdict"),
    [
        (Claim("within-sites", "grave"), "gap"),
        (Claim("miscalibration", "grave"), "inconclusive"),
        (Claim("missed", "real", trait="age"), "inconclusive"),
        (Claim("need", "aside"), "within"),
    ],
)
def test_whatever_could_lead_withholds_within(claim, verdict):
    assert verdict_of([claim], "within") == verdict


def test_the_group_served_worst_leads_though_another_is_further_from_the_reference():
    said = answer_of(audit_of_flags(A=(450, 1_500), B=(2, 219), C=(700, 800)))
    assert (said.lead.group, said.lead.against) == ("B", "A")
    assert "also a gap in cases found where “race” is “C”" in said.headline.detail


def test_a_real_shortfall_in_cases_found_leads_a_gap_in_false_alerts():
    said = answer_of(audit_of_flags(A=(800, 1_000, 200, 2_000), B=(630, 900, 450, 1_000)))
    assert (said.lead.kind, said.lead.gravity, said.verdict) == ("missed", "real", "gap")
    assert "False alerts differ too: 45%" in said.headline.detail


def test_no_reassuring_headline_stands_above_another_traits_real_difference():
    cases = {(group, sex): (found, 1_000) for group in "AB" for sex, found in (("F", 700), ("M", 790))}
    said = answer_of(audit_flags(flag_table(cases, "sex"), trait=["sex"]))
    assert (said.lead.trait, said.lead.gravity, said.verdict) == ("sex", "real", "inconclusive")


def test_a_gap_at_every_site_leads_though_it_cancels_overall():
    cases = {("A", "N"): (1_800, 2_000), ("B", "N"): (4_200, 6_000)}
    cases |= {("A", "S"): (3_000, 5_000), ("B", "S"): (400, 1_000)}
    record = audit_flags(flag_table(cases, "site"), site="site")
    said = answer_of(record)
    assert record.models[0].baseline.verdict == "within"
    assert said.verdict == "gap"
    assert said.headline.headline.startswith("At the same site, the existing score finds fewer cases where")
    assert "at each site" in said.chart(None).alt_text
    assert "each site" in said.next_step.detail
    assert "call for no remedy" not in str(said.findings)


@pytest.mark.parametrize(("false_alerts", "label"), [(30, "Differs"), (8, "Cannot tell"), (5, "Within")])
def test_a_difference_has_one_label_and_a_twofold_ratio_never_reassures(false_alerts, label):
    result = audit_of_flags(A=(800, 1_000, 4, 1_000), B=(720, 900, false_alerts, 1_000)).models[0].baseline
    assert result.comparison("B", "specificity").verdict == "within"
    assert against_reference(result).rows[1][8].text == verdicts([result]).rows[0][4].text == label


def sicker_group(illnesses, costs_less):
    """The score is the true risk of a high cost. Group B has more illnesses, and may cost less for them."""
    rng, rows = np.random.default_rng(0), 12_000
    is_b = rng.random(rows) < 0.4
    need = rng.normal(size=rows) + illnesses * is_b
    score = need + rng.normal(size=rows) - costs_less * is_b
    costly = (rng.random(rows) < expit(score)).astype(int)
    frame = pd.DataFrame({"race": np.where(is_b, "B", "A"), "risk": score, "ill": need, "died": costly})
    return answer_of(audit_of(frame, score="risk", threshold=0, need="ill", aim="equal-rates"))


def test_an_input_that_the_score_gives_full_credit_for_does_not_lead():
    said = sicker_group(0.6, costs_less=0)
    assert said.lead.kind != "need"
    assert "That may be innocent" in str(said.also)


@pytest.mark.parametrize("illnesses", [0.7, 1.7])  # with the second, B's cases are found far more often
def test_need_leads_where_a_sicker_group_costs_less(illnesses):
    said = sicker_group(illnesses, costs_less=0.7)
    assert said.lead.kind == "need"
    assert "may be innocent" not in str(said.findings)
    assert "these figures favour" not in str(said.findings)
    assert ("since need at the same score is higher" in str(said.remedies)) == (illnesses > 1)


def test_a_risk_that_surely_differs_is_not_met_with_reassurance():
    rng, rows = np.random.default_rng(5), 9_000
    is_b, log_odds = rng.random(rows) < 0.4, rng.normal(-1, 1.2, rows)
    died = (rng.random(rows) < expit(log_odds + 0.5 * is_b)).astype(int)
    frame = pd.DataFrame({"race": np.where(is_b, "B", "A"), "risk": expit(log_odds), "died": died})
    said = answer_of(audit_of(frame, score="risk", threshold=0.07))
    assert (said.lead.kind, said.lead.gravity, said.verdict) == ("miscalibration", "real", "inconclusive")
    assert "too uncertain in size" in said.headline.detail
    assert "call for no remedy" not in str(said.findings)


def test_every_miscalibrated_trait_is_named():
    rng, rows = np.random.default_rng(0), 12_000
    (is_b, is_deaf), log_odds = rng.random((2, rows)) < 0.4, rng.normal(-1, 1.2, rows)
    died = (rng.random(rows) < expit(log_odds + is_b + is_deaf)).astype(int)
    frame = pd.DataFrame({"race": np.where(is_b, "B", "A"), "deaf": is_deaf, "risk": log_odds, "died": died})
    said = answer_of(audit_of(frame, score="risk", threshold=-1, trait="deaf"))
    assert "also miscalibrated by “deaf”" in str(said.also)


def test_a_gap_in_a_groups_favour_is_said_to_be():
    said = answer_of(audit_of_flags(A=(600, 1_000), B=(300, 900), C=(800, 900)))
    assert "also a gap in cases found where “race” is “C”, in their favour." in said.headline.detail


def test_page_one_says_what_was_audited_in_the_users_words():
    frame = scored_visits(4_000).assign(safety=lambda f: -f["risk"])
    words = {"outcome_name": "a death in hospital", "unit": "stays", "where": ["age>=65"]}
    said = answer_of(audit_of(frame, score="safety", lower_is_riskier=True, threshold=-0.4, **words))
    assert said.audited[0].headline == (
        f"The score “safety” (lower is riskier) for a death in hospital, in {(frame['age'] >= 65).sum():,} "
        "stays where “age” is at least 65."
    )
    assert said.headline.headline.startswith("Of every 100 stays with a death in hospital, the existing")


@pytest.mark.parametrize(
    ("trait", "groups", "words"),
    [
        (None, ["Black", "Asian"], "among Black and Asian patients"),
        ("Sex", ["Female"], "among female patients"),
        ("age", ["under 40"], "among patients aged under 40"),
        ("race_black", ["1"], "where “race_black” is 1"),
        ("language", ["Spanish", "Urdu"], "where “language” is “Spanish” or “Urdu”"),
    ],
)
def test_groups_are_named_as_a_person_would(trait, groups, words):
    assert among(audit_of_flags(A=(8, 10), B=(8, 10)).overview, *groups, trait=trait) == words


@pytest.mark.parametrize("seed", range(12))
def test_no_sentence_on_page_one_contradicts_a_figure_or_another(seed):
    record = random_audit(seed, most_rows=10_000)
    assert [contradictions(page_of(record, limit)) for limit in (0, 10)] == [[], []]


def test_a_contradiction_would_be_seen():
    cases = {(group, "N"): (found, 1_000) for group, found in (("Ash", 900), ("Elm", 500))}
    page = page_of(audit_of(flag_table(cases, "site"), score="flag"), 0)

    def saying(sentence):
        blocks = [
            Headline(replace(b.finding, headline=sentence)) if isinstance(b, Headline) else b
            for b in page.blocks
        ]
        return contradictions(replace(page, blocks=blocks))

    assert saying(page.headline) == []
    assert saying(page.headline.replace("50", "55")) == ["headline_has_other_rates"]
    assert {"a_gap_goes_unnamed", "reassures_above_a_difference"} <= {*saying("Found about equally often.")}


def test_predictors_that_give_the_outcome_away_only_together_lead_page_one_and_the_report():
    visits, rng = scored_visits(), np.random.default_rng(0)
    visits["admitted"] = rng.uniform(0, 500, len(visits))
    visits["last_seen"] = (
        visits["admitted"] + np.where(visits["died"], 10, 60) + rng.normal(0, 5, len(visits))
    )
    record = audit_of(visits)
    assert not any(notice.serious for notice in record.overview.notices)
    said = answer_of(record)
    assert (said.lead.kind, "almost perfectly" in said.headline.headline) == ("leak", True)
    assert "not known when the prediction is made" in said.next_step.detail
    assert "almost perfectly" in report_html(record, 10)
    assert answer_of(audit_of(visits, exclude="last_seen")).lead.kind != "leak"
