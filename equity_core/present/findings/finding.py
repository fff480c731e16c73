"""One thing that an audit shows."""

from dataclasses import dataclass
from typing import Literal

Tone = Literal["gap", "within", "inconclusive", "note"]


@dataclass(frozen=True)
class Finding:
    headline: str
    detail: str = ""
    tone: Tone = "note"

    def __str__(self) -> str:
        return f"{self.headline} {self.detail}".strip()
