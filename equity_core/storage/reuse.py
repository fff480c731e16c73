"""Starting the next audit from a saved one: its settings, its groups and its adopted thresholds."""

from dataclasses import replace

from equity_core.errors import Notice, quoted_names
from equity_core.record import SCORE, Record
from equity_core.settings import Settings


def reusable_settings(record: Record) -> Settings:
    """Return a record's settings, with the groups that it met and the thresholds adopted for its score."""
    settings = record.overview.settings
    adopted = settings.group_thresholds
    for model in record.models:
        if model.model == SCORE and model.adoption:
            rates = model.adoption.result.groups
            adopted = {group.name: group.threshold for group in rates if group.threshold is not None}
    groups = [group.name for group in record.overview.flow.groups]
    return replace(settings, expected_groups=groups, group_thresholds=adopted)


def not_reusable(record: Record) -> list[Notice]:
    """Return a notice if thresholds were adopted for a trained model, which a new audit trains afresh."""
    trained = [model.model for model in record.models if model.adoption and model.model != SCORE]
    if not trained:
        return []
    return [
        Notice(
            f"The thresholds adopted for {quoted_names(trained)} are not carried over, because a model that "
            "is trained on the new table gives other scores. To follow a model, audit its scores as a column."
        )
    ]
