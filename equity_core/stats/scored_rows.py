"""Held-out rows with their scores. All evidence is a function of these, a grouping and thresholds."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from itertools import chain
from typing import Any, NamedTuple, Self

import numpy as np

from equity_core.common.arrays import Flags, Floats, Ints, Totals
from equity_core.common.survey import SurveyDesign


class ByClass(NamedTuple):
    """One group's values in ascending order, or the weights that go with them."""

    non_cases: Floats
    cases: Floats


def weight_below(positions: Ints, weights: Floats | None) -> Totals:
    """Return the weight of the sorted rows before each position. Without weights that is the position."""
    return positions if weights is None else np.append(0, np.cumsum(weights))[positions]


@dataclass(frozen=True, kw_only=True)
class ScoredRows:
    """Parallel arrays with one entry for each row. They are patient data, and are never saved.

    Any further array is carried through `where` and `joined` once it is a field.
    """

    scores: Floats  # higher is riskier
    labels: Flags  # true for a case
    groups: Ints  # indexes `group_names`
    group_names: tuple[str, ...]
    positions: Ints  # where each row stands in the table
    folds: Ints
    patients: Ints | None = None  # None where each row is a patient of its own
    risks: Floats | None = None  # None where the score is not a probability
    weights: Floats | None = None  # how many rows each stands for; None where each stands for itself
    design: SurveyDesign | None = None  # only beside weights

    def __len__(self) -> int:
        return len(self.scores)

    def where(self, chosen: Flags | Ints | slice) -> Self:
        """Return a subset of the rows, such as one site or one period."""
        return replace(self, **{name: array[chosen] for name, array in self._arrays().items()})

    def flagged_at(self, thresholds: float | Sequence[float]) -> "FlaggedRows":
        """Flag the rows whose score reaches one threshold, or their own group's."""
        cuts = thresholds if isinstance(thresholds, float | int) else np.asarray(thresholds)[self.groups]
        arrays: dict[str, Any] = self._arrays() | {"flagged": self.scores >= cuts}
        return FlaggedRows(group_names=self.group_names, design=self.design, **arrays)

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        """Put several folds' rows end to end."""
        if len(parts) == 1:
            return parts[0]
        arrays: dict[str, Any] = {
            name: np.concatenate([getattr(part, name) for part in parts]) for name in parts[0]._arrays()
        }
        return replace(parts[0], **arrays)

    @cached_property
    def cells(self) -> Ints:
        """Each row's group × label cell, for counting. Reshape the counts to (groups, 2)."""
        narrow = np.int16 if len(self.group_names) < 2**14 else np.int32
        return np.asarray(2 * self.groups.astype(narrow) + self.labels, dtype=narrow)

    def count(self, chosen: Flags | None = None) -> Ints:
        """Count all rows, or the chosen ones: a row for each group, of non-cases then cases."""
        return self._counts if chosen is None else self._count(self.cells[chosen])

    def total(self, chosen: Flags | None = None) -> Totals:
        """Add up the weights of the rows that `count` counts. Rates are made from these."""
        if self.weights is None:
            return self.count(chosen)
        weights = self.weights if chosen is None else self.weights * chosen
        return np.bincount(self.cells, weights, 2 * len(self.group_names)).reshape(-1, 2)

    @property
    def row_weights(self) -> Floats:
        return np.ones(len(self)) if self.weights is None else self.weights

    @cached_property
    def _counts(self) -> Ints:
        return self._count(self.cells)

    def _count(self, cells: Ints) -> Ints:
        return np.bincount(cells, minlength=2 * len(self.group_names)).reshape(-1, 2)

    @cached_property
    def sorted_scores(self) -> list[ByClass]:
        if self.weights is None:
            return self.sort_by_group(self.scores)
        return self._by_class(self.scores[self._order])

    @cached_property
    def sorted_weights(self) -> Sequence[ByClass | None]:
        """The weights of `sorted_scores`, or None for each group where there are none."""
        if self.weights is None:
            return [None] * len(self.group_names)
        return self._by_class(self.weights[self._order])

    @cached_property
    def _order(self) -> Ints:
        """The rows' order by cell, and then by score."""
        cells = np.split(np.argsort(self.cells, kind="stable"), np.cumsum(self.count())[:-1])
        return np.concatenate([cell[np.argsort(self.scores[cell])] for cell in cells])

    def sort_by_group(self, values: Floats) -> list[ByClass]:
        """Split one value a row by group and class, and sort each part."""
        groups = self._by_class(values[np.argsort(self.cells, kind="stable")])
        for cell in chain(*groups):
            cell.sort()
        return groups

    def _by_class(self, in_order_of_cell: Floats) -> list[ByClass]:
        cells = np.split(in_order_of_cell, np.cumsum(self.count())[:-1])
        return list(map(ByClass, cells[0::2], cells[1::2]))

    def _arrays(self) -> dict[str, Any]:
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        return {name: value for name, value in values.items() if isinstance(value, np.ndarray)}


@dataclass(frozen=True, kw_only=True)
class FlaggedRows(ScoredRows):
    """Scored rows with one arm's decisions, which stay as they are in any subset or grouping."""

    flagged: Flags
