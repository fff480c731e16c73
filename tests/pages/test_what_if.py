"""The what-if row on Findings, driven without a browser."""

from dataclasses import replace
from functools import partial

import pytest

from equity_core.common.progress import Progress
from equity_core.pipeline.audit import adopt, audit_source
from equity_core.record import Review
from equity_core.training.trainer import Trainer
from pages.session.draft import Draft
from tests.audits import audit_of, settings_for
from tests.pages.test_form import VISITS, WIDE, Page, upload

SCORE = {"score": "risk", "threshold": 0.3}


class Findings(Page):
    def __init__(self, table=VISITS, **choices):
        super().__init__(Draft(upload(table), settings_for(**choices) if choices else None))
        self.click("Run the audit")
        self.go("findings")

    def go(self, name):
        if self.session.job:
            self.session.job.future.result()
        self.app.switch_page(f"pages/{name}.py").run()

    def ask(self, kind, label, value):
        self.set(kind, label, value)
        self.go("findings")

    def assert_as_a_fresh_run_of_the_form(self):
        self.go("data")
        assert self.settings == self.session.record.overview.settings
        assert (
            self.session.record.models
            == audit_source(self.session.draft.source, self.settings, Progress()).models
        )
        self.go("findings")
        assert "out of date" not in self.text


def test_trained_models_answer_the_row_and_a_new_trait_without_training(monkeypatch):
    page = Findings(VISITS.drop(columns="risk"), models=["logistic", "naive-bayes"])
    page.set("segmented_control", "Model", "naive-bayes")
    with monkeypatch.context() as patch:
        patch.delattr(Trainer, "__init__")
        page.ask("selectbox", "Set the threshold by", "alert_rate")
        page.ask("number_input", "Flagged, %", 10)
        page.ask("number_input", "Tolerance, points", 20)
        page.ask("selectbox", "Reference group", "B")
        page.ask("selectbox", "Aim", "equal-risk")
        assert page.control("segmented_control", "Model").value == "naive-bayes"
        page.go("data")
        assert "Aim" not in page.labels("selectbox")
        page.set("multiselect", "Other traits", ["ward"])
        assert "no new training" in page.text
        page.click("Run the audit")
        page.go("findings")
    now = page.session.record.overview.settings
    assert (now.alert_rate, now.tolerance, now.reference, now.aim) == (0.1, 0.2, "B", "equal-risk")
    assert "The tolerance was changed after results were seen" in page.text
    page.assert_as_a_fresh_run_of_the_form()


def test_the_form_follows_a_score_from_a_target_to_a_threshold_and_back():
    page = Findings()
    page.ask("selectbox", "Set the threshold by", "threshold")
    page.ask("number_input", "Threshold in use", 0.4)
    assert page.session.record.models[0].baseline.groups[0].threshold == 0.4
    page.assert_as_a_fresh_run_of_the_form()
    page.ask("selectbox", "Set the threshold by", "target_sensitivity")
    page.assert_as_a_fresh_run_of_the_form()


def test_one_scores_threshold_leaves_the_others_and_every_row_stays_tested():
    levels = [["Low", "Medium", "High"], []]
    table = WIDE[["race", "died", "tier", "risk"]]
    page = Findings(table, score=["tier", "risk"], threshold=["High", 0.3], score_levels=levels)
    page.ask("selectbox", "Threshold in use", "Medium")
    page.assert_as_a_fresh_run_of_the_form()
    assert [score.threshold for score in page.settings.scores] == ["Medium", 0.3]
    page.ask("selectbox", "Set the threshold by", "alert_rate")
    page.assert_as_a_fresh_run_of_the_form()
    assert [score.threshold for score in page.settings.scores] == [None, 0.3]
    assert page.session.record.overview.every_row_tested


@pytest.mark.parametrize(
    ("label", "value", "kept"), [("Tolerance, points", 150, 10), ("Threshold in use", 7, 0.3)]
)
def test_a_refused_value_changes_nothing_and_leaves_its_box(label, value, kept):
    page = Findings(**SCORE)
    before = page.session.record
    page.set("number_input", label, value)
    assert "Nothing was changed" in page.text
    assert page.session.record is before
    assert page.control("number_input", label).value == kept


def test_the_row_warns_of_what_a_change_drops_and_keeps_the_notes():
    page = Findings(**SCORE)
    page.session.change(partial(adopt, name="score", positions=[300, 200, 100], preset="odds", floor=0.8))
    page.session.change(lambda record: replace(record, review=Review(notes="Seen.", decision="Use it.")))
    page.go("findings")
    assert "drops this audit&#39;s decision. Another threshold here withdraws the adopted" in page.text
    page.ask("selectbox", "Aim", "equal-rates")
    assert "Group thresholds are adopted" in page.text
    page.ask("number_input", "Threshold in use", 0.4)
    assert (page.session.record.review, page.session.record.models[0].adoption) == (
        Review(notes="Seen."),
        None,
    )
    page.go("report")
    assert "had the decision “Use it.”" in page.text


def test_thresholds_from_the_settings_are_withdrawn_from_the_form_too():
    page = Findings(**SCORE, group_thresholds={"B": 0.2})
    assert "Group thresholds are adopted" in page.text
    page.click("Withdraw")
    page.assert_as_a_fresh_run_of_the_form()
    assert page.session.record.models[0].adoption is None


def test_a_reopened_audit_offers_what_its_counts_allow():
    page = Page()
    page.session.reopen(audit_of(VISITS, **SCORE))
    page.app.switch_page("pages/findings.py").run()
    assert page.control("number_input", "Threshold in use").disabled
    assert "Another threshold needs the table" in page.text
    page.set("selectbox", "Reference group", "B")
    assert page.session.record.models == audit_of(VISITS, **SCORE, reference="B").models
    assert page.session.unsaved


def test_the_data_page_labels_the_threshold_as_findings_does():
    page = Findings()
    page.ask("selectbox", "Set the threshold by", "alert_rate")
    ways, [number, _] = page.control("selectbox", "Set the threshold by").options, page.labels("number_input")
    page.go("data")
    assert ["Its value", *page.control("selectbox", "Set the threshold by").options] == ways
    assert number in page.labels("number_input")
