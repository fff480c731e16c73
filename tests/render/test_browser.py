"""Finding the browser that draws charts, and what happens when it or this process is ended."""

import shutil
import signal
import subprocess
import sys

import pytest

from equity_core.common.errors import AuditError
from equity_core.render.documents import browser
from tests.conftest import skip_or_fail_in_ci

FIGURE = {"data": [], "layout": {"width": 99, "height": 99}}
DRAWS_FOR_EVER = """
from equity_core.render.documents import browser
browser._to_svg = lambda figure: print("drawing", flush=True) or "new Promise(() => {})"
browser.get_plotlyjs = str
browser.draw([{}])
"""
WRITES_FOR_EVER = """
import itertools, pathlib, tempfile, time
from equity_core.storage.output_files import write_whole
lines = (print("writing", flush=True) or time.sleep(1) or b"row" for _ in itertools.count())
write_whole(pathlib.Path(tempfile.gettempdir(), "scores.csv"), lines, None)
"""


@pytest.fixture
def installed():
    try:
        browser.find_browser()
    except AuditError:
        skip_or_fail_in_ci("Chromium is not installed: apt-get install chromium")


def test_the_named_browser_comes_first_and_a_bare_name_is_looked_up(monkeypatch):
    monkeypatch.setattr(browser.Chromium, "find_browser", lambda **_: shutil.which("true"))
    monkeypatch.setenv("BROWSER_PATH", "false")
    assert browser.find_browser() == shutil.which("false")


def test_a_renderer_that_dies_is_noticed_without_the_time_limit(installed, monkeypatch):
    monkeypatch.setattr(browser, "SECONDS_ALLOWED", None)
    monkeypatch.setattr(browser, "_evaluate", lambda tab, script: tab.send_command("Page.crash"))
    with pytest.raises(AuditError, match="did not finish"):
        browser.draw([FIGURE])


@pytest.mark.parametrize("script", [DRAWS_FOR_EVER, WRITES_FOR_EVER], ids=["drawing", "writing"])
def test_sigterm_ends_the_process_and_leaves_no_temporary_folder(
    installed, script, tmp_path_factory, monkeypatch
):
    folder = tmp_path_factory.mktemp("t")  # short, since the browser puts a socket there
    monkeypatch.setenv("TMPDIR", str(folder))
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE) as process:
        assert process.stdout.readline()
        assert list(folder.iterdir())
        process.terminate()
        assert process.wait() == -signal.SIGTERM
    assert not list(folder.iterdir())
