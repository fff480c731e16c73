"""Adding to an older saved audit what follows from its counts. No stored number is changed."""

from collections.abc import Mapping
from dataclasses import fields, is_dataclass, replace
from typing import Any

from equity_core.analyses.drift.measure import with_drift
from equity_core.analyses.profiles.measure import PROFILES, Profile
from equity_core.analyses.unknown.measure import with_unknown
from equity_core.record import ModelRecord, Record
from equity_core.record.overview import criteria_of
from equity_core.stats.results import Criteria, Result, counts_behind, evaluate_counts, judged
from equity_core.stats.risk import observed_over_expected


def complete(record: Record) -> Record:
    """Return the record with every metric, the comparisons, judgements, unknown groups and drift."""
    criteria = criteria_of(record.overview)
    models = (_judged(_complete_model(model, criteria), criteria) for model in record.models)
    return replace(
        record, models=tuple(with_drift(record, with_unknown(model, criteria.tolerance)) for model in models)
    )


def _judged(part: Any, criteria: Criteria) -> Any:
    """Judge every result in a part of a record, whichever analysis holds it."""
    if isinstance(part, Result):
        return judged(part, criteria)
    if is_dataclass(part) and not isinstance(part, type):
        return replace(
            part, **{field.name: _judged(getattr(part, field.name), criteria) for field in fields(part)}
        )
    if isinstance(part, Mapping):
        return {key: _judged(item, criteria) for key, item in part.items()}
    if isinstance(part, tuple) and part and is_dataclass(part[0]):
        return tuple(_judged(item, criteria) for item in part)
    return part


def _complete_model(model: ModelRecord, criteria: Criteria) -> ModelRecord:
    completed = model.with_each_result(lambda result: _complete_result(result, criteria))
    return completed.holding(PROFILES, tuple(map(_complete_profile, model[PROFILES])))


def _complete_profile(profile: Profile) -> Profile:
    if any(group.observed_over_expected.value is not None for group in profile.groups):
        return profile
    groups = (
        replace(g, observed_over_expected=observed_over_expected(g.calibration)) for g in profile.groups
    )
    return replace(profile, groups=tuple(groups))


def _complete_result(stored: Result, criteria: Criteria) -> Result:
    fresh = evaluate_counts(counts_behind(stored), stored.arm, criteria)
    groups = zip(stored.groups, fresh.groups, strict=True)
    return replace(
        stored if stored.comparisons else replace(fresh, ranges=stored.ranges),
        groups=tuple(replace(old, rates={**new.rates, **old.rates}) for old, new in groups),
    )
