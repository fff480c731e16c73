"""The manual's examples run, and its links lead somewhere."""

import json
import re
import shlex
import shutil
import sys
from pathlib import Path

import pandas as pd
import pytest

from docs import build_api
from equity_core.cli import main
from equity_core.cli.fail_on import FOUND
from tests.audits import scored_visits

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def examples(language, holding=""):
    return [
        pytest.param(block, id=page.stem)
        for page in PAGES
        for block in re.findall(rf"```{language}\n(.*?)```", page.read_text("utf-8"), re.DOTALL)
        if block.startswith(holding)
    ]


@pytest.fixture
def readers_folder(tmp_path, monkeypatch):
    visits = scored_visits(600)
    visits["mrn"], visits["sex"] = visits.index, ["F", "M"] * 300
    visits["admitted"] = pd.date_range("2023-06-01", periods=600)
    visits.to_csv(tmp_path / "visits.csv", index=False)
    shutil.copytree(ROOT / "sample_data", tmp_path / "sample_data")
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.parametrize("block", examples("sh", holding="equity-audit"))
def test_a_command_succeeds(block, readers_folder, monkeypatch):
    monkeypatch.setattr("equity_core.cli.server._become", lambda command, environment: None)
    block = block.replace("/srv/audit-tables", "sample_data").replace(" simulate", " simulate --repeats 1")
    for line in block.replace("\\\n", "").splitlines():
        monkeypatch.setattr(sys, "argv", shlex.split(line, comments=True))
        with pytest.raises(SystemExit) as ended:
            main()
        assert ended.value.code in ((0, FOUND) if "--fail-on" in line else (0,)), line


@pytest.mark.parametrize("block", examples("python"))
def test_a_python_example_runs_and_uses_the_package(block, readers_folder):
    names = {}
    exec(block, names)
    assert any(type(value).__module__.startswith("equity_core") for value in names.values())


def anchors(page):
    headings = re.findall(r"^#+ (.+)", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize(
    "page", [*PAGES, ROOT / "CONTRIBUTING.md", ROOT / "sample_data" / "README.md"], ids=lambda page: page.stem
)
def test_every_link_leads_to_a_file_and_its_heading(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists()
        assert not anchor or anchor in anchors(target)


def test_the_notebook_runs_and_finds_the_gap_that_opens_in_the_later_extract(readers_folder, monkeypatch):
    (readers_folder / "docs").mkdir()
    monkeypatch.chdir("docs")
    names = {}
    for cell in json.loads((ROOT / "docs" / "example.ipynb").read_text("utf-8"))["cells"]:
        if cell["cell_type"] == "code":
            exec("".join(cell["source"]), names)
    first, later = (names[name].to_dict()["summary"]["verdict"] for name in ("first", "later"))
    assert first != later == "gap"


def test_the_api_reference_is_current():
    assert build_api.PAGE.read_text("utf-8") == build_api.reference(), "Run: python -m docs.build_api"
