"""The controls for tiers and for groups that are not recorded, driven without a browser."""

from pages.session.draft import Draft
from tests.audits import settings_for
from tests.pages.test_form import VISITS, Page, upload
from tests.pages.test_what_if import Findings

UNKNOWN = "Groups that mean “not recorded”"


def test_the_form_keeps_tiers_and_names_an_unknown_group():
    page = Page(Draft(upload(VISITS), settings_for(score="risk", threshold=[0.3, 0.6])))
    page.set("multiselect", UNKNOWN, ["C"])
    assert (page.settings.tiers, page.settings.unknown_groups) == ((0.3, 0.6), ("C",))
    page.set("multiselect", "Further tiers", [])
    assert page.settings.threshold == 0.3


def test_a_flag_in_two_groups_has_neither_control():
    table = VISITS[VISITS.race != "C"].assign(risk=lambda frame: (frame.risk > 0.3).astype(int))
    page = Page(Draft(upload(table), settings_for(score="risk")))
    assert page.settings.score == "risk"
    assert not {UNKNOWN, "Further tiers"} & set(page.labels("multiselect"))


def test_another_threshold_on_findings_keeps_the_further_tiers():
    page = Findings(score="risk", threshold=[0.3, 0.6])
    page.ask("number_input", "Threshold in use", 0.4)
    assert page.session.record.overview.settings.tiers == (0.4, 0.6)
    page.assert_as_a_fresh_run_of_the_form()
