"""The first promise: a program written against a release keeps working."""

import inspect
import json
import re
import shlex
import sys
from functools import reduce

import pytest
import typer.main

import equity_core
from equity_core.cli import main
from equity_core.cli.commands import app
from tests.released.pinned import RELEASES, lost, read_json

COMMANDS = [
    pytest.param(release, name, line, id=f"{release.name}-{name}")
    for release in RELEASES
    for name, line in read_json(release / "interface.json")["commands"].items()
]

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
IMPROVED_FOR_REPEAT_VISITS = {
    "c35acbc": {r"results\[\]\..+\.(low|high|by_chance)": "The correlation within a patient is estimated."}
}


@pytest.fixture(params=RELEASES, ids=lambda release: release.name)
def release(request):
    return request.param


@pytest.fixture
def interface(release):
    return read_json(release / "interface.json")


def without_wording(document):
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


@pytest.mark.parametrize(("folder", "name", "line"), COMMANDS)
def test_a_command_gives_the_json_that_it_gave(folder, name, line, monkeypatch, capsys):
    monkeypatch.chdir(folder)
    monkeypatch.setattr(sys, "argv", ["equity-audit", *shlex.split(line), "--json", "-"])
    with pytest.raises(SystemExit) as ended:
        main()
    assert ended.value.code == 0
    then, now = read_json(folder / f"{name}.json"), json.loads(capsys.readouterr().out)
    if correction := CORRECTIONS.get((folder.name, name)):
        model, _reason = correction
        then, now = without_figures(then, model), without_figures(now, model)
    improved = [*IMPROVED.get(folder.name, ())]
    improved += IMPROVED_FOR_REPEAT_VISITS.get(folder.name, ()) if "--patient" in line else ()
    altered = lost(without_wording(then), now, within=1e-6)
    assert [path for path in altered if not any(re.fullmatch(rf"\.{each}", path) for each in improved)] == []
    for old, new in zip(then.get("results", ()), now.get("results", ()), strict=True):
        for gap in ("sensitivity_range", "specificity_range"):  # a settled verdict stays
            assert old[gap]["verdict"] in (new[gap]["verdict"], "inconclusive", None)
    assert len(now.get("warnings", ())) >= len(then.get("warnings", ()))


def test_every_flag_is_still_taken(interface):
    commands = typer.main.get_command(app).commands
    for name, flags in interface["flags"].items():
        assert set(flags) <= {flag for parameter in commands[name].params for flag in parameter.opts}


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
        now = inspect.signature(reduce(getattr, name.split("."), equity_core)).parameters
        assert [parameter for parameter in now if parameter in parameters] == parameters


def test_the_frame_keeps_its_columns_in_their_places(release, interface):
    columns = interface["frame_columns"]
    frame = equity_core.open_audit(release / "score-alone.audit").to_frame()
    assert list(frame.columns[: len(columns)]) == columns
