"""Starting the next audit from a saved one: its settings, its groups and its adopted thresholds."""

import math
from collections.abc import Mapping
from dataclasses import replace

from equity_core.common.errors import Notice, quoted_names
from equity_core.record import CARRIED_OVER, Record
from equity_core.record.overview import score_names
from equity_core.settings import Settings


def reusable_settings(record: Record) -> Settings:
    """Return a record's settings, with the groups that it met and the thresholds adopted for its score."""
    settings = record.overview.settings
    groups = [group.name for group in record.overview.flow.groups]
    adopted = {name: at for name, at in _adopted_for_first_score(record).items() if at is not None}
    return replace(settings, expected_groups=groups, group_thresholds=adopted)


def not_reusable(record: Record) -> list[Notice]:
    """Return a notice for the adopted thresholds that a new audit cannot take over."""
    adopted = [model for model in record.models if model.adoption]
    notices = []
    if trained := [model.model for model in adopted if not model.is_supplied]:
        notices.append(
            f"The thresholds adopted for {quoted_names(trained)} are not carried over, because a model that "
            "is trained on the new table gives other scores. To follow a model, audit its scores as a column."
        )
    if any(model.model in score_names(record.overview.settings)[1:] for model in adopted):
        notices.append(
            "Only the first score's adopted thresholds are carried over. To follow another score's, audit "
            "that score first."
        )
    if unflagged := [name for name, at in _adopted_for_first_score(record).items() if at is None]:
        notices.append(
            f"The threshold adopted for {quoted_names(unflagged)} flags no level of the score, so it is not "
            "carried over. The shared threshold applies."
        )
    return list(map(Notice, notices))


def _adopted_for_first_score(record: Record) -> Mapping[str, float | str | None]:
    settings = record.overview.settings
    adoptions = [model.adoption for model in record.models if model.model in score_names(settings)[:1]]
    if not adoptions or adoptions[0] is None or adoptions[0].chosen_by == CARRIED_OVER:
        return settings.group_thresholds
    levels = settings.scores[0].levels
    return {
        group.name: _level_at(levels, group.threshold) if levels else group.threshold
        for group in adoptions[0].result.groups
        if group.threshold is not None
    }


def _level_at(levels: tuple[str, ...], threshold: float) -> str | None:
    """Return the first level that a threshold on the levels' ranks flags, if it flags any."""
    return levels[max(math.ceil(threshold), 1) - 1] if threshold <= len(levels) else None
