import shutil

import pytest
from playwright.sync_api import sync_playwright

from tests.browser.driver import Tab
from tests.browser.server import Server
from tests.conftest import skip_or_fail_in_ci

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]


@pytest.fixture(scope="session")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None:
        skip_or_fail_in_ci("there is no chromium on PATH")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=QUIET)
        yield browser
        browser.close()


@pytest.fixture(scope="session")
def server(browser, tmp_path_factory):
    with Server(tmp_path_factory.mktemp("dashboard")) as server:
        yield server


@pytest.fixture
def tab(browser, server):
    with Tab(browser, server) as tab:
        yield tab
        assert tab.elsewhere == []
        assert tab.script_errors == []
