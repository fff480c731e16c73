"""The first promise: a program written against a release keeps working."""

import inspect
import json
import re
import shlex
import sys
from functools import reduce

import pytest
import typer.main
from python_calamine import CalamineWorkbook

import equity_core
from equity_core.cli import main
from equity_core.cli.commands import app
from pages.shell.contents import PAGES
from tests.released.pinned import RELEASES, listed, lost, read_json, without_sentences

HEADER_ROW = 3  # of a sheet, from 0

# Wrong results that have since been corrected: by release and command, the model whose numbers may differ.
CORRECTIONS = {
    ("c35acbc", "trees"): ("xgboost", "A number at its centre, or missing, went down an arbitrary branch."),
}

# Intervals whose method has since been improved: by release, a pattern of their paths and the reason.
# Every count, rate and threshold is as it was.
IMPROVED = {
    "c35acbc": {
        r"results\[\]\.\w+_range\.(high|verdict)": "The range's upper bound is sharper.",
        r"results\[\]\.change\..+\.(low|high)": "Changes allow for the number of groups.",
    }
}
# Results that were wrong in any audit: by release, a pattern of their paths and the reason.
CORRECTED_EVERYWHERE = {
    "145bd1a": {
        r"remedies\[\]\.favoured": "The star knew one aim and no cause, and broke ties by chance.",
        r"alarms\[\]\.(began|new)": "A gap was dated to when a sum last left zero, not its likeliest start.",
    }
}
# Readings corrected since 145bd1a, which no pinned table shows. tests/cohort/test_roles.py and
# tests/timed/test_understanding.py hold their right values.
# - A zoned time was dated in UTC, which moved rows into another period or out of a condition.
# - A year in a condition was compared with 20240131 as a number, and a lone year was shown as its January.
# - A stored duration's days were taken for hours, and an age of "6 mo" for missing.
# - The codes 1.1 and 1.10 were one site, group, patient or encounter.
# - 35% beside 0.35 was one scale, and 24/10/21 always ended with its year. Both are now refused.
# - A row that a left join added, or whose placeholder time was declared missing, made a case.
# - The default reference could be a group that means "not recorded", such as OMOP's 0.
# `summary.verdict` is corrected too, though no pinned audit's changes.
# - A gap at every site that cancelled overall was "within". It is a gap.
# - A miscalibration, a twofold ratio, drift, or a grave finding of need, subgroup or lead time left it
#   "within", beneath a headline that said otherwise. It is "inconclusive".
# - A gap that only "(missing)" or another unrecorded group showed was "gap". It is "inconclusive".
IMPROVED_FOR_REPEAT_VISITS = {
    "c35acbc": {r"results\[\]\..+\.(low|high|by_chance)": "The correlation within a patient is estimated."}
}


@pytest.fixture(params=RELEASES, ids=lambda release: release.name)
def release(request):
    return request.param


@pytest.fixture
def interface(release):
    return read_json(release / "interface.json")


@pytest.fixture
def command(monkeypatch, capsys):
    def run(folder, *words):
        monkeypatch.chdir(folder)
        monkeypatch.setattr(sys, "argv", ["equity-audit", *words])
        with pytest.raises(SystemExit) as ended:
            main()
        assert ended.value.code == 0
        return capsys.readouterr().out

    return run


def parameters_of(name):
    return inspect.signature(reduce(getattr, name.split("."), equity_core)).parameters


def without_warnings(document):
    """Messages may be reworded, and added to."""
    return {key: value for key, value in document.items() if key != "warnings"}


def without_figures(document, model):
    """Blank one model's figures. Its keys, entries, names and each group's cases and non-cases stay."""

    def blanked(part):
        if isinstance(part, list):
            return [blanked(item) for item in part]
        if not isinstance(part, dict):
            return None
        kept = {key: part[key] for key in ("model", "arm", "name") if key in part}
        if "tp" in part:
            kept["totals"] = [part["tp"] + part["fn"], part["fp"] + part["tn"]]
        return {key: blanked(value) for key, value in part.items()} | kept

    results = [blanked(result) if result["model"] == model else result for result in document["results"]]
    return document | {"results": results}


def test_a_correction_excuses_figures_but_not_totals_or_other_models():
    def document(model, tp, fn):
        result = {"model": model, "groups": [{"tp": tp, "fn": fn, "fp": 1, "tn": 1}]}
        return without_figures({"results": [result]}, "xgboost")

    assert not lost(document("xgboost", 3, 1), document("xgboost", 2, 2))
    assert lost(document("xgboost", 3, 1), document("xgboost", 2, 1))
    assert lost(document("logistic", 3, 1), document("logistic", 2, 2))


