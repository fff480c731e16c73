"""What changes from one existing score to another, on the same patients."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from equity_core.analyses.evidence import Evidence
from equity_core.common.counts import Count
from equity_core.common.disclosure import Public, Suppressed
from equity_core.record import Slot
from equity_core.stats.breakdown import occurring
from equity_core.stats.change import Change, compare, compare_counts, correct_in_both
from equity_core.stats.counts import MEASURES, Decisions, Measure, count_outcomes
from equity_core.stats.effects import effect_on_range
from equity_core.stats.scored_rows import FlaggedRows
from equity_core.table import Levels


@dataclass(frozen=True)
class Reclassified:
    """One group's cases, or its non-cases, that only one of the two scores flags."""

    newly_flagged: Suppressed[Count]
    no_longer_flagged: Suppressed[Count]


@dataclass(frozen=True)
class ScoreChange:
    """Another score's rates less the first score's, with paired intervals."""

    by_group: Suppressed[Change]
    overall: Suppressed[Change]  # with all patients as its one group
    cases: Suppressed[tuple[Reclassified, ...]] = ()  # by group; format 2 did not keep these
    non_cases: Suppressed[tuple[Reclassified, ...]] = ()
    widened: Public[Mapping[str, tuple[Measure, ...]]] = field(default_factory=dict)  # by further trait


SCORES_COMPARED = Slot[ScoreChange | None]("scores_compared", None)


def measure_scores_compared(evidence: Evidence) -> ScoreChange | None:
    first = evidence.first_score
    return compare_scores(first, evidence.arms["supplied"], evidence.cohort.traits) if first else None


def compare_scores(first: Decisions, other: Decisions, traits: Mapping[str, Levels]) -> ScoreChange:
    if not np.array_equal(first.rows.positions, other.rows.positions):
        raise ValueError("Scores can be paired only on the same rows, in the same order.")
    one_group = np.zeros_like(first.rows.groups)
    before, after = (replace(score.rows, groups=one_group, group_names=("",)) for score in (first, other))
    newly, no_longer = (
        first.rows.count(a.flagged & ~b.flagged) for a, b in ((after, before), (before, after))
    )
    non_cases, cases = (
        tuple(map(Reclassified, newly[:, at].tolist(), no_longer[:, at].tolist())) for at in (0, 1)
    )
    widened = {column: _widened(first.rows, other.rows, trait) for column, trait in traits.items()}
    return ScoreChange(
        by_group=compare_counts(
            first.counts, other.counts, correct_in_both(first.rows, other.rows), "supplied"
        ),
        overall=compare(before, after, "supplied"),
        cases=cases,
        non_cases=non_cases,
        widened={column: measures for column, measures in widened.items() if measures},
    )


def _widened(first: FlaggedRows, other: FlaggedRows, trait: Levels) -> tuple[Measure, ...]:
    """Return the rates whose gap by a trait is wider with the other score, by more than chance."""
    groups = occurring(trait, first.positions)
    first, other = (replace(rows, groups=groups.codes, group_names=groups.names) for rows in (first, other))
    before, after, both = count_outcomes(first), count_outcomes(other), correct_in_both(first, other)
    return tuple(m for m in MEASURES if effect_on_range(before, after, both, m) == "widens")
