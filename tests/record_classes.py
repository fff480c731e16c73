"""Every dataclass that a record can hold, found by following its type hints."""

from dataclasses import is_dataclass
from typing import get_args, get_type_hints

from equity_core.data.counts import SuppressedCount
from equity_core.record import Record
from equity_core.settings import Settings


def classes_in(hint):
    """Settings are the user's own choices, and a suppressed count is a kind of number: neither is a part."""
    if is_dataclass(hint):
        return set() if hint in (Settings, SuppressedCount) else {hint}
    return {kind for argument in get_args(hint) for kind in classes_in(argument)}


def reachable_from(kind):
    held = {part for hint in get_type_hints(kind).values() for part in classes_in(hint)}
    return {kind}.union(*map(reachable_from, held - {kind}))


RECORD_CLASSES = sorted(reachable_from(Record), key=lambda kind: kind.__name__)
