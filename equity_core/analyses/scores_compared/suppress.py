"""The change from one existing score to another, as a report may show it."""

from dataclasses import replace

from equity_core.analyses.contract import Suppression
from equity_core.analyses.remedies.suppress import suppress_gained_and_lost
from equity_core.analyses.scores_compared.measure import Reclassified, ScoreChange
from equity_core.common.counts import Count, most
from equity_core.common.disclosure import disclose
from equity_core.privacy.changes import suppress_change
from equity_core.privacy.results import suppress_result


def suppress_score_change(change: ScoreChange, known: Suppression) -> ScoreChange:
    true_first = known.record.models[0].baseline
    results = (true_first, suppress_result(true_first, known.limits, known.tolerance), known.shown.baseline)
    pairs = list(zip(results[1].groups, results[2].groups, strict=True))

    def suppress(moved: Reclassified, before: Count, after: Count) -> Reclassified:
        counts = most(moved.newly_flagged), most(moved.no_longer_flagged)
        newly, no_longer = suppress_gained_and_lost(before, after, *counts, known.limits.count)
        return disclose(moved, newly_flagged=newly, no_longer_flagged=no_longer)

    return disclose(
        change,
        cases=tuple(suppress(moved, a.tp, b.tp) for moved, (a, b) in zip(change.cases, pairs, strict=False)),
        non_cases=tuple(
            suppress(moved, a.fp, b.fp) for moved, (a, b) in zip(change.non_cases, pairs, strict=False)
        ),
        by_group=suppress_change(change.by_group, *results),
        overall=suppress_change(change.overall, *(replace(one, groups=(one.pooled,)) for one in results)),
    )
