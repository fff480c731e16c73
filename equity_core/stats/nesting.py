"""Sets of patients that are whole groups in each of two groupings. Suppression must guard each set's total.

Women are such a set if one grouping is sex and the other crosses race with sex. So is a country, if one
grouping is countries and the other their hospitals.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from equity_core.common.arrays import Ints
from equity_core.common.disclosure import Withheld
from equity_core.table import Levels

FIRST_ROWS = 10_000  # these nearly always link every group, which spares a pass over a long table


@dataclass(frozen=True)
class Nesting:
    other: Withheld[str | None]  # the other grouping's column, or None for the main groups
    own_sets: Withheld[tuple[int, ...]]  # the set of each of this grouping's groups
    other_sets: Withheld[tuple[int, ...]]


def nestings(own: Levels, others: Mapping[str | None, Levels]) -> tuple[Nesting, ...]:
    """Find the other groupings that share more than one set with `own`. All have codes for the same rows."""
    found = []
    for column, other in others.items():
        own_sets, other_sets = _shared_sets(own, other)
        if len(set(other_sets.tolist()) - {len(own.names)}) > 1:
            found.append(Nesting(column, tuple(own_sets.tolist()), tuple(other_sets.tolist())))
    return tuple(found)


def _shared_sets(own: Levels, other: Levels) -> tuple[Ints, Ints]:
    """Number the sets of groups that no row links, by the first of `own`'s groups in each."""
    shape = len(own.names), len(other.names)
    for some in (slice(FIRST_ROWS), slice(None)):
        linked = np.zeros(shape, dtype=bool)
        linked[own.codes[some], other.codes[some]] = True
        own_sets, other_sets = _components(linked)
        if not (own_sets.any() or other_sets.any()):
            break
    return own_sets, other_sets


def _components(linked: np.ndarray) -> tuple[Ints, Ints]:
    """Give each row and column the lowest row that it is linked to. A column with none gets one past all."""
    own_sets, none = np.arange(len(linked)), len(linked)
    while True:
        other_sets = np.where(linked, own_sets[:, None], none).min(axis=0)
        lowered = np.minimum(own_sets, np.where(linked, other_sets, none).min(axis=1))
        if np.array_equal(lowered, own_sets):
            return own_sets, other_sets
        own_sets = lowered
