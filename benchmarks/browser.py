"""A server and Chromium tabs of the benchmarks' own, and stopwatches for what a person sees."""

import shutil
import socket
import subprocess
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import Browser, Locator, Page, sync_playwright

from benchmarks.processes import EQUITY_AUDIT
from benchmarks.section import Skipped

HOST = "127.0.0.1"
PORTS = range(8700, 8800)
# No name resolves, so the browser can reach nothing but the server.
OFFLINE = ["--disable-background-networking", f"--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE {HOST}"]
PATIENCE_MS = 180_000
DRAG_STEPS = 20

_IS_DRAWN = """title => document.title.startsWith(title)
    && document.querySelector('[data-testid=stApp][data-test-script-state=notRunning]')
    && !document.querySelector('[data-stale=true], [data-testid=stSkeleton]')
    && [...document.querySelectorAll('[data-testid=stPlotlyChart]')]
        .every(chart => chart.querySelector('.main-svg'))
    && [...document.querySelectorAll('[data-testid=stBidiComponentIsolated]')]
        .every(sliders => sliders.shadowRoot?.querySelector('.bench tbody tr'))"""
# From the pointer's last event to the end of the first frame in which the watched text differs.
_WATCH = """watched => {
    const before = watched.textContent;
    let moved;
    for (const type of ['pointermove', 'pointerup']) addEventListener(type, e => moved = e.timeStamp, true);
    window.stepSeconds = new Promise(done => {
        const changes = new MutationObserver(() => {
            if (watched.textContent === before) return;
            changes.disconnect();
            requestAnimationFrame(() => setTimeout(() => done((performance.now() - moved) / 1000)));
        });
        changes.observe(watched, {subtree: true, childList: true, characterData: true});
        setTimeout(() => done(null), 5000);
    });
}"""


@contextmanager
def chromium() -> Iterator[Browser]:
    if (path := shutil.which("chromium")) is None:
        raise Skipped("there is no chromium on PATH")
    with (
        sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=path, args=OFFLINE) as browser,
    ):
        yield browser


def dashboard_command(port: int) -> list[str | Path]:
    return [*EQUITY_AUDIT, "serve", "--host", HOST, "--port", str(port), "--no-browser"]


@contextmanager
def server(command: Callable[[int], list[str | Path]] = dashboard_command) -> Iterator[str]:
    """Its address, once it listens."""
    port = next(filter(_is_free, PORTS))
    process = subprocess.Popen(command(port), stdout=subprocess.DEVNULL)
    try:
        while not _is_listening(port):
            if process.poll() is not None:
                raise RuntimeError("The server did not start.")
            time.sleep(0.1)
        yield f"http://{HOST}:{port}"
    finally:
        process.kill()
        process.wait()


def open_tab(browser: Browser, address: str) -> Page:
    """A new visitor, with an empty cache."""
    tab = browser.new_page(viewport={"width": 1280, "height": 720})
    tab.set_default_timeout(PATIENCE_MS)
    tab.goto(address)
    tab.get_by_test_id("stElementContainer").first.wait_for(state="attached")
    wait_until_drawn(tab)
    return tab


def wait_until_drawn(tab: Page, title: str = "") -> None:
    tab.wait_for_function(_IS_DRAWN, arg=title)


def seconds_to_findings(tab: Page, button: str) -> float:
    target = tab.get_by_role("button", name=button)
    target.hover()
    started = time.perf_counter()
    target.click()
    wait_for_findings(tab)
    return time.perf_counter() - started


def wait_for_findings(tab: Page) -> None:
    # Not a locator, which after its first tries looks only twice a second.
    tab.wait_for_function("() => document.body.textContent.includes('Of 100 patients')", polling=25)


def wait_for_training(tab: Page) -> None:
    tab.get_by_text("Sensitivity by group").first.wait_for()
    tab.get_by_role("button", name="Cancel").wait_for(state="detached")
    wait_until_drawn(tab, "Findings")


def seconds_to_page(tab: Page, title: str) -> float:
    link = tab.get_by_test_id("stTopNavLink").filter(has_text=title, visible=True).first
    link.hover()
    started = time.perf_counter()
    link.click()
    wait_until_drawn(tab, title)
    return time.perf_counter() - started


def drag_steps(tab: Page, slider: Locator, watched: Locator, *, release: bool) -> list[float]:
    """The seconds that each step takes to show in `watched`. Some sliders act only on `release`."""
    slider.scroll_into_view_if_needed()
    box = slider.bounding_box()
    assert box is not None
    xs = [box["x"] + box["width"] * (0.2 + 0.6 * step / DRAG_STEPS) for step in range(DRAG_STEPS + 1)]
    y, seconds = box["y"] + box["height"] / 2, []
    tab.mouse.move(xs[0], y)
    tab.mouse.down()
    for x in xs[1:]:
        watched.evaluate(_WATCH)
        tab.mouse.move(x, y)
        if release:
            tab.mouse.up()
        seconds.append(tab.evaluate("window.stepSeconds"))
        if release:
            wait_until_drawn(tab)
            tab.mouse.down()
    tab.mouse.up()
    return [step for step in seconds if step is not None]  # a step between two stops changes nothing


def _is_free(port: int) -> bool:
    with socket.socket() as probe:
        try:
            probe.bind((HOST, port))
        except OSError:
            return False
    return True


def _is_listening(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex((HOST, port)) == 0
