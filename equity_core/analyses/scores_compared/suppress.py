"""The change from one existing score to another, as a report may show it."""

from dataclasses import replace

from equity_core.analyses.contract import Suppression
from equity_core.analyses.scores_compared.measure import ScoreChange
from equity_core.common.disclosure import disclose
from equity_core.privacy.changes import suppress_change
from equity_core.privacy.results import suppress_result


def suppress_score_change(change: ScoreChange, known: Suppression) -> ScoreChange:
    true_first = known.record.models[0].baseline
    results = (true_first, suppress_result(true_first, known.limits, known.tolerance), known.shown.baseline)
    return disclose(
        change,
        by_group=suppress_change(change.by_group, *results),
        overall=suppress_change(change.overall, *(replace(one, groups=(one.pooled,)) for one in results)),
    )
