"""The two ways the product tells a user that something is off: a refusal and a notice."""

from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches


class AuditError(ValueError):
    """A refused input. The message gives the cause and the remedy, and never a row's values.

    `setting` names the field of `Settings` or `ReadOptions` that resolves it, where one does,
    so that the command can name its flag and the dashboard can open its control.
    """

    def __init__(self, message: str, *, setting: str | None = None) -> None:
        super().__init__(message)
        self.setting = setting


@dataclass(frozen=True)
class Notice:
    """Something a reviewer should know. Its count stays out of its text, so a report can withhold it."""

    text: str
    rows: int | None = None

    def __str__(self) -> str:
        if self.rows is None:
            return self.text
        return f"{self.text} Rows affected: {self.rows:,}."


def suggest_nearest(name: str, known: Iterable[str]) -> str:
    """A sentence to append to a refusal, or nothing when no known name is close."""
    by_folded = {candidate.casefold(): candidate for candidate in known}
    close = get_close_matches(name.strip().casefold(), by_folded, n=1)
    return f" Did you mean “{by_folded[close[0]]}”?" if close else ""
