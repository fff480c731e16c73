import pytest

from tests.browser.driver import CHROMIUM, NO_CHROMIUM, Tab, chromium_profile
from tests.browser.server import Server
from tests.conftest import skip_or_fail_in_ci


@pytest.fixture(scope="session")
def profile():
    if CHROMIUM is None:
        skip_or_fail_in_ci(NO_CHROMIUM)
    with chromium_profile() as profile:
        yield profile


@pytest.fixture(scope="session")
def browser(profile):
    """For a tab that must share nothing with the others, such as a second person's."""
    return profile.browser


@pytest.fixture(scope="session")
def server(profile):
    with Server() as server:
        yield server


@pytest.fixture
def tab(profile, server):
    with Tab(profile, server) as tab:
        yield tab
        assert tab.elsewhere == []
        assert tab.script_errors == []
