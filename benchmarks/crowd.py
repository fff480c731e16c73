"""Ten people review at once: each uploads a table, trains, reads, refreshes, writes notes and downloads."""

import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from threading import Barrier

import psutil
from playwright.sync_api import Error as BrowserError

from benchmarks.browser import chromium_or_skip, seconds_to_page
from benchmarks.section import Section, Skipped, duration
from equity_core.report import report_html
from equity_core.storage import saved
from equity_core.training.models import MODELS
from pages.session.samples import SAMPLES
from tests.browser.driver import CHROMIUM, NO_CHROMIUM, Tab
from tests.browser.server import Server

PEOPLE = 10
PAGES_READ = ("Scores", "Performance", "Thresholds", "Coefficients", "Report")
PRESSES_MS = (0, 75, 150)
DOWNLOADS_EACH = 2 * len(PRESSES_MS)
PATIENCE_MS = 1_800_000  # the last person waits for everyone else's training


@dataclass
class Reviewed:
    """What one person met. Times are in seconds."""

    errors: list[str] = field(default_factory=list)
    page_changes: list[float] = field(default_factory=list)
    right_downloads: list[float] = field(default_factory=list)
    to_first_findings: float | None = None
    to_every_model: float | None = None
    server_bytes: int = 0


def section(people: int = PEOPLE) -> Section:
    if CHROMIUM is None:
        raise Skipped(NO_CHROMIUM)
    together = Barrier(people, timeout=PATIENCE_MS / 1_000)
    with Server() as server, ThreadPoolExecutor(people) as threads:
        reviews = list(threads.map(lambda number: _person(number, server, together), range(people)))
        faults = [line for line in server.log.read_text().splitlines() if "fault" in line]
    downloads = [seconds for review in reviews for seconds in review.right_downloads]
    rows = [
        ["Reviews with no error", f"{sum(not review.errors for review in reviews)} of {people}"],
        ["Faults in the server's log", str(len(faults))],
        [
            "Downloads that arrived and held what was on screen",
            f"{len(downloads)} of {people * DOWNLOADS_EACH}",
        ],
        ["Run to first findings", _spread([r.to_first_findings for r in reviews if r.to_first_findings])],
        ["Run to every model", _spread([r.to_every_model for r in reviews if r.to_every_model])],
        ["Page change", _spread([seconds for review in reviews for seconds in review.page_changes])],
        ["Download", _spread(downloads)],
        [
            "Server's memory, the most at any review's end",
            f"{max(r.server_bytes for r in reviews) / 1e9:.1f} GB",
        ],
    ]
    return Section(
        ["Measure", "Result"], rows, [error for review in reviews for error in review.errors] + faults
    )


def _person(number: int, server: Server, together: Barrier) -> Reviewed:
    """Review in a browser of one's own, since Playwright's objects belong to one thread."""
    reviewed = Reviewed()
    with chromium_or_skip() as browser, Tab(browser, server) as tab, TemporaryDirectory() as folder:
        tab.context.set_default_timeout(PATIENCE_MS)
        together.wait()
        try:
            _audit_and_read(tab, reviewed)
            _write_and_download(tab, number, Path(folder), reviewed)
        except (BrowserError, AssertionError) as error:
            reviewed.errors.append(str(error).splitlines()[0])
        reviewed.errors += tab.script_errors
        reviewed.server_bytes = psutil.Process(server.process.pid).memory_info().rss
    return reviewed


def _audit_and_read(tab: Tab, reviewed: Reviewed) -> None:
    tab.upload(SAMPLES[0].path)
    tab.click("Run the audit")
    started = time.perf_counter()
    tab.wait_for_first_findings()
    reviewed.to_first_findings = time.perf_counter() - started
    tab.button("Cancel").wait_for(state="detached")
    reviewed.to_every_model = time.perf_counter() - started
    tab.refresh()
    for title in PAGES_READ:
        reviewed.page_changes.append(seconds_to_page(tab, title))
        reviewed.errors += tab.main.get_by_role("alert").all_inner_texts()


def _write_and_download(tab: Tab, number: int, folder: Path, reviewed: Reviewed) -> None:
    def type_and_press(label: str, words: str, button: str, press_ms: int) -> tuple[bytes, float]:
        tab.main.get_by_label(label, exact=True).fill(words)
        started = time.perf_counter()
        file = tab.download(button, folder / "download", press_ms=press_ms)
        return file.read_bytes(), time.perf_counter() - started

    def count(seconds: float, *, is_right: bool) -> None:
        if is_right:
            reviewed.right_downloads.append(seconds)
        else:
            reviewed.errors.append("A download did not hold what was on screen.")

    for press_ms in PRESSES_MS:
        notes, limit = f"Person {number}, pressing for {press_ms} ms", 11 + number + press_ms
        audit, seconds = type_and_press("Notes", notes, "Save the audit", press_ms)
        record = saved.unpack(audit)
        count(seconds, is_right=record.review.notes == notes and len(record.models) == len(MODELS))
        report, seconds = type_and_press(
            "Suppress counts from 1 up to", str(limit), "Download the report", press_ms
        )
        count(seconds, is_right=report == report_html(record, limit).encode())


def _spread(seconds: list[float]) -> str:
    if not seconds:
        return "none"
    return f"median {duration(median(seconds))}, from {duration(min(seconds))} to {duration(max(seconds))}"
