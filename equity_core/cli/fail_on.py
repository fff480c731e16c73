"""--fail-on, which lets a scheduled job raise the alarm by its exit code."""

from collections.abc import Sequence
from enum import StrEnum
from typing import Any

import typer

from equity_core.cli.terminal import say_aside
from equity_core.common.errors import AuditError
from equity_core.settings import Settings

FOUND = 3


class FailOn(StrEnum):
    GAP = "gap"
    ALARM = "alarm"
    DRIFT = "drift"


def check_fail_on(wanted: Sequence[FailOn], settings: Settings) -> None:
    """Refuse to watch for what could never be found."""
    for watched in (FailOn.DRIFT, FailOn.ALARM):
        if watched in wanted and not settings.date:
            raise AuditError(
                f"--fail-on {watched} follows the rates over time, so it needs a date column.", setting="date"
            )


def exit_if_found(wanted: Sequence[FailOn], document: dict[str, Any]) -> None:
    """Exit with `FOUND`, and say why, if an audit's JSON holds what was asked about."""
    if {FailOn.DRIFT, FailOn.ALARM} & {*wanted} and "drift" not in document:
        raise AuditError(
            "--fail-on cannot be judged, since the rates could not be followed over time. A warning says why."
        )
    found = []
    if FailOn.GAP in wanted and document["summary"]["verdict"] == "gap":
        found.append("a gap")
    if FailOn.ALARM in wanted and (alarms := document["alarms"]):
        lapsed = sum(alarm["ended"] is not None for alarm in alarms)
        count = "an alarm" if len(alarms) == 1 else f"{len(alarms):,} alarms"
        found.append(f"{count} ({lapsed:,} of them lapsed)" if lapsed else count)
    if FailOn.DRIFT in wanted:
        if document["too_short_for_drift"]:
            say_aside("The history is too short to tell whether there is drift.")
        if standing := [drift for drift in document["drift"] if drift["stands"]]:
            found.append("drift" if any(drift["worse"] for drift in standing) else "drift for the better")
    if found:
        from equity_core.render.formats import joined  # it loads SciPy, which --help does not wait for

        say_aside(f"The audit found {joined(found)}, so the exit code is {FOUND}.")
        raise typer.Exit(FOUND)
