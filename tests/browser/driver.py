"""Chromium tabs that use the dashboard as a person would, for tests, benchmarks and screenshots."""

import re
import shutil
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Literal, Self

from playwright.sync_api import Browser, BrowserContext, Locator, Request, WebSocket, expect, sync_playwright

from pages.shell import contents
from tests.browser.server import HOST, Server

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
NO_CHROMIUM = "there is no chromium on PATH"
# No name or address resolves, so even a failing test reaches nothing but the server.
OFFLINE = [
    f"--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE {HOST}",
    *("--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"),
]
# Each window would otherwise load its address bar's pop-ups, at over a second of CPU. Chromium reads only the
# last such flag, so this one repeats what the tests need of Playwright's.
UNWANTED_FEATURES = [
    *("WebUIOmniboxPopup", "WebUIOmniboxAimPopup", "AvoidUnnecessaryBeforeUnloadCheckSync", "PaintHolding"),
    *("DestroyProfileOnBrowserClose", "HttpsUpgrades", "MediaRouter", "LensOverlay", "OptimizationHints"),
    *("NetworkTimeServiceQuerying", "AimEnabled", "PreconnectToSearch"),
]
FLAGS = [*OFFLINE, f"--disable-features={','.join(UNWANTED_FEATURES)}"]
PATIENCE_MS = 120_000
PRESS_MS = 90  # a person's click; an instant one hides races
SAMPLE_BUTTON = "Audit the synthetic sample"

_FIRST_WORDS = "h1, .ea-alert, .gtitle"  # a page's title, a refusal in its place, or a lone chart's title
_IS_DRAWN = """title => document.title.startsWith(title)
    && document.querySelector('[data-testid=stApp][data-test-script-state=notRunning]')
    && !document.querySelector('[data-stale=true], [data-testid=stSkeleton]')
    && [...document.querySelectorAll('[data-testid=stPlotlyChart]')]
        .every(chart => chart.querySelector('.main-svg'))
    && [...document.querySelectorAll('[data-testid=stBidiComponentIsolated]')]
        .every(component => component.shadowRoot?.textContent)"""
# The page is hidden while a refreshed tab asks for its work.
_IS_SETTLED = f"""() => activity.isOver() && ({_IS_DRAWN})('')
    && document.querySelector('[data-testid=stMain] > *').checkVisibility({{visibilityProperty: true}})"""
_SHOWS_FINDINGS = """() => document.title.startsWith('Findings')
    && document.querySelector('[data-testid=stMain] .ea-table')
    && !document.querySelector('[data-stale=true] .ea-table')"""

expect.set_options(timeout=PATIENCE_MS)


@contextmanager
def chromium() -> Iterator[Browser]:
    with (
        sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=CHROMIUM, args=FLAGS) as browser,
    ):
        yield browser


@contextmanager
def chromium_profile() -> Iterator[BrowserContext]:
    """Start Chromium with a profile on disk, the only place where it keeps the scripts it has compiled."""
    with (
        TemporaryDirectory(ignore_cleanup_errors=True) as folder,
        sync_playwright() as playwright,
        playwright.chromium.launch_persistent_context(
            folder, executable_path=CHROMIUM, args=FLAGS
        ) as profile,
    ):
        yield profile


@contextmanager
def dashboard(*flags: str | Path) -> Iterator["Tab"]:
    """Start a server and a browser, and open the first page.

    with dashboard() as tab:
        tab.audit_sample()
        tab.screenshot("findings.png")
    """
    with chromium() as browser, Server(*flags) as server, Tab(browser, server) as tab:
        yield tab


