"""The choices that say how a file is read."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

Kind = Literal["number", "category", "date", "text"]


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """How to read a file. What is left unset is detected, and refused where it is ambiguous."""

    sheet: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: Literal[".", ","] | None = None
    header_row: int | None = None  # counted from 1; 0 says that the file has no header
    pad_short_rows: bool = False
    date_order: Literal["day-first", "month-first"] | None = None
    not_missing: Sequence[str] = ()  # markers such as NA that are real answers in this file
    kinds: Mapping[str, Kind] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if isinstance(self.not_missing, list):  # so that equal options compare equal, saved or not
            object.__setattr__(self, "not_missing", tuple(self.not_missing))
