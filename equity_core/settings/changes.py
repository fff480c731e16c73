"""Building settings from values by name, either afresh or as changes to an earlier audit's."""

from collections.abc import Mapping
from typing import Any

from equity_core.common.errors import AuditError, suggest_nearest
from equity_core.settings import SETTINGS, Settings
from equity_core.settings.checks import ALTERNATIVES
from equity_core.settings.declaration import Step, declared_in
from equity_core.settings.reading import ReadOptions
from equity_core.settings.values import texts


def values_of(settings: Settings) -> dict[str, Any]:
    """Return the value of every setting by name, those of `settings.reading` included."""
    return {
        name: getattr(options, name)
        for options in (settings, settings.reading)
        for name in declared_in(type(options))
    }


def settings_of(given: Mapping[str, Any]) -> Settings:
    """Return the settings that hold these values, some of which may be fields of `ReadOptions`."""
    reading = {name: value for name, value in given.items() if name in declared_in(ReadOptions)}
    others = {name: value for name, value in given.items() if name not in reading}
    return Settings(**{"reading": ReadOptions(**reading), **others})


def changed_between(earlier: Settings, later: Settings) -> dict[str, Step]:
    """Name the settings that differ, each with the first step that it affects."""
    before = values_of(earlier)
    return {name: SETTINGS[name].step for name, value in values_of(later).items() if value != before[name]}


def with_changes(earlier: Settings, changes: Mapping[str, Any]) -> Settings:
    """Return an earlier audit's settings with some changed, less those that the changes make meaningless."""
    for name in changes.keys() - {*SETTINGS, "reading"}:
        raise AuditError(f"There is no setting named “{name}”.{suggest_nearest(name, SETTINGS)}")
    chosen = {
        name
        for name, value in changes.items()
        if name in SETTINGS and SETTINGS[name].clean(value) not in (None, "", (), {}) and value is not False
    }
    values = {name: value for name, value in values_of(earlier).items() if value != SETTINGS[name].default}
    for name in _displaced(chosen, earlier):
        values.pop(name, None)
    if "events" in values and "events" not in changes:
        # Only its name was saved, and a file of that name would hold the earlier table's events.
        raise AuditError(
            f"The saved audit took its outcomes from “{earlier.events}”. Give the events of the new table.",
            setting="events",
        )
    values |= changes
    while orphans := [name for name in values.keys() - changes.keys() if _lacks_its_column(name, values)]:
        del values[orphans[0]]
    if "bands" in values and "bands" not in changes:
        compared = texts(values.get("group")) + texts(values.get("trait"))
        values["bands"] = {column: cuts for column, cuts in values["bands"].items() if column in compared}
    return settings_of(values)


def _displaced(chosen: set[str], earlier: Settings) -> set[str]:
    """Return the earlier settings that give way to the newly chosen ones."""
    displaced = {name for names in ALTERNATIVES if chosen.intersection(names) for name in names}
    if chosen & {"target_specificity", "target_sensitivity", "alert_rate"} and not earlier.models:
        displaced.add("threshold")
    if "threshold" in chosen and not earlier.models:
        displaced |= {"target_sensitivity", "alert_rate"}
    if "label" in chosen and earlier.events:
        displaced |= {"event_time", "event_type"}
    return displaced


def _lacks_its_column(name: str, values: Mapping[str, Any]) -> bool:
    needed = SETTINGS[name].needs
    return needed is not None and values.get(needed) in (None, "", ())
