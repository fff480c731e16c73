"""The first promise: a program written against a release keeps working."""

import inspect
import json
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


@pytest.fixture(params=RELEASES, ids=lambda release: release.name)
def release(request):
    return request.param


@pytest.fixture
def interface(release):
    return read_json(release / "interface.json")


def without_wording(document):
    """Messages may be reworded, and added to."""
    return {key: value for key, value in document.items() if key != "warnings"}


def test_a_loss_would_be_seen():
    assert lost({"a": [{"b": 1, "c": None}]}, {"a": [{"b": 2, "d": 3}]}) == [".a[].b", ".a[].c"]
    assert lost({"a": [1]}, {"a": [1, 2]}) == [".a"]


@pytest.mark.parametrize(("folder", "name", "line"), COMMANDS)
def test_a_command_gives_the_json_that_it_gave(folder, name, line, monkeypatch, capsys):
    monkeypatch.chdir(folder)
    monkeypatch.setattr(sys, "argv", ["equity-audit", *shlex.split(line), "--json", "-"])
    with pytest.raises(SystemExit) as ended:
        main()
    assert ended.value.code == 0
    then, now = read_json(folder / f"{name}.json"), json.loads(capsys.readouterr().out)
    assert lost(without_wording(then), now, within=1e-6) == []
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
