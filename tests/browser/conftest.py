import pytest

from tests.browser.driver import CHROMIUM, NO_CHROMIUM, Tab, chromium
from tests.browser.server import Server
from tests.conftest import skip_or_fail_in_ci


@pytest.fixture(scope="session")
def browser():
    if CHROMIUM is None:
        skip_or_fail_in_ci(NO_CHROMIUM)
    with chromium() as browser:
        yield browser


@pytest.fixture(scope="session")
def server(browser):
    with Server() as server:
        yield server


@pytest.fixture
def tab(browser, server):
    with Tab(browser, server) as tab:
        yield tab
        assert tab.elsewhere == []
        assert tab.script_errors == []
