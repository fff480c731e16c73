import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from tests.browser.checks import parts_that_scroll_sideways
from tests.browser.driver import Tab
from tests.browser.server import Server

ODD_NAMES = [
    ">65",
    "$5-$10",
    "=1+1",
    "\"double\" and 'single'",
    "[x](y) ![i](/picture.png)",
    "<img src=/picture.png onerror=window.ran=1>",
    "</script><b>bold</b>",
    "汉族 العربية",
    "**stars** :smile: a->b %{x}",
    "Native Hawaiian or Other Pacific Islander, not Hispanic or Latino",
    "American Indian or Alaska Native, alone or in combination",
    "2020-01-02",
]
ODD_COLUMN = "<i>age</i> $x$ *years*"
RELEASED_PAGES = (
    *("method", "report", "explanations", "coefficients", "thresholds"),
    *("performance", "scores", "findings", "data"),
)


def write_table(path, groups, rows=1_200):
    rng = np.random.default_rng(0)
    age = rng.normal(size=rows).round(3)
    died = rng.random(rows) < 0.4 + 0.15 * np.tanh(age)
    mrn = [f"SECRET{number:05}" for number in range(rows)]
    table = {"mrn": mrn, "race": np.resize(groups, rows), ODD_COLUMN: age, "died": died}
    pd.DataFrame(table).to_csv(path, index=False)
    return path


def run_logistic_only(tab):
    tab.unfold("Models and method")
    for model in ("Naive Bayes", "XGBoost", "Random forest"):
        tab.remove(model)
    tab.run()


def test_two_people_at_once_see_only_their_own_data(browser, server, tab, tmp_path):
    with Tab(browser, server) as other:
        for folder, visitor, groups in [("a", tab, ["Alder", "Aspen"]), ("b", other, ["Beech", "Birch"])]:
            (tmp_path / folder).mkdir()
            visitor.upload(write_table(tmp_path / folder / "same name.csv", groups))
        for visitor in (tab, other):
            run_logistic_only(visitor)
        assert list(tab.table("Sensitivity by group"))[:2] == ["Alder", "Aspen"]
        assert list(other.table("Sensitivity by group"))[:2] == ["Beech", "Birch"]
        other.go("Data")
        other.clear_data()
        other.go("Findings")
        other.sees("There is no audit yet")
        tab.go("Scores")
        tab.sees("Alder")
        assert "Beech" not in tab.page.content()
        assert "Alder" not in other.page.content()


def test_a_bad_file_keeps_the_audit_and_no_row_reaches_the_screen_the_log_or_the_disk(server, tab, tmp_path):
    # Past a megabyte the web server spools an upload to a temporary file.
    good = write_table(tmp_path / "good.csv", ["Alder", "Aspen"], rows=40_000)
    assert good.stat().st_size > 2**20
    tab.upload(good)
    run_logistic_only(tab)
    bad = tmp_path / "bad.csv"
    bad.write_text(
        good.read_text()[:5_000].rsplit("\n", 1)[0] + "\nSECRET99999,Alder\nSECRET99998,Aspen,1,True\n"
    )
    tab.go("Data")
    tab.upload_another(bad)
    expect(tab.main.get_by_role("alert")).to_contain_text("has 2 values where the table has 4 columns")
    expect(tab.button("Replace the open table, and go to the setting")).to_be_visible()
    assert "SECRET" not in tab.page.content()
    tab.go("Findings")
    tab.wait_for_first_findings()
    tab.go("Data")
    tab.clear_data()
    assert "SECRET" not in server.log.read_text()
    assert not [
        file for file in server.folder.rglob("*") if file.is_file() and b"SECRET" in file.read_bytes()
    ]


def test_twelve_odd_names_stay_text_and_fit_on_every_page(tab, tmp_path):
    fetched = []
    tab.page.on("request", lambda request: fetched.append(request.url))
    tab.upload(write_table(tmp_path / "odd.csv", ODD_NAMES))
    assert set(ODD_NAMES) < set(tab.table("Rows by group and outcome"))
    tab.unfold("Groups")
    tab.choose("Rename or merge these groups", ODD_NAMES[4])
    assert f"New name for {ODD_NAMES[4]}" in tab.main.inner_text().replace("\u2060", "")
    run_logistic_only(tab)
    tab.go("Explanations")
    tab.click("Explain this model")
    tab.sees(ODD_COLUMN)
    for name in map(str.lower, tab.every_page()):
        expect(tab.main.get_by_role("alert")).to_have_count(0)
        assert parts_that_scroll_sideways(tab) == [], name
        if name == "thresholds":
            assert set(tab.page.locator("[data-show=name]").all_inner_texts()) == set(ODD_NAMES)
        if name == "findings":
            # A label that wraps loses the space at its break.
            labels = "".join(tab.page.locator(".ytick text").all_text_contents()).replace(" ", "")
            assert all(odd.replace(" ", "") in labels for odd in ODD_NAMES[:5] + ODD_NAMES[6:9])
    assert not [url for url in fetched if "picture" in url]
    assert tab.page.evaluate("window.ran") is None


@pytest.fixture(scope="module")
def fresh_server(profile, tmp_path_factory):
    root = tmp_path_factory.mktemp("fresh")
    (root / "tables").mkdir()
    write_table(root / "tables" / "inside.csv", ["Alder", "Aspen"])
    (root / "tables" / "link.csv").symlink_to(write_table(root / "outside.csv", ["Beech", "Birch"]))
    with Server("--data-folder", root / "tables") as server:
        yield server


def test_a_direct_link_to_any_released_page_works_on_a_fresh_server(profile, fresh_server):
    with Tab(profile, fresh_server, RELEASED_PAGES[0]) as tab:
        for name in RELEASED_PAGES:
            if name != RELEASED_PAGES[0]:
                tab.open(name)
            expect(tab.page).to_have_title(f"{name.title()} · Equity Audit")
            tab.sees({"data": "try a sample", "method": "Split."}.get(name, "There is no audit yet"))
            expect(tab.page.get_by_role("dialog")).to_have_count(0)
            expect(tab.page.get_by_test_id("stSidebarNav")).to_have_count(0)


def test_the_servers_folder_offers_only_what_is_inside_it(profile, fresh_server):
    with Tab(profile, fresh_server) as tab:
        tab.main.get_by_role("combobox").click()
        expect(tab.page.get_by_role("option")).to_have_text(["inside.csv"])
        tab.page.get_by_role("option").click()
        assert "Alder" in tab.table("Rows by group and outcome")
