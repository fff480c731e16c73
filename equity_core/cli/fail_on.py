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


def check_fail_on(wanted: Sequence[FailOn], settings: Settings) -> None:
    """Refuse to watch for an alarm that could never be raised."""
    if FailOn.ALARM in wanted and not settings.date:
        raise AuditError(
            "An alarm is raised by following the gap over time, so --fail-on alarm needs a date column.",
            setting="date",
        )


def exit_if_found(wanted: Sequence[FailOn], document: dict[str, Any]) -> None:
    """Exit with `FOUND`, and say why, if an audit's JSON holds what was asked about."""
    found = []
    if FailOn.GAP in wanted and document["summary"]["verdict"] == "gap":
        found.append("a gap")
    if FailOn.ALARM in wanted and (alarms := document["alarms"]):
        lapsed = sum(alarm["ended"] is not None for alarm in alarms)
        count = "an alarm" if len(alarms) == 1 else f"{len(alarms):,} alarms"
        found.append(count + f" ({lapsed:,} of them lapsed)" * bool(lapsed))
    if found:
        say_aside(f"The audit found {' and '.join(found)}, so the exit code is {FOUND}.")
        raise typer.Exit(FOUND)
