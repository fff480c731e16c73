"""Settings in words: the command that repeats an audit, the report's list, and the flag for a refusal."""

import shlex
from typing import Any

from equity_core.reading import EXTENSIONS, database_arguments
from equity_core.record.overview import Overview
from equity_core.render.words import model_title
from equity_core.settings import SETTINGS, Settings
from equity_core.settings.changes import values_of
from equity_core.settings.declaration import Setting


def flag_for(setting: str) -> str:
    """Return the flag of a setting, or of another of the command's options."""
    return SETTINGS[setting].flag if setting in SETTINGS else "--" + setting.replace("_", "-")


def repeat_command(overview: Overview) -> str:
    """Return the command that repeats an audit, quoted for a POSIX shell."""
    name, database = overview.source.name, database_arguments(overview.source)
    words = ["equity-audit", "run", *(database or [f"./{name}" if name.startswith("-") else name])]
    for declared, value in _values(overview.settings):
        if declared.name == "events" and database and value and not _names_a_file(value):
            words += ["--events-table", value]
        elif value != declared.default or declared.always_repeated:
            words += declared.value_type.words(declared.flag, value)
    return shlex.join(words)


def listed_settings(settings: Settings, *, trained: bool) -> list[tuple[str, str]]:
    """Return the title and the value, in words, of each setting that shaped an audit."""
    return [
        (declared.title, in_plain_words(declared, value))
        for declared, value in _values(settings)
        if _had_a_say(declared, value, settings, trained)
    ]


def given_settings(settings: Settings) -> list[tuple[Setting, Any]]:
    """Return each setting that differs from its default, with its value."""
    return [(declared, value) for declared, value in _values(settings) if value != declared.default]


def in_plain_words(declared: Setting, value: Any) -> str:
    """Return a setting's value as a reader sees it."""
    return declared.value_type.describe(
        tuple(map(model_title, value)) if declared.name == "models" else value
    )


def _names_a_file(name: str) -> bool:
    return name.lower().endswith(tuple(f".{extension}" for extension in EXTENSIONS))


def _values(settings: Settings) -> list[tuple[Setting, Any]]:
    return [(SETTINGS[name], value) for name, value in values_of(settings).items()]


def with_flag(message: object, setting: str | None) -> str:
    """Return a warning or a refusal, followed by the flag that resolves it."""
    return f"{message} (See {flag_for(setting)}.)" if setting else str(message)


def _had_a_say(declared: Setting, value: Any, settings: Settings, trained: bool) -> bool:
    if declared.for_training and not trained:
        return False
    if declared.needs and not settings.is_given(declared.needs):
        return False
    if declared.name == "target_specificity":
        is_set = trained or any(score.threshold is None for score in settings.scores)
        return is_set and settings.target.measure == "specificity"
    is_off = value is False or value in (None, "", (), {})
    return value != declared.default or not is_off
