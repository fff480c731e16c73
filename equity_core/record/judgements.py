"""Judge once, then hide: what is decided from true counts, and handed to a report as it was decided."""

from collections.abc import Callable, Mapping
from dataclasses import fields, is_dataclass
from functools import wraps
from typing import Any, TypeVar

from equity_core.record import ModelRecord, Record

Decided = TypeVar("Decided")

_JUDGES: dict[str, Callable[[Record, ModelRecord], Any]] = {}


def judgement(decide: Callable[[Record, ModelRecord], Decided]) -> Callable[[Record, ModelRecord], Decided]:
    """Mark a function that chooses, orders or labels by a model's figures, for any model of any audit.

    Called on a suppressed record, it gives the answer that it gave on the true one. The answer holds names,
    positions and flags, since a figure could give a suppressed count back.
    """
    name = f"{decide.__module__}.{decide.__qualname__}"
    _JUDGES[name] = decide

    @wraps(decide)
    def decided(record: Record, model: ModelRecord) -> Decided:
        answer: Decided = model.judgements[name] if model.judgements else decide(record, model)
        return answer

    return decided


def judgements_of(record: Record, model: ModelRecord) -> dict[str, Any]:
    """Make every judgement of a model that has its true counts."""
    answers = {name: decide(record, model) for name, decide in _JUDGES.items()}
    if leaking := [name for name, answer in answers.items() if not _is_free_of_figures(answer)]:
        raise TypeError(f"{leaking[0]} returns a figure, which a report may not have.")
    return answers


def _is_free_of_figures(answer: Any) -> bool:
    if is_dataclass(answer):
        return all(_is_free_of_figures(getattr(answer, field.name)) for field in fields(answer))
    if isinstance(answer, Mapping):
        return all(map(_is_free_of_figures, answer.items()))
    if isinstance(answer, tuple | list):
        return all(map(_is_free_of_figures, answer))
    return answer is None or isinstance(answer, str | int)
