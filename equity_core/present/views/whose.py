"""Which models a view tabulates, where an audit has several scores or models."""

from equity_core.record import ModelRecord, Record


def tabulated_with(record: Record, model: ModelRecord) -> list[ModelRecord]:
    """Return a model, and after the last that a report gives in full, those that get no section there."""
    leading = [one.model for one in record.leading_models]
    others = [one for one in record.models if one.model not in leading]
    return [model, *others] if model.model == leading[-1] else [model]
