"""A count as it may be shown: exact, or only known to lie in a span."""

from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class SuppressedCount:
    """A count that a report hides, or a total that includes one."""

    least: int
    most: int


Count = int | SuppressedCount


def least(count: Count) -> int:
    return count.least if isinstance(count, SuppressedCount) else count


def most(count: Count) -> int:
    return count.most if isinstance(count, SuppressedCount) else count


def total(counts: Iterable[Count]) -> Count:
    parts = list(counts)
    low, high = sum(map(least, parts)), sum(map(most, parts))
    return low if low == high else SuppressedCount(low, high)
