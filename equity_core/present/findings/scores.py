"""The sentences that open the pages on the scores themselves."""

from equity_core.evidence.gaps import extremes_differ, surely_worst_and_best
from equity_core.present import formats as f
from equity_core.present.words import arm_phrase
from equity_core.record import ModelRecord


def share_flagged(model: ModelRecord, unit: str) -> str:
    """Say how far apart the groups' scores sit, as the share of each that is past the threshold."""
    results = model.results[: len(model.profiles)]
    groups = [group for group in results[0].groups if group.rates["share_flagged"].value is not None]
    if len(groups) < 2:
        return "Fewer than two groups have test rows."
    fewest, most = surely_worst_and_best(groups, lambda group: group.rates["share_flagged"])
    (of_most, of_fewest), *then = (
        [f.rate(r.group(g.name).rates["share_flagged"]) for g in (most, fewest)] for r in results
    )
    return (
        f"{f.sentence_case(arm_phrase(results[0].arm, model))} flags {of_most} of all {unit} in "
        f"{f.quoted(most.name)} and {of_fewest} in {f.quoted(fewest.name)}."
    ) + (f" {f.sentence_case(arm_phrase(results[1].arm))} flags {' and '.join(then[0])}." if then else "")


def ranking(model: ModelRecord) -> str:
    """Name the groups in which the score is most surely best, and worst, at telling cases apart."""
    profile = model.profile(model.baseline.arm)
    groups = [group for group in profile.groups if group.auc.value is not None]
    if len(groups) < 2:
        return "Fewer than two groups have both cases and non-cases among the test rows."
    worst, best = surely_worst_and_best(groups, lambda group: group.auc)
    doubt = "" if extremes_differ(worst.auc, best.auc, len(groups)) else " That may be chance."
    return (
        f"{f.sentence_case(arm_phrase(profile.arm, model))} ranks a case as riskier than a non-case "
        f"{f.per_hundred(best.auc)} times in 100 in {f.quoted(best.name)}, and {f.per_hundred(worst.auc)} in "
        f"{f.quoted(worst.name)}.{doubt}"
    )