def test_a_loss_would_be_seen():
    assert lost({"a": [{"b": 1, "c": None}]}, {"a": [{"b": 2, "d": 3}]}) == [".a[].b", ".a[].c absent"]
    assert lost({"a": [1]}, {"a": [1, 2]}) == [".a"]


@pytest.mark.parametrize(("folder", "name", "line"), listed("commands"))
def test_a_command_gives_the_json_that_it_gave(folder, name, line, command):
    then = read_json(folder / f"{name}.json")
    now = json.loads(command(folder, *shlex.split(line), "--json", "-"))
    if correction := CORRECTIONS.get((folder.name, name)):
        model, _reason = correction
        then, now = without_figures(then, model), without_figures(now, model)
    improved = [*IMPROVED.get(folder.name, ()), *CORRECTED_EVERYWHERE.get(folder.name, ())]
    improved += IMPROVED_FOR_REPEAT_VISITS.get(folder.name, ()) if "--patient" in line else ()
    altered = lost(without_sentences(without_warnings(then)), without_sentences(now), within=1e-6)
    assert [path for path in altered if not any(re.fullmatch(rf"\.{each}", path) for each in improved)] == []
    for old, new in zip(then.get("results", ()), now.get("results", ()), strict=True):
        for gap in ("sensitivity_range", "specificity_range"):  # a settled verdict stays
            assert old[gap]["verdict"] in (new[gap]["verdict"], "inconclusive", None)
    assert len(now.get("warnings", ())) >= len(then.get("warnings", ()))


@pytest.mark.parametrize(("folder", "name", "flags"), listed("flags"))
def test_every_flag_is_still_taken_with_its_default(folder, name, flags):
    parameters = typer.main.get_command(app).commands[name].params
    now = {flag: parameter.default for parameter in parameters for flag in parameter.opts}
    assert set(flags) <= set(now)
    settings = equity_core.Settings(group="race", label="died")
    for flag, default in flags.items():
        if now[flag] is None and default is not None:  # the flag leaves its default to the settings
            now[flag] = getattr(settings, flag.removeprefix("--").replace("-", "_"))
        assert now[flag] == default, flag


def test_settings_keep_their_fields_and_defaults(interface):
    made = {
        "Settings": equity_core.Settings(group="race", label="died"),
        "ReadOptions": equity_core.ReadOptions(),
    }
    for kind, defaults in interface["fields"].items():
        for name in defaults.keys() - {"group", "label"}:
            assert json.loads(json.dumps(getattr(made[kind], name))) == defaults[name], name


def test_python_names_keep_their_parameters(interface):
    assert set(interface["names"]) <= set(equity_core.__all__)
    for name, parameters in interface["parameters"].items():
        assert [parameter for parameter in parameters_of(name) if parameter in parameters] == parameters
    for name, parameters in interface.get("positional", {}).items():
        now = [each.name for each in parameters_of(name).values() if each.kind is each.POSITIONAL_OR_KEYWORD]
        assert now[: len(parameters)] == parameters, name
    for name, defaults in interface.get("parameter_defaults", {}).items():
        assert {key: parameters_of(name)[key].default for key in defaults} == defaults, name


def test_the_frame_keeps_its_columns_in_their_places(release, interface):
    columns = interface["frame_columns"]
    frame = equity_core.open_audit(release / "score-alone.audit").to_frame()
    assert list(frame.columns[: len(columns)]) == columns


@pytest.mark.parametrize(("folder", "by", "columns"), listed("frame_columns_by"))
def test_a_breakdowns_frame_keeps_its_columns_in_their_places(folder, by, columns):
    frame = equity_core.open_audit(folder / "by-hand.audit").to_frame(by=by)
    assert list(frame.columns[: len(columns)]) == columns


@pytest.mark.parametrize(("folder", "name", "sheets"), listed("sheets"))
def test_the_workbook_keeps_its_sheets_and_their_columns(folder, name, sheets, command, tmp_path):
    command(folder, "report", f"{name}.audit", "--workbook", str(tmp_path / "tables.xlsx"))
    with CalamineWorkbook.from_path(tmp_path / "tables.xlsx") as book:
        assert set(sheets) <= set(book.sheet_names)
        for sheet, columns in sheets.items():
            assert set(columns) <= set(book.get_sheet_by_name(sheet).to_python()[HEADER_ROW]), sheet


def test_the_dashboard_keeps_its_addresses():
    interfaces = [read_json(release / "interface.json") for release in RELEASES]
    addresses = {name for interface in interfaces for name in interface.get("addresses", ())}
    assert addresses
    assert addresses <= set(PAGES)
