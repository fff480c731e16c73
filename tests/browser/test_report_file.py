"""The report as a file on someone else's machine."""

import re
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from axe_playwright_python.sync_playwright import Axe

from equity_core.common.progress import Progress
from equity_core.pipeline.audit import audit_source
from equity_core.record import Review
from equity_core.report import report_html
from equity_core.settings import Settings

TAGS = "<img src=x onerror=a()>"
ODD_NAMES = [">65", "$5-$10", "=1+1", "\"q\" 'r' [s](t)", TAGS, "</script><b>x</b>", "患者 مريض", "%{x}"]
LONG_NAMES = [f"American Indian or Alaska Native, non-Hispanic × age band {band}" for band in "ABCD"]
LETTER_HEIGHT = 942  # in pixels, within the margins


@pytest.fixture(scope="module")
def opened(browser, tmp_path_factory):
    rng, rows, names = np.random.default_rng(0), 9_000, ODD_NAMES + LONG_NAMES
    group, x = rng.integers(len(names), size=rows), rng.normal(size=rows)
    outcome = rng.random(rows) < 1 / (1 + np.exp(2 - x - group / 5))
    frame = pd.DataFrame({"g": np.array(names)[group], "y": outcome.astype(int), "<i>x</i>": x})
    for letter in "abcdef":
        frame[f"a_very_long_laboratory_column_{letter}"] = rng.choice([1, 2, 3, np.nan], rows)
    settings = Settings(group="g", label="y", models="logistic", cell_size=200)
    record = audit_source(frame, settings, Progress(), explained=True)
    model = record.models[0]
    copies = [replace(model, model=name) for name in ("naive-bayes", "xgboost", "random-forest")]
    record = replace(record, models=(model, *copies), review=Review(title=TAGS, notes=TAGS))
    path = tmp_path_factory.mktemp("report") / "report.html"
    path.write_text(report_html(record, 10), encoding="utf-8")

    context = browser.new_context(offline=True)
    page, requests, errors = context.new_page(), [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("pageerror", errors.append)
    page.on("console", lambda message: message.type == "error" and errors.append(message.text))
    page.goto(path.as_uri())
    page.locator(".chart:not(.drawn)").first.wait_for(state="detached")
    yield SimpleNamespace(page=page, requests=requests, errors=errors, url=path.as_uri())
    context.close()


def test_it_asks_for_nothing_but_itself(opened):
    assert opened.requests == [opened.url]
    assert opened.errors == []
    policy = opened.page.locator("meta[http-equiv=Content-Security-Policy]").get_attribute("content")
    assert policy.startswith("default-src 'none'")
    assert not re.search(r"http|\*|'self'|unsafe-eval", policy)


def test_every_chart_is_drawn(opened):
    charts = opened.page.locator(".chart").all()
    assert len(charts) >= 5
    assert all(chart.locator(".trace path").count() for chart in charts)


def test_odd_names_stay_text(opened):
    page = opened.page
    assert page.title() == page.locator("h1").inner_text() == TAGS
    assert set(ODD_NAMES) <= {name.strip() for name in page.locator("tbody th").all_text_contents()}
    assert set(ODD_NAMES) <= set(page.locator(".chart .ytick").all_text_contents())
    assert page.locator("main img, main b, main i, .chart a").count() == 0


def test_twelve_groups_and_four_models_fit_the_printed_page(opened):
    page = opened.page
    page.emulate_media(media="print")
    heights = page.locator(".summary, .block").evaluate_all("parts => parts.map(part => part.offsetHeight)")
    too_wide = page.locator(".ea-table").evaluate_all(
        "all => all.filter(table => table.scrollWidth > table.clientWidth).map(table => table.ariaLabel)"
    )
    cut_labels = page.locator(".chart text").evaluate_all(
        """labels => labels.filter(label => {
            const own = label.getBoundingClientRect();
            const chart = label.closest(".chart").getBoundingClientRect();
            return own.width && (own.left < chart.left - 1 || own.right > chart.right + 1);
        }).map(label => label.textContent)"""
    )
    page.emulate_media(media="screen")
    assert max(heights) <= LETTER_HEIGHT
    assert too_wide == []
    assert cut_labels == []


def test_axe_finds_nothing_serious(opened):
    # A chart is one labelled image, and walking its thousands of shapes would take seconds.
    violations = Axe().run(opened.page, context={"exclude": [[".chart > div"]]}).response["violations"]
    assert [found["id"] for found in violations if found["impact"] in ("serious", "critical")] == []
