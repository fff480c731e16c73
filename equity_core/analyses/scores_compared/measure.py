"""What changes from one existing score to another, on the same patients."""

from dataclasses import dataclass, replace

import numpy as np

from equity_core.analyses.evidence import Evidence
from equity_core.common.disclosure import Suppressed
from equity_core.record import Slot
from equity_core.stats.change import Change, compare, compare_counts, correct_in_both
from equity_core.stats.counts import Decisions


@dataclass(frozen=True)
class ScoreChange:
    """Another score's rates less the first score's, with paired intervals."""

    by_group: Suppressed[Change]
    overall: Suppressed[Change]  # with all patients as its one group


SCORES_COMPARED = Slot[ScoreChange | None]("scores_compared", None)


def measure_scores_compared(evidence: Evidence) -> ScoreChange | None:
    first = evidence.first_score
    return compare_scores(first, evidence.arms["supplied"]) if first else None


def compare_scores(first: Decisions, other: Decisions) -> ScoreChange:
    if not np.array_equal(first.rows.positions, other.rows.positions):
        raise ValueError("Scores can be paired only on the same rows, in the same order.")
    one_group = np.zeros_like(first.rows.groups)
    before, after = (replace(score.rows, groups=one_group, group_names=("",)) for score in (first, other))
    return ScoreChange(
        by_group=compare_counts(
            first.counts, other.counts, correct_in_both(first.rows, other.rows), "supplied"
        ),
        overall=compare(before, after, "supplied"),
    )
