"""Five people train on the sample at once, while a sixth reads a finished audit."""

import time
from itertools import cycle
from statistics import median

from benchmarks import browser as web
from benchmarks.section import Section, duration
from equity_core.methods.models import MODELS
from tests.browser.driver import SAMPLE_BUTTON, Tab
from tests.browser.server import Server

PEOPLE = 5
PAGES_READ = ("Scores", "Performance", "Thresholds", "Coefficients", "Findings")


def section() -> Section:
    with web.chromium_or_skip() as browser, Server() as server:
        reader, *trainers = (Tab(browser, server) for _ in range(PEOPLE + 1))
        reader.audit_sample()
        started = time.perf_counter()
        for tab in trainers:
            tab.button(SAMPLE_BUTTON).click()
        waits, titles = [], cycle(PAGES_READ)
        while any(map(_is_training, trainers)):
            waits.append(web.seconds_to_page(reader, next(titles)))
        seconds = time.perf_counter() - started
        whole = sum(map(_has_every_model, trainers))
    return Section(
        ["Finished without error", "All done in", "The sixth's page change, median", "Slowest"],
        [
            [
                f"{whole} of {PEOPLE}",
                *map(duration, (seconds, median(waits), max(waits))),
            ]
        ],
    )


def _is_training(tab: Tab) -> bool:
    return not tab.page.title().startswith("Findings") or bool(
        tab.page.locator(".st-key-work button").count()
    )


def _has_every_model(tab: Tab) -> bool:
    tab.wait_until_drawn("Findings")
    text = tab.main.inner_text()
    failed = tab.page.locator("[data-testid=stException], .st-key-work").count()
    return not failed and all(model.title in text for model in MODELS.values())
