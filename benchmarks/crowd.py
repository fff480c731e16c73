"""Five people train on the sample at once, while a sixth reads a finished audit."""

import time
from itertools import cycle
from statistics import median

from playwright.sync_api import Page

from benchmarks import browser as web
from benchmarks.dashboard import SAMPLE_BUTTON
from benchmarks.section import Section, against, duration
from equity_core.methods.models import MODELS

PEOPLE = 5
PAGES_READ = ("Scores", "Performance", "Thresholds", "Coefficients", "Findings")


def section() -> Section:
    with web.chromium() as browser, web.server() as address:
        reader, *trainers = (web.open_tab(browser, address) for _ in range(PEOPLE + 1))
        web.seconds_to_findings(reader, SAMPLE_BUTTON)
        web.wait_for_training(reader)
        started = time.perf_counter()
        for tab in trainers:
            tab.get_by_role("button", name=SAMPLE_BUTTON).click()
        waits, titles = [], cycle(PAGES_READ)
        while any(map(_is_training, trainers)):
            waits.append(web.seconds_to_page(reader, next(titles)))
        seconds = time.perf_counter() - started
        whole = sum(map(_has_every_model, trainers))
    return Section(
        ["Finished without error", "All done in", "The sixth's page change, median", "Slowest", "Aim"],
        [
            [
                f"{whole} of {PEOPLE}",
                *map(duration, (seconds, median(waits), max(waits))),
                against("no error, and pages answer", met=whole == PEOPLE),
            ]
        ],
    )


def _is_training(tab: Page) -> bool:
    return not tab.title().startswith("Findings") or bool(tab.locator(".st-key-work button").count())


def _has_every_model(tab: Page) -> bool:
    web.wait_until_drawn(tab, "Findings")
    text = tab.get_by_test_id("stMain").inner_text()
    failed = tab.locator("[data-testid=stException], .st-key-work").count()
    return not failed and all(model.title in text for model in MODELS.values())
