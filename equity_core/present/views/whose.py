"""Whose figures a view gives, where an audit has several scores or models."""

from equity_core.present.formats import quoted
from equity_core.present.words import arm_phrase
from equity_core.record import ModelRecord, Record


def flagger(model: ModelRecord, arm: str) -> str:
    """Name an arm as it stands in a sentence. One of several supplied scores is named by its column."""
    column = model.model.partition(": ")[2]
    return quoted(column) if column and arm == "supplied" else arm_phrase(arm)


def tabulated_with(record: Record, model: ModelRecord) -> list[ModelRecord]:
    """Return a model, and after the last that a report gives in full, those that get no section there."""
    leading = [one.model for one in record.leading_models]
    others = [one for one in record.models if one.model not in leading]
    return [model, *others] if model.model == leading[-1] else [model]
