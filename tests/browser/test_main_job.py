"""One audit from upload to reopening. The tests share its tab, and each finds its own page."""

import json
import subprocess
import sys

import pandas as pd
import pytest
from playwright.sync_api import expect

from equity_core.render import formats
from equity_core.storage import saved
from sample_data.synthetic import synthetic_cohort
from tests.browser.checks import parts_that_scroll_sideways, serious_axe_findings
from tests.browser.driver import Tab


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("main-job")
    synthetic_cohort(6_000, prevalence=0.25, seed=3).to_pandas().to_csv(folder / "visits.csv", index=False)
    flags = (
        "--group insurance --label outcome --patient patient_id --cross-fit --json out.json --save out.audit"
    )
    subprocess.run(
        [sys.executable, "-m", "equity_core", "run", "visits.csv", *flags.split()], cwd=folder, check=True
    )
    return folder


@pytest.fixture(scope="module")
def options(folder):
    return saved.load(folder / "out.audit").model("logistic").group_thresholds


@pytest.fixture(scope="module")
def audited(profile, server, folder):
    with Tab(profile, server) as tab:
        tab.upload(folder / "visits.csv")
        tab.remove("race_ethnicity")
        tab.choose("Group", "insurance")
        tab.run()
        yield tab


@pytest.fixture
def first_row(audited):
    audited.go("Thresholds")
    audited.click("Intercept formula")
    return audited.page.locator(".sliders tbody tr").first


def counts_shown(row):
    return [row.locator(f"[data-show={name}]").inner_text() for name in ("found", "spared")]


def counts_in_core(table, threshold):
    position, cases, others = table.position_of(threshold), table.cases, table.non_cases
    return [
        f"{cases.at_candidate[position]:,} of {cases.rows:,}",
        f"{others.rows - others.at_candidate[position]:,} of {others.rows:,}",
    ]


@pytest.mark.parametrize("measure", ["sensitivity", "specificity"])
def test_the_table_on_screen_equals_the_commands_json(audited, folder, measure):
    audited.go("Findings")
    shown = audited.table(f"{measure.title()} by group")
    results = [r for r in json.loads((folder / "out.json").read_text())["results"] if r["arm"] != "intercept"]
    assert len(results) == 8
    for groups in zip(*(result["groups"] for result in results), strict=True):
        assert shown[groups[0]["name"]][1:] == [formats.percent(group[measure]["value"]) for group in groups]
    assert shown["Range, in points"][1:] == [f"{100 * r[f'{measure}_range']['value']:.0f}" for r in results]


def test_the_figures_move_before_release_with_no_word_to_the_server_and_equal_the_cores(
    audited, first_row, options
):
    page, before = audited.page, counts_shown(first_row)
    assert before == counts_in_core(options.tuning[0], options.formula.thresholds[0])
    page.evaluate(
        "() => { window.sent = 0; const send = WebSocket.prototype.send;"
        "WebSocket.prototype.send = function (data) { window.sent++; send.call(this, data); }; }"
    )
    summary = page.locator(".summary").inner_text()
    box = first_row.get_by_role("slider").bounding_box()
    page.mouse.move(box["x"] + box["width"] * 0.4, box["y"] + box["height"] * 0.8)
    page.mouse.down()
    page.mouse.move(box["x"] + box["width"] * 0.8, box["y"] + box["height"] * 0.8, steps=5)
    during, threshold = counts_shown(first_row), float(first_row.locator(".threshold").input_value())
    assert page.locator(".summary").inner_text() != summary
    page.mouse.up()
    assert 0.75 < threshold < 0.85
    assert before != during == counts_shown(first_row) == counts_in_core(options.tuning[0], threshold)
    assert page.evaluate("window.sent") == 0


def test_the_threshold_and_the_intercept_follow_each_other(first_row, options):
    threshold, intercept = first_row.locator(".threshold"), first_row.locator(".intercept")
    base = options.formula.base_threshold
    assert float(intercept.input_value()) == pytest.approx(options.formula.shifts[0], abs=0.005)
    intercept.fill("0")
    intercept.press("Enter")
    assert float(threshold.input_value()) == pytest.approx(base, abs=0.001)
    threshold.fill("0,5")
    threshold.press("Enter")
    assert counts_shown(first_row) == counts_in_core(options.tuning[0], 0.5)
    assert float(intercept.input_value()) == pytest.approx(
        options.intercepts(0)[options.tuning[0].position_of(0.5)], abs=0.005
    )
    threshold.fill("high")
    threshold.press("Enter")
    assert threshold.input_value() == "0.5"


