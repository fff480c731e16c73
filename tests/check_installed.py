"""Checks an installed copy from outside the checkout. Run it with that environment's Python, not pytest."""

import json
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path

from streamlit.testing.v1 import AppTest

import equity_core

PACKAGE = Path(equity_core.__file__).parent
DASHBOARD = PACKAGE / "_dashboard"
COMMAND = Path(sysconfig.get_path("scripts")) / "equity-audit"


def check_the_package():
    assert PACKAGE.is_relative_to(sys.prefix), "this is the checkout, not an installed copy"
    assert (PACKAGE / "py.typed").exists()
    assert (DASHBOARD / ".streamlit" / "config.toml").exists()
    assert not {"app.py", "pages"} & {path.name for path in PACKAGE.parent.iterdir()}
    assert equity_core.__version__ in subprocess.check_output([COMMAND, "--version"], text=True)


def check_the_command(folder):
    flags = [
        "--group",
        "race_ethnicity",
        "--label",
        "cancer_history",
        "--explain",
        "--report",
        "report.html",
        "--json",
        "-",
    ]
    sample = DASHBOARD / "sample_data" / "nhanes_cancer.csv"
    audit = json.loads(subprocess.check_output([COMMAND, "run", sample, *flags], cwd=folder))
    assert len(audit["results"]) == 12
    assert "Repeating this audit" in (folder / "report.html").read_text("utf-8")


def check_the_server():
    sys.path.append(str(Path(__file__).parent / "browser"))
    from server import Server

    with Server(command=[COMMAND]) as server:
        assert server.answers("/")


def check_every_page_with_each_sample():
    sys.path.insert(0, str(DASHBOARD))
    from pages.forms.samples import SAMPLES
    from pages.shell.navigation import PAGES

    for sample in SAMPLES:
        app = AppTest.from_file(DASHBOARD / "app.py", default_timeout=300).run()
        next(button for button in app.button if button.label == sample.button).click().run()
        app.session_state.session.job.future.result()
        assert len(app.session_state.session.record.models) == 4
        for name in PAGES:
            app.switch_page(f"pages/{name}.py").run()
            assert not app.exception, name
            assert app.title[0].value == name.title()
            assert not [part for part in app.get("html") if 'role="alert"' in part.proto.body], name


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        check_the_package()
        check_the_command(Path(scratch))
        check_the_server()
        check_every_page_with_each_sample()
    print(f"The installed copy works on Python {sys.version.split()[0]}.")
