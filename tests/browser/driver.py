"""A browser tab that uses the dashboard as a person would."""

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

PATIENCE_MS = 120_000
OUR_PARTS = [".ea", '[data-testid="stBidiComponentIsolated"]', '[data-testid="stPlotlyChart"]']
expect.set_options(timeout=PATIENCE_MS)


class Tab:
    def __init__(self, browser, server, path="", *, width=1280, scheme="light"):
        self._context = browser.new_context(viewport={"width": width, "height": 720}, color_scheme=scheme)
        self.page = self._context.new_page()
        self.page.set_default_timeout(PATIENCE_MS)
        self.elsewhere, self.script_errors = [], []
        # A request to another host is noted and stopped, so that a failing test sends nothing.
        self._context.route(lambda url: not url.startswith(server.url), self._stop)
        self.page.on("websocket", lambda s: server.url[4:] in s.url or self.elsewhere.append(s.url))
        self.page.on("pageerror", lambda error: self.script_errors.append(str(error)))
        self.page.goto(f"{server.url}/{path}")
        self.page.locator("h1").wait_for()
        self.settle()

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self._context.close()

    def _stop(self, route):
        self.elsewhere.append(route.request.url)
        route.abort()

    @property
    def main(self):
        return self.page.get_by_test_id("stMain")

    def settle(self):
        self.page.wait_for_timeout(250)
        self.page.wait_for_selector('[data-testid="stApp"][data-test-script-state="notRunning"]')
        expect(self.page.locator('[data-stale="true"], [data-testid="stSkeleton"]')).to_have_count(0)

    def sees(self, words):
        expect(self.main).to_contain_text(words)

    def go(self, title):
        self.page.get_by_test_id("stTopNavLink").filter(has_text=title, visible=True).first.click()
        expect(self.page).to_have_title(f"{title} · Equity Audit")
        self.settle()

    def click(self, button):
        self.main.get_by_role("button", name=button, exact=True).click()
        self.settle()

    def unfold(self, section):
        summary = self.main.locator("summary").filter(has_text=section)
        summary.click()
        # Until the section stops growing its contents scroll, and a scroll shuts any open list.
        self.page.wait_for_function(
            "s => !s.parentElement.style.overflow && !s.parentElement.getAnimations().length",
            arg=summary.element_handle(),
        )

    def upload(self, path):
        self.page.locator("input[type=file]").set_input_files(path)
        self.settle()

    def upload_another(self, path):
        self.main.get_by_text("Open another").click()
        self.upload(path)

    def choose(self, label, option):
        box = self.main.get_by_role("combobox", name=label)
        box.scroll_into_view_if_needed()
        box.click()
        box.fill(option)
        self.page.get_by_role("option", name=option, exact=True).click()
        self.page.keyboard.press("Escape")
        self.settle()

    def remove(self, tag):
        self.main.get_by_role("button", name=f"Remove {tag}", exact=True).click()
        self.settle()

    def type(self, label, words):
        box = self.main.get_by_label(label, exact=True)
        box.fill(words)
        box.blur()
        self.settle()

    def run(self):
        self.click("Run the audit")
        self.wait_for_findings()

    def wait_for_findings(self):
        self.sees("Sensitivity by group")
        expect(self.main.get_by_role("button", name="Cancel")).to_have_count(0)
        self.settle()

    def table(self, title):
        """Each row's name, and the large print of its other cells."""
        rows = self.main.get_by_role("group", name=title, exact=True).locator("tbody tr")
        rows.first.wait_for(state="attached")
        cells = rows.evaluate_all(
            "rows => rows.map(r => [...r.cells].map(c => c.firstElementChild.textContent))"
        )
        return {name: rest for name, *rest in cells}

    def download(self, button, path):
        with self.page.expect_download() as download:
            self.main.get_by_role("button", name=button, exact=True).click()
        download.value.save_as(path)
        return path

    def serious_axe_findings(self):
        present = [[part] for part in OUR_PARTS if self.page.locator(part).count()]
        found = Axe().run(self.page, context={"include": present}).response["violations"]
        return [(v["id"], v["nodes"][0]["html"]) for v in found if v["impact"] in ("serious", "critical")]

    def scrolls_sideways(self):
        return self.page.locator('[data-testid="stMain"], .ea-table, .bench').evaluate_all(
            "parts => parts.filter(p => p.scrollWidth > p.clientWidth + 1).map(p => p.ariaLabel ?? "
            "p.className)"
        )
