"""What a person waits for in the dashboard: the first findings, a page change and a slider's step."""

import sys
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median

from playwright.sync_api import Browser

from benchmarks.browser import chromium_or_skip, drag_steps, seconds_to_every_page, seconds_to_findings
from benchmarks.data import PAPER_AUDIT, brfss
from benchmarks.section import Section, duration
from tests.browser.driver import SAMPLE_BUTTON, Tab
from tests.browser.server import HOST, Server

READING_MS = 4_000  # nobody clicks the moment that a page appears

Wait = tuple[str, float]  # what was waited for, and the seconds that it took


def section() -> Section:
    with chromium_or_skip() as browser:
        rows = _review(browser, _audit_sample, "Sample") + _review(browser, _audit_brfss, "BRFSS")
        if PAPER_AUDIT.exists():
            rows += _review(browser, _reopen_paper_size, "Paper size")
        rows.append(["Plain Streamlit", "Slider step with one chart, median", duration(_plain_step(browser))])
    notes = (
        [] if PAPER_AUDIT.exists() else ["Run `scale` or `four-models` first to add the paper-size audit."]
    )
    return Section(["Audit", "Wait", "Time"], rows, notes)


def _review(browser: Browser, start: Callable[[Tab], Wait], audit: str) -> list[list[str]]:
    """Time the first user of a fresh server, for whom nothing is cached."""
    with Server() as server, Tab(browser, server) as tab:
        tab.page.wait_for_timeout(READING_MS)
        waits = [start(tab)]
        tab.wait_for_findings()
        for view in ("first", "second"):
            seconds = seconds_to_every_page(tab)
            slowest = max(seconds, key=seconds.__getitem__)
            usual = duration(median(seconds.values()))
            waits.append((f"Slowest page, {view} view ({slowest}; median {usual})", seconds[slowest]))
        tab.go("Thresholds")
        group = tab.page.locator(".sliders tbody tr").first
        steps = drag_steps(tab, group.locator("input[type=range]"), group, release=False)
        waits.append((f"Drag step, median (slowest {duration(max(steps))})", median(steps)))
    return [[audit, what, duration(seconds)] for what, seconds in waits]


def _audit_sample(tab: Tab) -> Wait:
    return "One click to findings", seconds_to_findings(tab, SAMPLE_BUTTON)


def _audit_brfss(tab: Tab) -> Wait:
    tab.upload(brfss())
    tab.choose("Outcome (label)", "SkinCancer")
    tab.wait_until_drawn()
    return "Run to first findings", seconds_to_findings(tab, "Run the audit")


def _reopen_paper_size(tab: Tab) -> Wait:
    started = time.perf_counter()
    tab.page.locator("input[type=file]").set_input_files(PAPER_AUDIT)
    tab.wait_for_first_findings()
    return "Saved audit to findings", time.perf_counter() - started


def _plain_step(browser: Browser) -> float:
    server = Server()
    server.command = [
        *(sys.executable, "-m", "streamlit", "run"),
        Path(__file__).parent / "baselines" / "streamlit_slider.py",
        *(f"--server.address={HOST}", f"--server.port={server.port}", "--server.headless=true"),
        "--browser.gatherUsageStats=false",
    ]
    with server, Tab(browser, server) as tab:
        slider = tab.page.get_by_test_id("stSlider").get_by_role("group")
        return median(drag_steps(tab, slider, tab.main.locator(".js-plotly-plot"), release=True))
