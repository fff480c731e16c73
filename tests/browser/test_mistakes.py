"""A slip on the Data page or at the sliders loses nothing, and is never taken for something else."""

from playwright.sync_api import expect

from tests.audits import scored_visits
from tests.pages.test_no_lost_work import PICTURE, RAGGED


def open_visits(tab, folder):
    scored_visits().to_csv(folder / "visits.csv", index=False)
    tab.upload(folder / "visits.csv")


def test_a_failed_upload_says_why_and_leaves_the_table_and_the_form(tab, tmp_path):
    (tmp_path / "scan.png").write_bytes(PICTURE)
    (tmp_path / "ragged.csv").write_bytes(RAGGED)
    open_visits(tab, tmp_path)
    tab.type("Threshold in use", "0.3")
    rows = tab.table("Rows by group and outcome")
    tab.upload_another(tmp_path / "scan.png")
    expect(tab.main.get_by_role("alert")).to_contain_text("“scan.png” is a picture")
    tab.upload(tmp_path / "ragged.csv")
    expect(tab.main.get_by_role("alert")).to_contain_text("“visits.csv” is still open")
    expect(tab.main.get_by_label("Threshold in use", exact=True)).to_have_value("0.3")
    assert tab.table("Rows by group and outcome") == rows
    tab.click("Replace the open table, and go to the setting")
    expect(tab.main.get_by_text("Pad short rows", exact=True)).to_be_in_viewport()


def test_run_pressed_straight_after_typing_too_large_a_share_runs_nothing(tab, tmp_path):
    open_visits(tab, tmp_path)
    tab.main.get_by_label("Specificity, %", exact=True).fill("150")
    tab.click("Run the audit")
    tab.sees("150% cannot be used")
    tab.go("Findings")
    tab.sees("There is no audit yet")


def test_a_typed_threshold_is_understood_or_refused_and_outlasts_a_refresh(tab, tmp_path):
    open_visits(tab, tmp_path)
    tab.run()
    tab.go("Thresholds")
    box = tab.page.locator(".sliders .threshold").first
    for typed, is_refused in [("35%", False), ("35", True), ("high", True)]:
        box.fill(typed)
        box.press("Enter")
        assert box.input_value() == "0.35"
        assert (f"“{typed}” was not used" in box.evaluate("box => box.validationMessage")) == is_refused
    tab.refresh()
    expect(box).to_have_value("0.35")
