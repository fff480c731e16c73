"""What changes from one existing score to another, on the same patients."""

import numpy as np

from equity_core.evidence.change import Change, compare_counts, correct_in_both
from equity_core.evidence.evaluation import Decisions


def compare_scores(first: Decisions, other: Decisions) -> Change:
    """Return each group's change from the first score's flags to the other's, with paired intervals."""
    if not np.array_equal(first.rows.positions, other.rows.positions):
        raise ValueError("Scores can be paired only on the same rows, in the same order.")
    return compare_counts(first.counts, other.counts, correct_in_both(first.rows, other.rows), "supplied")
