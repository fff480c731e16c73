"""Asking "what if" on Findings, and adopting and withdrawing thresholds."""

import pytest

from tests.audits import scored_visits
from tests.browser.checks import parts_that_scroll_sideways


@pytest.fixture
def audited(tab, tmp_path):
    scored_visits().to_csv(tmp_path / "visits.csv", index=False)
    tab.upload(tmp_path / "visits.csv")
    tab.type("Threshold in use", "0.3")
    tab.run()
    return tab


def report_of(tab, folder):
    tab.go("Report")
    return tab.download("Download the report", folder / "report.html").read_text("utf-8")


def test_a_what_if_reaches_the_findings_the_form_and_the_report(audited, tmp_path):
    before = audited.table("Sensitivity by group")
    audited.type("Threshold in use", "0.5")
    audited.wait_for_findings()
    assert audited.table("Sensitivity by group") != before
    audited.type("Tolerance, points", "5")
    audited.sees("The tolerance, 5 points")
    for width in (1280, 768):
        audited.page.set_viewport_size({"width": width, "height": 720})
        audited.settle()
        boxes = audited.page.locator(".st-key-what-if input").all()
        tops = [box.bounding_box()["y"] for box in boxes]
        assert len(tops) == 5
        assert max(tops) - min(tops) < 20
        assert parts_that_scroll_sideways(audited) == []
    audited.go("Data")
    assert audited.main.get_by_label("Threshold in use", exact=True).input_value() == "0.5"
    audited.sees("See the findings")
    assert "“risk” was changed after results were seen, from 0.3 to 0.5." in report_of(audited, tmp_path)


def test_adopted_thresholds_appear_on_findings_and_remedies_until_withdrawn(audited, tmp_path):
    audited.go("Thresholds")
    audited.click("Equal specificity")
    audited.click("Adopt these thresholds")
    assert "Group thresholds were adopted" in report_of(audited, tmp_path)
    for page in ("Findings", "Remedies"):
        audited.go(page)
        audited.sees("Group thresholds are adopted")
    audited.click("Withdraw")
    for page in ("Remedies", "Findings", "Thresholds"):
        audited.go(page)
        assert audited.button("Withdraw").count() == 0
    assert "Group thresholds were adopted" not in report_of(audited, tmp_path)
