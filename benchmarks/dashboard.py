"""What a person waits for in the dashboard: the first findings, a page change and a slider's step."""

import sys
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median

from playwright.sync_api import Browser, Page

from benchmarks import browser as web
from benchmarks.data import PAPER_AUDIT, brfss
from benchmarks.section import Section, against, duration
from pages.shell.navigation import PAGES

SAMPLE_BUTTON = "Audit the synthetic sample"
READING_MS = 4_000  # nobody clicks the moment that a page appears
AIMS = {"sample": 2.0, "BRFSS": 3.0, "page": 1.0, "drag": 0.03}


def section() -> Section:
    with web.chromium() as browser:
        rows = _visit(browser, _audit_sample, "Sample") + _visit(browser, _audit_brfss, "BRFSS")
        if PAPER_AUDIT.exists():
            rows += _visit(browser, _reopen_paper_size, "Paper size")
        rows.append(
            ["Plain Streamlit", "Slider step with one chart, median", duration(_plain_step(browser)), ""]
        )
    notes = (
        [] if PAPER_AUDIT.exists() else ["Run `scale` or `four-models` first to add the paper-size audit."]
    )
    return Section(["Audit", "Wait", "Time", "Aim"], rows, notes)


def _visit(browser: Browser, start: Callable[[Page], list[str]], audit: str) -> list[list[str]]:
    """The first visitor to a fresh server, so nothing is cached."""
    with web.server() as address, web.open_tab(browser, address) as tab:
        tab.wait_for_timeout(READING_MS)
        rows = [start(tab)]
        web.wait_for_training(tab)
        titles = [name.title() for name in (*PAGES[2:], *PAGES[:2])]
        for visit in ("first", "second"):
            seconds = {title: web.seconds_to_page(tab, title) for title in titles}
            slowest = max(seconds, key=seconds.__getitem__)
            usual = duration(median(seconds.values()))
            what = f"Slowest page, {visit} visit ({slowest}; median {usual})"
            rows.append(_row(what, seconds[slowest], "page"))
        web.seconds_to_page(tab, "Thresholds")
        group = tab.locator(".bench tbody tr").first
        steps = web.drag_steps(tab, group.locator("input[type=range]"), group, release=False)
        rows.append(_row(f"Drag step, median (slowest {duration(max(steps))})", median(steps), "drag"))
    return [[audit, *row] for row in rows]


def _audit_sample(tab: Page) -> list[str]:
    return _row("One click to findings", web.seconds_to_findings(tab, SAMPLE_BUTTON), "sample")


def _audit_brfss(tab: Page) -> list[str]:
    tab.locator("input[type=file]").set_input_files(brfss())
    tab.get_by_role("button", name="Run the audit").wait_for()
    web.wait_until_drawn(tab)
    return _row("Run to first findings", web.seconds_to_findings(tab, "Run the audit"), "BRFSS")


def _reopen_paper_size(tab: Page) -> list[str]:
    started = time.perf_counter()
    tab.locator("input[type=file]").set_input_files(PAPER_AUDIT)
    web.wait_for_findings(tab)
    return ["Saved audit to findings", duration(time.perf_counter() - started), ""]


def _plain_step(browser: Browser) -> float:
    def command(port: int) -> list[str | Path]:
        return [
            *(sys.executable, "-m", "streamlit", "run"),
            Path(__file__).parent / "baselines" / "streamlit_slider.py",
            *(f"--server.address={web.HOST}", f"--server.port={port}", "--server.headless=true"),
            "--browser.gatherUsageStats=false",
        ]

    with web.server(command) as address, web.open_tab(browser, address) as tab:
        tab.locator(".gtitle").wait_for()
        slider = tab.get_by_test_id("stSlider").get_by_role("group")
        return median(
            web.drag_steps(tab, slider, tab.get_by_test_id("stMain").locator(".js-plotly-plot"), release=True)
        )


def _row(what: str, seconds: float, aim: str) -> list[str]:
    return [what, duration(seconds), against(duration(AIMS[aim]), met=seconds <= AIMS[aim])]
