"""Every dataclass that a record can hold, found by following its type hints."""

from dataclasses import is_dataclass
from typing import get_args

from equity_core.common.counts import SuppressedCount
from equity_core.record import Record
from equity_core.settings import Settings
from equity_core.storage.codec import stored_types


def classes_in(hint):
    """Settings are the user's own choices, and a suppressed count is a kind of number: neither is a part."""
    if is_dataclass(hint):
        return set() if hint in (Settings, SuppressedCount) else {hint}
    return {kind for argument in get_args(hint) for kind in classes_in(argument)}


def parts_of(kind):
    """Return the classes under each stored key. A model's analyses stand as "analyses.sites" and so on."""
    parts = {}
    for key, hint in stored_types(kind).items():
        hints = (
            {f"{key}.{slot}": own for slot, own in hint.items()} if isinstance(hint, dict) else {key: hint}
        )
        parts |= {name: classes_in(each) for name, each in hints.items()}
    return parts


def reachable_from(kind):
    return {kind}.union(*map(reachable_from, set().union(*parts_of(kind).values()) - {kind}))


RECORD_CLASSES = sorted(reachable_from(Record), key=lambda kind: kind.__name__)
