"""The same flags judged by further columns, and what each remedy for the main group does to their gaps."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from equity_core.arrays import Ints
from equity_core.data.table import Levels
from equity_core.disclosure import Public, Suppressed, Withheld
from equity_core.evidence.breakdown import occurring
from equity_core.evidence.change import correct_in_both
from equity_core.evidence.counts import MEASURES, Measure, count_outcomes
from equity_core.evidence.evaluation import Decisions, baseline_of
from equity_core.evidence.remedies import Effect, effect_on_range
from equity_core.evidence.results import Criteria, Result, evaluate_counts


@dataclass(frozen=True)
class Nesting:
    """Sets of patients that are whole groups both of a trait and of another grouping.

    Women are such a set if the main groups cross race with sex. Suppression must then guard each set's total.
    """

    other: Withheld[str | None]  # an earlier trait's column, or None for the main groups
    own_sets: Withheld[tuple[int, ...]]  # the set of each of the trait's groups
    other_sets: Withheld[tuple[int, ...]]


@dataclass(frozen=True)
class Trait:
    column: Public[str]
    results: Suppressed[tuple[Result, ...]]  # of every arm, with the trait's largest group as the reference
    effects: Public[Mapping[str, Mapping[Measure, Effect]]]  # of each arm but the baseline, on the ranges
    nesting: Withheld[Nesting | None] = None

    def result(self, arm: str) -> Result | None:
        return next((result for result in self.results if result.arm == arm), None)


def judge_traits(
    arms: Mapping[str, Decisions], traits: Mapping[str, Levels], criteria: Criteria
) -> tuple[Trait, ...]:
    """Evaluate every arm's flags by each trait. `criteria` hold one trait's share of the chance of error."""
    rows = arms[baseline_of(arms)].rows
    groupings: dict[str | None, Levels] = {None: Levels(rows.groups, rows.group_names)}
    judged = []
    for column, levels in traits.items():
        groups = occurring(levels, rows.positions)
        trait = _judge(column, groups, arms, replace(criteria, reference=None))
        judged.append(replace(trait, nesting=_finest_nesting(groups, groupings)))
        groupings[column] = groups
    return tuple(judged)


def _judge(column: str, groups: Levels, arms: Mapping[str, Decisions], criteria: Criteria) -> Trait:
    rows = {name: replace(a.rows, groups=groups.codes, group_names=groups.names) for name, a in arms.items()}
    counts = {name: count_outcomes(flagged) for name, flagged in rows.items()}
    baseline, effects = baseline_of(arms), {}
    for arm in (arm for arm in arms if arm != baseline):
        both = correct_in_both(rows[baseline], rows[arm])
        effects[arm] = {m: effect_on_range(counts[baseline], counts[arm], both, m) for m in MEASURES}
    return Trait(column, tuple(evaluate_counts(counts[arm], arm, criteria) for arm in arms), effects)


def _finest_nesting(groups: Levels, others: Mapping[str | None, Levels]) -> Nesting | None:
    nestings = [Nesting(name, *_shared_sets(groups, other)) for name, other in others.items()]
    finest = max(nestings, key=lambda nesting: len(set(nesting.own_sets)))
    return finest if len(set(finest.own_sets)) > 1 else None


def _shared_sets(own: Levels, other: Levels) -> tuple[tuple[int, ...], tuple[int, ...]]:
    """Number the sets of groups that no row links, by the first of `own`'s groups in each."""
    shape = len(own.names), len(other.names)
    for some in (slice(10_000), slice(None)):  # the first rows nearly always link everything
        pairs = own.codes[some].astype(np.int32) * shape[1] + other.codes[some]
        linked = np.bincount(pairs, minlength=shape[0] * shape[1]).reshape(shape) > 0
        own_sets, other_sets = _components(linked)
        if not own_sets.any():
            break
    return tuple(own_sets.tolist()), tuple(other_sets.tolist())


def _components(linked: np.ndarray) -> tuple[Ints, Ints]:
    own_sets, none = np.arange(len(linked)), len(linked)
    while True:
        other_sets = np.where(linked, own_sets[:, None], none).min(axis=0)
        lowered = np.minimum(own_sets, np.where(linked, other_sets, none).min(axis=1))
        if np.array_equal(lowered, own_sets):
            return own_sets, other_sets
        own_sets = lowered
