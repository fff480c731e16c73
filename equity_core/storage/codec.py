"""Conversion between a record and plain JSON values. A part is stored under the names of its fields.

So a field's name never changes within a format. `tests/storage/stored_keys.json` pins them all.
"""

from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from functools import cache
from types import NoneType, UnionType
from typing import Any, TypeVar, get_args, get_origin, get_type_hints

import numpy as np
from pydantic import TypeAdapter, ValidationError

from equity_core.analyses.registry import ANALYSES
from equity_core.record import ModelRecord

Part = TypeVar("Part")


class Unknown(Exception):
    """Raised for a key or a choice that only a later release can have written."""


def encode(value: Any) -> Any:
    """Return a record, or any part of one, as JSON values."""
    if is_dataclass(value):
        return {field.name: encode(getattr(value, field.name)) for field in fields(value)}
    if isinstance(value, Mapping):
        return {key: encode(item) for key, item in value.items()}
    if isinstance(value, tuple | list):
        return [item if type(item) in (int, float) else encode(item) for item in value]
    return value.item() if isinstance(value, np.generic) else value


def decode(kind: type[Part], stored: Any) -> Part:
    """Build a part of a record from JSON values, stopping at the first fault.

    Raises `Unknown` for what a later release wrote, and `ValueError` or `TypeError` for damage.
    """
    return kind(**_decode_each(stored_types(kind), stored))


def stored_types(kind: type) -> dict[str, Any]:
    """Return the type under each key of a stored part. That of a model's analyses is such a mapping too."""
    if kind is ModelRecord:
        return _field_types(kind) | {"analyses": {each.slot.name: each.slot.kind for each in ANALYSES}}
    return _field_types(kind)


@cache
def _field_types(kind: Any) -> dict[str, Any]:
    hints = get_type_hints(kind)
    return {field.name: hints[field.name] for field in fields(kind)}


def _decode_each(hints: Mapping[str, Any], stored: Any) -> dict[str, Any]:
    if not isinstance(stored, dict):
        raise TypeError("not a part")
    if not stored.keys() <= hints.keys():
        raise Unknown
    return {key: _decode_value(hints[key], value) for key, value in stored.items()}


def _decode_value(hint: Any, stored: Any) -> Any:
    if isinstance(hint, dict):
        return _decode_each(hint, stored)
    if not _holds_parts(hint):
        try:
            return _adapter(hint).validate_python(stored)
        except ValidationError as error:
            if error.errors()[0]["type"] == "literal_error":
                raise Unknown from None
            raise
    origin, arguments = get_origin(hint), get_args(hint)
    if origin is UnionType:
        return None if stored is None and NoneType in arguments else _decode_value(arguments[0], stored)
    if origin is tuple:
        return tuple(_decode_value(arguments[0], item) for item in stored)
    if origin is Mapping:
        return {key: _decode_value(arguments[1], item) for key, item in dict(stored).items()}
    return decode(hint, stored)


@cache
def _holds_parts(hint: Any) -> bool:
    return is_dataclass(hint) or any(map(_holds_parts, get_args(hint)))


_adapter = cache(TypeAdapter)
