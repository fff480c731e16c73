"""Scores compared, hidden subgroups and need, from a table to the words, the JSON and a reopened audit."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

from benchmarks.planted import draw_patients
from equity_core import open_audit, run_audit
from equity_core.analyses.need import view as need
from equity_core.analyses.scores_compared import view as scores_compared
from equity_core.analyses.scores_compared.measure import SCORES_COMPARED
from equity_core.analyses.subgroups import view as subgroups
from equity_core.analyses.subgroups.found import Condition
from equity_core.export.json_output import audit_json
from equity_core.pipeline.suppress import suppress_small_counts
from equity_core.render.blocks import Headline, Note, Paragraph
from equity_core.report import report_html
from tests.audits import audit_of, scored_visits


def offered(view, record):
    model = record.models[0]
    return [view.state(record, model, claim).finding for claim in view.claims(record, model)]


def said(view, record, model=0):
    """Return the headline, and the text that stands open on the page."""
    blocks = view.blocks(record, record.models[model])
    headline = next(block.finding for block in blocks if isinstance(block, Headline))
    return headline, " ".join(block.text for block in blocks if isinstance(block, Note | Paragraph))


@pytest.fixture(scope="module")
def two_scores():
    """The second score runs downward on its own scale, and is too kind to group B."""
    visits = scored_visits(3_000)
    return visits.assign(
        safety=(100 - 100 * visits["risk"] * np.where(visits["race"] == "B", 0.5, 1)).round(1)
    )


def compared(frame, **changes):
    choices = {"score": ["risk", "safety"], "threshold": [0.3, 70], "lower_is_riskier": [False, True]}
    return audit_of(frame, **choices | changes)


class TestScoresCompared:
    def test_each_groups_change_has_the_paired_interval_worked_by_hand(self, two_scores):
        (entry,) = audit_json(compared(two_scores))["scores_compared"]
        cases = two_scores.query("race == 'B' and died == 1")
        before, after = cases["risk"] >= 0.3, cases["safety"] <= 70
        # Bonett and Price, over both rates of three groups.
        gained, lost = (
            ((a & ~b).sum() + 1) / (len(cases) + 2) for a, b in ((after, before), (before, after))
        )
        margin = norm.isf(0.025 / 6) * np.sqrt((gained + lost - (gained - lost) ** 2) / (len(cases) + 2))
        assert (entry["score"], entry["against"]) == ("safety", "risk")
        assert entry["groups"][1]["sensitivity"] == pytest.approx(
            {
                "value": after.mean() - before.mean(),
                "low": gained - lost - margin,
                "high": gained - lost + margin,
            }
        )

    def test_the_headline_names_the_group_that_loses_and_reaches_page_one(self, two_scores):
        record = compared(two_scores)
        sentence = "“risk” finds more cases than “safety” where “race” is “B”."
        assert said(scores_compared, record)[0].headline == sentence
        in_all = "Of 100 cases in all, “risk” finds 81 and “safety” 71."
        assert [finding.headline for finding in offered(scores_compared, record)] == [f"{sentence} {in_all}"]

    def test_a_loss_that_no_one_group_shows_is_found_over_all_of_them(self):
        rows = [(race, 1, 0.9, 0.1 if n < 8 else 0.9) for race in "ABCDEF" for n in range(100)]
        rows += [(race, 0, 0.1, 0.1) for race in "ABCDEF" for _ in range(100)]
        frame = pd.DataFrame(rows, columns=["race", "died", "old", "new"])
        record = audit_of(frame, score=["old", "new"], threshold=0.5)
        assert audit_json(record)["scores_compared"][0]["pooled"]["sensitivity"]["value"] == pytest.approx(
            -0.08
        )
        assert said(scores_compared, record)[0].headline.startswith(
            "“new” finds fewer cases than “old” in all"
        )

    def test_a_report_is_the_same_whichever_few_cases_the_second_score_misses(self):
        def shown(missed):
            rows = [("A", n % 2, n % 3 / 2, n % 5 / 4) for n in range(600)]
            rows += [("B", 1, float(n < 30), float(n >= missed)) for n in range(60)]
            rows += [("B", 0, n % 2, n % 3 / 2) for n in range(90)]
            frame = pd.DataFrame(rows, columns=["race", "died", "old", "new"])
            record = audit_of(frame, score=["old", "new"], threshold=0.5)
            return suppress_small_counts(record, 10).models[1][SCORES_COMPARED]

        few, more = shown(2), shown(9)
        assert (few.by_group.groups, few.overall) == (more.by_group.groups, more.overall)
        assert few.overall.groups[0].sensitivity.value is None

    def test_a_row_that_lacks_one_score_is_left_out_for_both(self, two_scores):
        record = compared(two_scores.assign(safety=two_scores["safety"].mask(two_scores.index < 120)))
        assert [m.baseline.pooled.cases + m.baseline.pooled.non_cases for m in record.models] == [2_880] * 2
        assert "That leaves out 120 rows." in said(scores_compared, record)[1]

    def test_one_alert_rate_gives_both_scores_the_same_work(self, two_scores):
        record = compared(two_scores, threshold=None, alert_rate=0.2, cross_fit=True)
        flagged = [model.baseline.pooled.rates["share_flagged"].value for model in record.models]
        assert flagged == pytest.approx([0.2, 0.2], abs=0.005)
        text = said(scores_compared, record)[1]
        assert "Each threshold is set for 20% flagged." in text
        assert "just by flagging more" not in text

    def test_unequal_work_is_pointed_out(self, two_scores):
        text = said(scores_compared, compared(two_scores, threshold=[0.6, None]))[1]
        assert "The threshold of “safety” is set for 56% specificity." in text
        assert "just by flagging more" in text

    def test_every_further_score_is_compared_with_the_first_and_a_copy_changes_nothing(self, two_scores):
        record = compared(
            two_scores.assign(copy=two_scores["risk"]),
            score=["risk", "safety", "copy"],
            threshold=[0.3, 70, 0.3],
            lower_is_riskier=[False, True, False],
        )
        entries = audit_json(record)["scores_compared"]
        assert [(entry["against"], entry["score"]) for entry in entries] == [
            ("risk", "safety"),
            ("risk", "copy"),
        ]
        assert {group["sensitivity"]["value"] for group in entries[1]["groups"]} == {0}


@pytest.mark.parametrize(
    ("conditions", "words"),
    [
        (
            {"language": "Spanish", "Age": "75 or over", "sex": "F"},
            "female patients aged 75 or over whose language is Spanish",
        ),
        (
            {"age": "missing", "payer_type": "not Private"},
            "patients whose age is missing and whose payer type is not Private",
        ),
        (
            {"sex": "1", "gestational_age": "under 37"},
            "patients whose sex is 1 and whose gestational age is under 37",
        ),
    ],
)
def test_a_subgroup_is_put_in_words(conditions, words):
    assert subgroups.in_words([Condition(*pair) for pair in conditions.items()]) == words


def searched(patients, **changes):
    settings = patients.settings(**{"find_subgroups": True, "trait": ["sex", "language"]} | changes)
    return run_audit(patients.frame, settings)


class TestSubgroupsAndNeed:
    patients = draw_patients(5_000, seed=0)

    @pytest.fixture(scope="class")
    @classmethod
    def audit(cls):
        unfair = cls.patients.with_gap(0.4, {"sex": "Female", "language": "Spanish"})
        illnesses = np.random.default_rng(0).poisson(
            1 + 5 * unfair.frame["risk"] + unfair.who({"race": "Black"})
        )
        return searched(replace(unfair, frame=unfair.frame.assign(illnesses=illnesses)), need="illnesses")

    def test_the_json_has_each_subgroup_and_each_groups_need(self, audit):
        document = audit.to_dict()
        first, (need_entry,) = document["subgroups"][0], document["need"]
        assert [first[key] for key in ("model", "arm", "kind", "confirmed")] == [
            "score",
            "supplied",
            "missed",
            True,
        ]
        assert first["conditions"] == [
            {"column": "sex", "text": "sex is Female"},
            {"column": "language", "text": "language is Spanish"},
        ]
        assert first["difference"]["low"] < 0.4 < first["difference"]["high"]
        groups = {group["name"]: group for group in need_entry["groups"]}
        assert groups["White"]["difference_at_equal_score"] is None
        assert groups["Black"]["difference_at_equal_score"]["value"] == pytest.approx(1, abs=0.15)
        assert groups["Black"]["mean_if_flagged"]["low"] > groups["White"]["mean_if_flagged"]["high"]

    def test_both_reach_the_findings_and_survive_saving(self, audit, tmp_path):
        audit.save(tmp_path / "saved.audit")
        reopened = open_audit(tmp_path / "saved.audit")
        assert reopened.to_dict() == audit.to_dict()
        (sentences,) = map(" ".join, reopened.findings().values())
        assert "female patients whose language is Spanish" in sentences
        assert "higher on average among Black patients than among White patients" in sentences

    def test_with_nothing_confirmed_the_report_says_what_could_have_been_found(self):
        audit = searched(self.patients, need="weight")
        record = audit._record
        assert audit.to_dict()["subgroups"] == []
        assert said(subgroups, record)[0].headline == "No hidden subgroup was confirmed."
        assert said(need, record)[0].headline.startswith("At the same score, “weight” is not seen to be")
        assert offered(subgroups, record) == offered(need, record) == []
        size = audit.to_dict()["subgroup_searches"][0]["smallest_detectable"]["size"]
        assert f"A subgroup of about {size} cases or more, with a difference of 25 points" in report_html(
            record, 10
        )

    def test_a_reference_with_no_measure_of_need_is_named_as_the_cause(self):
        frame = self.patients.frame
        patients = replace(
            self.patients, frame=frame.assign(weight=frame["weight"].mask(frame["race"] == "White"))
        )
        headline, _ = said(need, searched(patients, need="weight", find_subgroups=False)._record)
        assert headline.detail == "Too few have a value among White patients. Choose another reference group."

    def test_a_column_that_may_follow_the_outcome_is_queried_and_stays_text(self):
        smokers = self.patients.with_log_odds(-2, {"smoker": 1})
        frame = smokers.frame.assign(smoker=np.where(smokers.frame["smoker"], "<b>Yes</b>", "No"))
        record = searched(replace(smokers, frame=frame))._record
        (finding,) = offered(subgroups, record)
        check = "Check that “smoker” was known when the score was issued."
        assert finding.headline.endswith(check)
        assert check in said(subgroups, record)[1]
        assert "<b>Yes" not in report_html(record, 10)


def test_a_trained_model_is_searched_in_both_arms_and_an_audit_that_does_not_ask_has_no_such_keys():
    visits = scored_visits(1_500)
    document = audit_json(audit_of(visits, find_subgroups=True, need="risk"))
    assert [(entry["arm"], entry["kind"]) for entry in document["subgroup_searches"]] == [
        (arm, kind) for arm in ("blind", "equity") for kind in ("missed", "underestimated")
    ]
    assert [entry["arm"] for entry in document["need"]] == ["blind", "equity"]
    assert not {"subgroups", "need", "scores_compared"} & set(audit_json(audit_of(visits, score="risk")))