def test_one_threshold_for_all_shifts_no_group_and_the_figures_say_what_they_count(
    audited, first_row, options
):
    audited.click("One for all")
    assert {box.input_value() for box in audited.page.locator(".sliders .intercept").all()} == {"0.00"}
    rows = sum(table.cases.rows + table.non_cases.rows for table in options.tuning)
    audited.sees(f"only the {rows:,} rows set aside for tuning")
    audited.sees("Cases missed per 1,000 rows")


def test_a_slider_works_by_keyboard_and_stays_put_across_pages(audited, first_row, options):
    slider = first_row.get_by_role("slider")
    slider.press("Home")
    assert first_row.locator("[data-show=sensitivity]").inner_text() == "100%"
    for key in ("PageUp", "PageUp", "ArrowRight", "ArrowRight", "ArrowLeft"):
        slider.press(key)
    audited.go("Scores")
    audited.go("Thresholds")
    expect(first_row.locator(".threshold")).to_have_value("0.21")
    assert counts_shown(first_row) == counts_in_core(options.tuning[0], 0.21)


def test_choices_survive_a_page_change_and_a_changed_one_marks_the_results(audited):
    audited.go("Data")
    audited.sees("See the findings")
    audited.main.get_by_text("Test every row").click()
    audited.settle()
    audited.go("Scores")
    audited.sees("out of date")
    audited.go("Data")
    expect(audited.main.get_by_role("checkbox", name="Test every row")).not_to_be_checked()
    audited.main.get_by_text("Test every row").click()
    audited.sees("See the findings")
    audited.go("Scores")
    expect(audited.main).not_to_contain_text("out of date")


def test_every_page_is_sound_and_calls_no_other_host(audited):
    audited.go("Explanations")
    audited.click("Explain this model")
    audited.sees("Proxies")
    for title in audited.every_page():
        expect(audited.main.get_by_role("alert")).to_have_count(0)
        assert serious_axe_findings(audited) == [], title
        assert parts_that_scroll_sideways(audited) == [], title
    audited.go("Performance")
    for view, words in [
        ("Workload", "predictive value"),
        ("Calibration", "Observed over expected cases"),
        ("Net benefit", "acting on"),
    ]:
        audited.main.get_by_role("tab", name=view).click()
        audited.sees(words)
    assert (audited.elsewhere, audited.script_errors) == ([], [])


def test_the_report_page_gives_the_documents_the_model_and_each_rows_scores(audited, folder, tmp_path):
    audited.go("Report")
    assert audited.download("PDF", tmp_path / "r.pdf").read_bytes().startswith(b"%PDF")
    assert b"<PMML" in audited.download("PMML", tmp_path / "m.pmml").read_bytes()
    scores = pd.read_csv(audited.download("Row scores (patient-level)", tmp_path / "s.csv"))
    groups = json.loads((folder / "out.json").read_text())["results"][0]["groups"]
    assert scores["logistic.blind.flag"].sum() == sum(group["tp"] + group["fp"] for group in groups)


def test_adopted_thresholds_and_notes_reopen_in_a_new_dark_browser(
    audited, first_row, browser, server, tmp_path
):
    audited.click("Equal specificity")
    audited.click("Adopt these thresholds")
    audited.sees("chosen by the preset “Equal specificity”")
    first_row.get_by_role("slider").press("PageUp")
    audited.click("Adopt these thresholds")
    audited.sees("chosen by hand")
    adopted, position = audited.table("Adopted thresholds on the test rows"), counts_shown(first_row)
    audited.go("Report")
    audited.main.get_by_label("Notes").fill("Typed just before saving")
    file = audited.download("Save the audit", tmp_path / "kept.audit")
    assert "Typed just before saving" in audited.download(
        "Download the report", tmp_path / "r.html"
    ).read_text("utf-8")

    with Tab(browser, server, scheme="dark") as later:
        later.upload(file)
        later.wait_for_findings()
        for title in later.every_page():
            expect(later.main.get_by_role("alert")).to_have_count(0)
            assert serious_axe_findings(later) == [], title
        later.go("Report")
        expect(later.main.get_by_label("Notes")).to_have_value("Typed just before saving")
        later.go("Findings")
        later.page.set_viewport_size({"width": 820, "height": 1100})
        assert parts_that_scroll_sideways(later) == []
        later.go("Thresholds")
        assert later.table("Adopted thresholds on the test rows") == adopted
        assert counts_shown(later.page.locator(".sliders tbody tr").first) == position
