"""The change from one existing score to another, as a report may show it."""

from dataclasses import replace

from equity_core.disclosure import disclose
from equity_core.evidence.results import Result
from equity_core.evidence.score_change import ScoreChange
from equity_core.suppression.changes import suppress_change


def suppress_score_change(
    change: ScoreChange, true_first: Result, first: Result, other: Result
) -> ScoreChange:
    """Return the change between two scores whose results, `first` and `other`, are suppressed already."""
    results = (true_first, first, other)
    return disclose(
        change,
        by_group=suppress_change(change.by_group, *results),
        overall=suppress_change(change.overall, *(replace(one, groups=(one.pooled,)) for one in results)),
    )
