"""Building settings from values by name, as the command and the dashboard give them."""

from collections.abc import Mapping
from typing import Any

from equity_core.settings import Settings
from equity_core.settings.declaration import declared_in
from equity_core.settings.reading import ReadOptions


def settings_of(given: Mapping[str, Any]) -> Settings:
    """Return the settings that hold these values, some of which may be fields of `ReadOptions`."""
    reading = {name: value for name, value in given.items() if name in declared_in(ReadOptions)}
    others = {name: value for name, value in given.items() if name not in reading}
    return Settings(**{"reading": ReadOptions(**reading), **others})
