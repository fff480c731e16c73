"""Settings as the command's flags: to repeat an audit, and to name the flag that resolves a refusal."""

import csv
import io
import shlex
from collections.abc import Iterator, Sequence
from dataclasses import MISSING, fields
from typing import Any

from equity_core.overview import Overview
from equity_core.settings import Settings
from equity_core.settings.reading import ReadOptions

# These defaults may be improved in a later release, and the command should then still repeat the audit.
_ALWAYS_GIVEN = {"cell_size", "seed"}
_UNLIKE_THEIR_SETTINGS = {
    "kinds": "--kind",
    "code_sets": "--code-set",
    "group_as_predictor": "--no-group-predictor",
}


def flag_for(setting: str) -> str:
    return _UNLIKE_THEIR_SETTINGS.get(setting, "--" + setting.replace("_", "-"))


def repeat_command(overview: Overview) -> str:
    """Quoted for a POSIX shell."""
    name = overview.source.name
    file = f"./{name}" if name.startswith("-") else name
    return shlex.join(
        ["equity-audit", "run", file, *_flags(overview.settings), *_flags(overview.settings.reading)]
    )


def _flags(options: Settings | ReadOptions) -> Iterator[str]:
    for field in fields(options):
        value = getattr(options, field.name)
        default = field.default if field.default_factory is MISSING else field.default_factory()
        if field.name != "reading" and (value != default or field.name in _ALWAYS_GIVEN):
            yield from _words(field.name, value)


def _words(setting: str, value: Any) -> list[str]:
    flag = flag_for(setting)
    match setting, value:
        case _, bool():
            return [flag]
        case "rename", _:
            return [word for old, new in value.items() for word in (flag, old, "--to", new)]
        case "code_sets", ():
            return ["--no-code-sets"]
        case "code_sets", _:
            values = [_comma_separated(columns) for columns in value]
        case "bands", _:
            values = [f"{column}={','.join(map(repr, cuts))}" for column, cuts in value.items()]
        case "kinds", _:
            values = [f"{column}={kind}" for column, kind in value.items()]
        case "models", _:
            values = [",".join(value)]
        case _, tuple() | list():
            values = list(value)
        case _:
            values = [value]
    return [word for one in values for word in (flag, str(one))]


def _comma_separated(columns: Sequence[str]) -> str:
    line = io.StringIO()
    csv.writer(line).writerow(columns)
    return line.getvalue().removesuffix("\r\n")
