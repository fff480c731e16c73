"""Checks an installed copy from outside the checkout. Run it with that environment's Python, not pytest."""

import json
import socket
import subprocess
import sys
import sysconfig
import tempfile
from importlib.util import find_spec
from pathlib import Path

import docx
from streamlit.testing.v1 import AppTest

import equity_core

PACKAGE = Path(equity_core.__file__).parent
DASHBOARD = PACKAGE / "_dashboard"
COMMAND = Path(sysconfig.get_path("scripts")) / "equity-audit"


def check_the_package():
    assert PACKAGE.is_relative_to(sys.prefix), "this is the checkout, not an installed copy"
    assert (PACKAGE / "py.typed").exists()
    assert (DASHBOARD / ".streamlit" / "config.toml").exists()
    checkout = Path(__file__).parents[1]
    for name, installed in (("equity_core", PACKAGE), ("pages", DASHBOARD / "pages")):
        files = (path for path in (checkout / name).rglob("*.*") if "__pycache__" not in path.parts)
        assert not [path for path in files if not (installed / path.relative_to(checkout / name)).exists()]
    assert not {"app.py", "pages"} & {path.name for path in PACKAGE.parent.iterdir()}
    assert equity_core.__version__ in subprocess.check_output([COMMAND, "--version"], text=True)


def check_the_command(folder):
    sample = DASHBOARD / "sample_data" / "nhanes_cancer.csv"
    flags = ["--group", "race_ethnicity", "--label", "cancer_history", "--explain", "--json", "-"]
    reports = ["--report", "report.html", "--report", "report.docx", "--report", "report.pdf"]
    audit = json.loads(subprocess.check_output([COMMAND, "run", sample, *flags, *reports], cwd=folder))
    assert len(audit["results"]) == 12
    assert "Repeating this audit" in (folder / "report.html").read_text("utf-8")
    assert docx.Document(folder / "report.docx").inline_shapes
    assert (folder / "report.pdf").read_bytes().startswith(b"%PDF-")


def check_that_each_missing_extra_is_named(folder):
    assert not any(map(find_spec, ["adbc_driver_postgresql", "deltalake", "pyspark"]))
    (folder / "lake" / "_delta_log").mkdir(parents=True)
    with socket.socket() as unanswered:
        unanswered.bind(("127.0.0.1", 0))
        host = f"127.0.0.1:{unanswered.getsockname()[1]}"
        sources = {
            "delta": [folder / "lake"],
            "postgresql": [f"postgresql://{host}/ehr", "--table", "visits"],
            "spark": [f"sc://{host}", "--table", "visits"],
        }
        for extra, source in sources.items():
            said = subprocess.run([COMMAND, "inspect", *source], capture_output=True, text=True).stderr
            assert f"equity-audit[{extra}]" in said, said


def check_the_server():
    sys.path.append(str(Path(__file__).parent / "browser"))
    from server import Server

    with Server(command=[COMMAND]) as server:
        assert server.answers("/")


def check_every_page_with_each_sample():
    sys.path.insert(0, str(DASHBOARD))
    from pages.session.samples import SAMPLES
    from pages.shell.navigation import PAGES

    for sample in SAMPLES:
        app = AppTest.from_file(DASHBOARD / "app.py", default_timeout=300).run()
        next(button for button in app.button if button.label == sample.button).click().run()
        app.session_state.session.job.future.result()
        assert app.session_state.session.record.models
        for name in PAGES:
            app.switch_page(f"pages/{name}.py").run()
            assert not app.exception, name
            assert app.title[0].value == name.title()
            assert not [part for part in app.get("html") if 'role="alert"' in part.proto.body], name


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        check_the_package()
        check_the_command(Path(scratch))
        check_that_each_missing_extra_is_named(Path(scratch))
        check_the_server()
        check_every_page_with_each_sample()
    print(f"The installed copy works on Python {sys.version.split()[0]}.")
