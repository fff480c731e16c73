"""A benchmark's result: a Markdown table with notes."""

from collections.abc import Sequence
from dataclasses import dataclass


class Skipped(Exception):
    """The benchmark cannot run on this machine. The message says why."""


@dataclass(frozen=True)
class Section:
    columns: Sequence[str]
    rows: Sequence[Sequence[str]]
    notes: Sequence[str] = ()

    def markdown(self) -> str:
        lines = [f"| {' | '.join(cells)} |" for cells in (self.columns, *self.rows)]
        lines.insert(1, "|---" * len(self.columns) + "|")
        return "\n\n".join(["\n".join(lines), *self.notes])


def duration(seconds: float) -> str:
    if seconds >= 1:
        return f"{seconds:.1f} s" if seconds < 100 else f"{seconds:,.0f} s"
    return f"{seconds * 1_000:.1f} ms" if seconds < 0.01 else f"{seconds * 1_000:.0f} ms"
