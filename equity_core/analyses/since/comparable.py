"""Whether two audits measure the same thing, and whether they may have measured it on the same rows."""

from typing import Literal

from equity_core.record.earlier import Dates, Earlier, EarlierModel, LastReview
from equity_core.record.overview import Overview, is_supplied, score_in
from equity_core.settings import Settings

Obstacle = Literal["outcome", "grouping", "unit", "weights", "model", "direction", "groups"]
# The same table; periods in common; nothing to tell by; or no period in common, though a patient may return.
Overlap = Literal["table", "periods", "unknown", "patients"]

_OF_THE_OUTCOME = ("label", "case_from", "case_if_filled", "event_type", "min_lead", "within", "competing")


def identity(settings: Settings, model: str) -> tuple[bool, str]:
    """Identify a model across audits: a score by its column, and a trained model by its kind."""
    score = score_in(settings, model)
    return is_supplied(model), score.column if score else model


def counterpart(earlier: Earlier, overview: Overview, model: str) -> EarlierModel | None:
    wanted = identity(overview.settings, model)
    return next(
        (each for each in earlier.models if identity(earlier.review.settings, each.model) == wanted), None
    )


def obstacle(earlier: Earlier, overview: Overview, model: str) -> Obstacle | None:
    """Name what keeps a model's rates from being compared with the earlier audit's, if anything does."""
    then, now = earlier.review.settings, overview.settings
    other_cases = {*then.positive} != {*now.positive} and {*earlier.review.positive} != {
        *overview.flow.positive
    }
    if other_cases or any(getattr(then, name) != getattr(now, name) for name in _OF_THE_OUTCOME):
        return "outcome"
    if bool(then.encounter) != bool(now.encounter):
        return "unit"
    if bool(then.weight) != bool(now.weight):
        return "weights"
    if {*then.group_columns} != {*now.group_columns}:
        return "grouping"
    if (before := counterpart(earlier, overview, model)) is None:
        return "model"
    old, new = score_in(then, before.model), score_in(now, model)
    if old and new and old.lower_is_riskier != new.lower_is_riskier:
        return "direction"
    return None if common_groups(earlier.review, overview) else "groups"


def common_groups(earlier: LastReview, overview: Overview) -> list[str]:
    """Return the groups of both audits, less those that renaming has given other members."""

    def members(settings: Settings, group: str) -> set[str]:
        return {old for old in (group, *settings.rename) if settings.rename.get(old, old) == group}

    return [
        group
        for group in overview.groups
        if group in earlier.groups and members(earlier.settings, group) == members(overview.settings, group)
    ]


def overlap(then: Dates | None, now: Dates | None, *, is_same_table: bool) -> Overlap:
    if then and now and then.length == now.length:
        return "periods" if {*then.names} & {*now.names} else "patients"
    return "table" if is_same_table else "unknown"


def flags_alike(earlier: LastReview, before: EarlierModel, overview: Overview, model: str) -> bool:
    """Tell whether both audits judge one score by one rule: the same threshold, or the same target."""
    old, new = score_in(earlier.settings, before.model), score_in(overview.settings, model)
    if not (old and new and old.threshold == new.threshold):
        return False
    return new.threshold is not None or earlier.settings.target == overview.settings.target
