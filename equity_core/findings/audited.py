"""What was audited: the score or model, the outcome and the population."""

from equity_core.cohort.flow import CENSORED
from equity_core.common.counts import Count, total
from equity_core.record import ModelRecord
from equity_core.record.overview import Overview
from equity_core.render import formats as f
from equity_core.render.blocks import Finding, sentences
from equity_core.render.weighting import weighting_note
from equity_core.render.words import case_definition, model_title, score_of
from equity_core.settings.conditions import Operator

_COMPARISONS: dict[Operator, str] = {
    "=": "is {}",
    "!=": "is not {}",
    "<": "is below {}",
    "<=": "is at most {}",
    ">": "is above {}",
    ">=": "is at least {}",
}


def what_was_audited(overview: Overview, model: ModelRecord) -> Finding:
    settings, score = overview.settings, score_of(overview, model)
    what = f"{model_title(model.model)}, trained here"
    if score:
        riskier = "lower" if score.lower_is_riskier else "higher"
        what = f"The score {f.quoted(score.column)} ({riskier} is riskier)"
    purpose = f" for {settings.outcome_name}" if settings.outcome_name else ""
    groups = f.quoted(overview.group_title)
    censored = total(group.left_out.get(CENSORED, 0) for group in overview.flow.with_status("used"))
    rows = total([overview.flow.used, censored])
    return Finding(
        f"{what}{purpose}, in {f.counted(rows, overview.unit)}{_population(overview)}.",
        sentences(
            f"A case is where {case_definition(overview)}, and groups are by {groups}.",
            _censoring(censored, overview.flow.used) if censored else "",
            weighting_note(overview),
        ),
    )


def _censoring(censored: Count, others: Count) -> str:
    share = f.pooled_rate(f.share_of(censored, others))
    return f"{f.sentence_case(share)} are censored: their follow-up ended early, with no event."


def _population(overview: Overview) -> str:
    """Word the filters. Several = on one column mean any of those values."""
    values: dict[tuple[str, Operator], list[str]] = {}
    for condition in overview.settings.conditions:
        values.setdefault((condition.column, condition.operator), []).append(condition.value or "blank")
    said = [
        f"{f.quoted(column)} {_COMPARISONS[operator].format(value)}"
        for (column, operator), given in values.items()
        for value in ([" or ".join(given)] if operator == "=" else given)
    ]
    return f" where {f.joined(said)}" if said else ""
