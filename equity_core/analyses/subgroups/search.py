"""A beam search for the rows with most events beyond those expected. It only proposes, and tests nothing."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.special import logit

from equity_core.analyses.subgroups.conditions import FEWEST_PATIENTS, BinnedColumn, Rule
from equity_core.common.arrays import Flags, Floats, Ints
from equity_core.stats.equal_score import Adjustment, adjusted_difference
from equity_core.stats.gaps import ALPHA

MOST_CONDITIONS = 3
MOST_PROPOSED = 4
BEAM_WIDTH = 20
KEPT_A_COLUMN = 2  # or one number's many overlapping ranges would fill the beam
CONDITION_COST = 4.0  # what a further condition must add to z²
LEAST_GAIN = 4.0  # for any but the first: a weaker one would only take a share of the 5% from the others
MUCH_THE_SAME = 0.6  # of a subgroup's log odds ratio
LEAST_LOG_ODDS = 0.2  # 5 points at a rate of 50%: a large table would otherwise confirm trifles


@dataclass(frozen=True)
class _Node:
    rules: frozenset[int]  # indexes `_Space.rules`
    gain: float = 0.0
    is_material: bool = False


def propose(
    columns: Sequence[BinnedColumn], events: Flags, weights: Floats, adjustment: Adjustment
) -> list[tuple[Rule, ...]]:
    """Return up to four subgroups, each the best once those before it are allowed for."""
    space = _Space(columns)
    proposed: list[tuple[Rule, ...]] = []
    while len(proposed) < MOST_PROPOSED:
        expected = adjustment.expected(events)
        rates = expected.clip(events.mean() / 20, 1 - (1 - events.mean()) / 20)
        best = space.best(np.stack([events - expected, rates * (1 - rates), np.ones(len(events))]) * weights)
        if best is None or (proposed and best.gain < LEAST_GAIN):
            break
        rules = _without_idle_conditions(best.rules, space, events, adjustment)
        proposed.append(tuple(space.rules[rule] for rule in sorted(rules)))
        adjustment = adjustment.also_for(space.members(rules))
    return list(dict.fromkeys(proposed))


def _without_idle_conditions(
    rules: frozenset[int], space: "_Space", events: Flags, adjustment: Adjustment
) -> frozenset[int]:
    """Drop any condition that only shuts out patients with much the same excess.

    A subgroup that fills one end of the score pulls the expected rate there toward its own, so the search
    alone would cut that end off.
    """

    def log_odds_ratio(rows: Flags, apart_from: Flags) -> float:
        difference = adjusted_difference(events, rows, adjustment.also_for(apart_from), None, ALPHA)
        if (difference.low or 0) <= 0:
            return 0.0
        rate = events[rows].mean()
        own, others = logit(np.clip([rate, rate - difference.middle], 0.001, 0.999))
        return float(own - others)

    members = space.members(rules)
    for wider in (rules - {rule} for rule in sorted(rules) if len(rules) > 1):
        shut_out = space.members(wider) & ~members
        excess = log_odds_ratio(shut_out, members)
        if excess and excess > MUCH_THE_SAME * log_odds_ratio(members, shut_out):
            return _without_idle_conditions(wider, space, events, adjustment)
    return rules


class _Space:
    """Every rule of every column, laid out so that one product sums some rows for all of them."""

    def __init__(self, columns: Sequence[BinnedColumn]) -> None:
        self._columns = columns
        self.rules = [rule for column in columns for rule in column.rules]
        self._starts = np.cumsum([0, *(len(column.rules) for column in columns)])
        self._column_of = np.repeat(np.arange(len(columns)), np.diff(self._starts))
        self._costs = CONDITION_COST * np.array([rule.complexity for rule in self.rules])
        self._covers = sparse.block_diag([column.covers for column in columns], format="csr", dtype=float)
        first_bins = np.cumsum([0, *(column.covers.shape[1] for column in columns)])
        bins = np.column_stack([column.bins for column in columns]) + first_bins[:-1]
        self._in_bin = sparse.csr_array(
            (np.ones(bins.size), bins.ravel().astype(np.int32), np.arange(0, bins.size + 1, len(columns))),
            shape=(len(bins), first_bins[-1]),
        )

    def members(self, rules: frozenset[int]) -> Flags:
        members = np.ones(self._in_bin.shape[0], dtype=bool)
        for rule in rules:
            at = self._column_of[rule]
            members &= self._columns[at].covers[rule - self._starts[at]][self._columns[at].bins]
        return members

    def best(self, statistics: Floats) -> _Node | None:
        """Search on three `statistics` of each row: its excess of events, its variance, and its weight."""
        by_row, totals = np.ascontiguousarray(statistics.T), statistics.sum(axis=1)
        beam, seen = [_Node(frozenset())], []
        for _ in range(MOST_CONDITIONS):
            children = {child.rules: child for node in beam for child in self._refine(node, by_row, totals)}
            ranked = sorted(children.values(), key=lambda node: -node.gain)
            beam = ranked[:BEAM_WIDTH]
            seen += [node for node in ranked if node.is_material]
        return max(seen, key=lambda node: node.gain, default=None)

    def _refine(self, node: _Node, by_row: Floats, totals: Floats) -> Iterator[_Node]:
        """Yield each unused column's best additions to a subgroup."""
        rows = np.flatnonzero(self.members(node.rules))
        excess, variance, patients = (self._covers @ (self._in_bin[rows].T @ by_row[rows])).T
        # Weighted by patient, the excess over all rows is not zero, and would favour the largest subgroups.
        excess -= totals[0] * variance / totals[1]
        allowed = (np.minimum(patients, totals[2] - patients) >= FEWEST_PATIENTS) & (excess > 0)
        allowed &= ~np.isin(self._column_of, self._column_of[list(node.rules)])
        rules = np.flatnonzero(allowed)
        variance = variance[rules] * (1 - variance[rules] / totals[1])  # of the contrast with all the rest
        log_odds = excess[rules] / variance
        # Poisson's deviance in place of z², which would prize three events where a tenth of one was expected.
        gains = 2 * variance * ((1 + log_odds) * np.log1p(log_odds) - log_odds)
        gains -= self._costs[rules] + self._costs[list(node.rules)].sum()
        for at in _best_of_each(self._column_of[rules], gains).tolist():
            yield _Node(node.rules | {int(rules[at])}, gains[at], log_odds[at] >= LEAST_LOG_ODDS)


def _best_of_each(columns: Ints, gains: Floats) -> Ints:
    order = np.lexsort((-gains, columns))
    rank = np.arange(len(order)) - np.searchsorted(columns, columns[order])
    return order[rank < KEPT_A_COLUMN]