class Tab:
    """One tab, with a session of its own. `page` is Playwright's view of it.

    Opened in a browser, it is another person's, with its own cache and cookies. Opened in a profile, it
    shares the profile's, and loads in half the time.
    """

    def __init__(
        self,
        within: Browser | BrowserContext,
        server: Server,
        path: str = "",
        *,
        width: int = 1280,
        scheme: Literal["light", "dark"] = "light",
        headers: dict[str, str] | None = None,
    ) -> None:
        self.server = server
        self.context = within.new_context() if isinstance(within, Browser) else within
        self.context.set_default_timeout(PATIENCE_MS)
        self.page = self.context.new_page()
        self._cleanup = ExitStack()
        if self.context is within:
            self._cleanup.callback(self.context.set_offline, False)
            self._cleanup.enter_context(self.page)
            self.page.on("popup", lambda popup: self._cleanup.callback(popup.close))
        else:
            self._cleanup.enter_context(self.context)
        self.page.set_viewport_size({"width": width, "height": 720})
        self.page.emulate_media(color_scheme=scheme)
        self.page.set_extra_http_headers(headers or {})
        self.page.add_init_script(path=Path(__file__).with_name("activity.js"))
        self.elsewhere: list[str] = []
        self.script_errors: list[str] = []
        self.page.on("request", self._note_other_hosts)
        self.page.on("websocket", self._note_other_hosts)
        self.page.on("pageerror", lambda error: self.script_errors.append(str(error)))
        self.open(path)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._cleanup.close()

    def _note_other_hosts(self, request: Request | WebSocket) -> None:
        if not re.match(rf"(blob:)?(http|ws)://{HOST}:{self.server.port}/", request.url):
            self.elsewhere.append(request.url)

    @property
    def main(self) -> Locator:
        return self.page.get_by_test_id("stMain")

    @property
    def title(self) -> str:
        return self.page.title().removesuffix(" · Equity Audit")

    def button(self, name: str) -> Locator:
        return self.main.get_by_role("button", name=name, exact=True)

    def link_to(self, title: str) -> Locator:
        """Return a page's link in the menu, or among the open question's tabs."""
        links = self.page.locator(".st-key-menu a, .st-key-tabs a")
        return links.filter(has=self.page.get_by_text(title, exact=True)).first

    def menu(self) -> list[str]:
        """Return the title of each question's first page."""
        return self.page.locator(".st-key-menu a strong").all_inner_texts()

    def tabs(self) -> list[str]:
        """Return the titles of the open question's pages."""
        return self.page.locator(".st-key-tabs :is(a, h1)").all_inner_texts() or [self.title]

    def every_page(self) -> Iterator[str]:
        """Open each page that the menu leads to, and yield its title."""
        for first in self.menu():
            self._follow(first)
            for title in self.tabs():
                if title != first:
                    self._follow(title)
                yield title

    def open(self, path: str = "") -> None:
        """Load an address in this tab, as typing it would."""
        self.page.goto(f"{self.server.url}/{path}")
        self.page.locator(_FIRST_WORDS).first.wait_for()
        self.settle()

    def refresh(self) -> None:
        self.page.reload()
        self.page.locator(_FIRST_WORDS).first.wait_for()
        self.settle()

    def wait_until_drawn(self, title: str = "") -> None:
        """Wait for the first moment at which a page is whole, to time it. A test waits with `settle`."""
        self.page.wait_for_function(_IS_DRAWN, arg=title)

    def settle(self) -> None:
        """Wait until all that the last action set off has been sent, run and drawn."""
        self.page.evaluate("activity.stir()")
        self.page.wait_for_function(_IS_SETTLED)

    def sees(self, words: str) -> None:
        expect(self.main).to_contain_text(words)

    def go(self, title: str) -> None:
        """Open a page, by way of its question's first page where it has no link here."""
        self.settle()
        if title != self.title and not self.link_to(title).count():
            name = next(page.name for page in contents.PAGES.values() if page.title == title)
            entry = self.page.locator(".st-key-menu a", has_text=contents.question_of(name))
            self._follow(entry.locator("strong").inner_text())
        if title != self.title:
            self._follow(title)

    def _follow(self, title: str) -> None:
        self.link_to(title).click()
        expect(self.page).to_have_title(f"{title} · Equity Audit")
        self.settle()

    def click(self, button: str) -> None:
        self.button(button).click(delay=PRESS_MS)
        self.settle()

    def unfold(self, section: str) -> None:
        summary = self.main.locator("summary").filter(has_text=re.compile(re.escape(section)))
        summary.click()
        # Until the section stops growing its contents scroll, and a scroll shuts any open list.
        self.page.wait_for_function(
            "s => !s.parentElement.style.overflow && !s.parentElement.getAnimations().length",
            arg=summary.element_handle(),
        )
        self.settle()

    def upload(self, path: str | Path) -> None:
        self.settle()
        runs = self.page.evaluate("activity.runs()")
        self.page.locator("input[type=file]").set_input_files(path)
        self.page.wait_for_function("runs => activity.runs() > runs", arg=runs)
        self.settle()

    def upload_another(self, path: str | Path) -> None:
        self.main.get_by_text("Open another").click()
        self.upload(path)

    def clear_data(self) -> None:
        self.click("Clear data")
        if self.button("Clear it anyway").count():
            self.click("Clear it anyway")

    def choose(self, label: str, option: str) -> None:
        box = self.main.get_by_role("combobox", name=label, exact=True)
        box.scroll_into_view_if_needed()
        box.click()
        box.fill(option)
        self.page.get_by_role("option", name=option, exact=True).click()
        self.page.keyboard.press("Escape")
        self.settle()

    def remove(self, tag: str) -> None:
        self.click(f"Remove {tag}")

    def type(self, label: str, words: str) -> None:
        box = self.main.get_by_label(label, exact=True)
        box.fill(words)
        box.blur()
        self.settle()

    def run(self) -> None:
        self.click("Run the audit")
        self.wait_for_findings()

    def audit_sample(self, button: str = SAMPLE_BUTTON) -> None:
        self.click(button)
        self.wait_for_findings()

    def wait_for_first_findings(self) -> None:
        # Not a locator, which after its first tries looks only twice a second.
        self.page.wait_for_function(_SHOWS_FINDINGS, polling=25)

    def wait_for_findings(self) -> None:
        """Wait until every model is trained and the Findings page is drawn."""
        self.wait_for_first_findings()
        expect(self.button("Cancel")).to_have_count(0)
        self.settle()

    def table(self, title: str) -> dict[str, list[str]]:
        """Return each row's name, with the large print of its other cells."""
        table = self.main.get_by_role("group", name=title, exact=True, include_hidden=True)
        rows = table.locator("tbody tr")
        rows.first.wait_for(state="attached")
        cells = rows.evaluate_all(
            "rows => rows.map(r => [...r.cells].map(c => c.firstElementChild.textContent))"
        )
        return {name: rest for name, *rest in cells}

    def download(self, button: str, path: Path, *, press_ms: int = PRESS_MS) -> Path:
        with self.page.expect_download() as download:
            self.button(button).click(delay=press_ms)
        download.value.save_as(path)
        return path

    def screenshot(self, path: str | Path) -> None:
        """Photograph the whole page. Streamlit scrolls inside the window, so the window is made taller."""
        window = self.page.viewport_size
        assert window is not None
        self.page.set_viewport_size({**window, "height": self.main.evaluate("main => main.scrollHeight")})
        self.settle()
        self.page.screenshot(path=path)
        self.page.set_viewport_size(window)
