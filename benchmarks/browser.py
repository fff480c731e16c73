"""Stopwatches for what a person sees in a tab. The browser tests' driver starts and works the dashboard."""

import time
from contextlib import AbstractContextManager

from playwright.sync_api import Browser, Locator

from benchmarks.section import Skipped
from tests.browser.driver import CHROMIUM, NO_CHROMIUM, Tab, chromium

DRAG_STEPS = 20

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


def chromium_or_skip() -> AbstractContextManager[Browser]:
    if CHROMIUM is None:
        raise Skipped(NO_CHROMIUM)
    return chromium()


def seconds_to_findings(tab: Tab, button: str) -> float:
    tab.button(button).hover()
    started = time.perf_counter()
    tab.button(button).click()
    tab.wait_for_first_findings()
    return time.perf_counter() - started


def seconds_to_page(tab: Tab, title: str) -> float:
    tab.link_to(title).hover()
    started = time.perf_counter()
    tab.link_to(title).click()
    # The window's title changes before the page does.
    tab.page.wait_for_function("title => document.querySelector('h1')?.textContent === title", arg=title)
    tab.wait_until_drawn(title)
    return time.perf_counter() - started


def seconds_to_every_page(tab: Tab) -> dict[str, float]:
    """Time the change to each page that the menu leads to. Start on any page but the first."""
    seconds = {}
    for first in tab.menu():
        seconds[first] = seconds_to_page(tab, first)
        for title in tab.tabs()[1:]:
            seconds[title] = seconds_to_page(tab, title)
    return seconds


def drag_steps(tab: Tab, slider: Locator, watched: Locator, *, release: bool) -> list[float]:
    """Return the seconds that each step takes to show in `watched`. Some sliders act only on `release`."""
    slider.scroll_into_view_if_needed()
    box = slider.bounding_box()
    assert box is not None
    xs = [box["x"] + box["width"] * (0.2 + 0.6 * step / DRAG_STEPS) for step in range(DRAG_STEPS + 1)]
    y, seconds = box["y"] + box["height"] / 2, []
    tab.page.mouse.move(xs[0], y)
    tab.page.mouse.down()
    for x in xs[1:]:
        watched.evaluate(_WATCH)
        tab.page.mouse.move(x, y)
        if release:
            tab.page.mouse.up()
        seconds.append(tab.page.evaluate("window.stepSeconds"))
        if release:
            tab.wait_until_drawn()
            tab.page.mouse.down()
    tab.page.mouse.up()
    return [step for step in seconds if step is not None]  # a step between two thresholds changes nothing
