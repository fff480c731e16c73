"""The two ways the product tells a user that something is off: a refusal and a notice."""

import traceback
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path

from equity_core.common.disclosure import Public, Suppressed


class AuditError(ValueError):
    """A refused input. The message gives the cause and the remedy, and never a row's values.

    Args:
        message: What is wrong, and what to do about it.
        setting: The field of `Settings` or `ReadOptions` that resolves it, where one does. The command
            names its flag, and the dashboard opens its control.

    Example:
        >>> AuditError("Say which value of “died” is a case.", setting="positive").setting
        'positive'
    """

    def __init__(self, message: str, *, setting: str | None = None) -> None:
        super().__init__(message)
        self.setting = setting


@dataclass(frozen=True)
class Notice:
    """Something a reviewer should know. Its counts stay out of its text, so a report can suppress them.

    A `serious` notice can make the results mislead, so it stands above the findings and withholds
    reassurance. `setting` names the field of `Settings` or `ReadOptions` that resolves it, where one does,
    and `column` and `values` are what that setting would be given.
    """

    text: Public[str]
    rows: Suppressed[int | None] = None
    serious: Public[bool] = False
    setting: Public[str | None] = None
    out_of: Suppressed[int | None] = None  # the whole that `rows` is a part of
    column: Public[str | None] = None
    values: Public[tuple[str, ...]] = ()

    def __str__(self) -> str:
        if self.rows is None:
            return self.text
        whole = "" if self.out_of is None else f" of {self.out_of:,}"
        return f"{self.text} Rows affected: {self.rows:,}{whole}."


def quoted_names(names: Iterable[str]) -> str:
    return ", ".join(f"“{name}”" for name in names)


def each_of(names: Sequence[str]) -> str:
    """Return one name or several as the subject of a singular verb."""
    return ("each of " if len(names) > 1 else "") + quoted_names(names)


def suggest_nearest(name: str, known: Iterable[str]) -> str:
    """Return a sentence that suggests the closest known name, or nothing when none is close."""
    by_folded = {candidate.casefold(): candidate for candidate in known}
    close = get_close_matches(name.strip().casefold(), by_folded, n=1)
    return f" Did you mean “{by_folded[close[0]]}”?" if close else ""


def describe_fault(error: BaseException) -> str:
    """Describe an unforeseen error by its kind and place. Its own message may quote a patient's row."""
    if isinstance(error, MemoryError):
        return "This machine ran out of memory. Close other programs, lower M, or train fewer models at once."
    frames = traceback.extract_tb(error.__traceback__)[-3:]
    places = " < ".join(f"{Path(frame.filename).name}:{frame.lineno}" for frame in reversed(frames))
    return (
        "Equity Audit met a fault of its own. Try again, and if it recurs send its maintainers this line, "
        f"which holds no patient data: {type(error).__name__} at {places}"
    )
