"""Conversion between a record and the plain JSON values that `schema` describes."""

from collections.abc import Callable, Mapping
from dataclasses import fields, is_dataclass
from functools import cache
from types import NoneType, UnionType
from typing import Any, TypeVar, get_args, get_origin, get_type_hints

import numpy as np
from pydantic import TypeAdapter, ValidationError

from equity_core.settings import Settings
from equity_core.settings.reading import ReadOptions
from equity_core.storage.schema import SCHEMA
from equity_core.storage.schema.keys import Keys

Part = TypeVar("Part")
_NAMED_BY_THEIR_FIELDS = (Settings, ReadOptions)


class Unknown(Exception):
    """Raised for a key or a choice that only a later release can have written."""


def keys_of(kind: type) -> Keys:
    if kind in _NAMED_BY_THEIR_FIELDS:
        return {field.name: field.name for field in fields(kind)}
    return SCHEMA[kind]


def encode(value: Any) -> Any:
    """Return a record, or any part of one, as JSON values."""
    if is_dataclass(value):
        return {key: encode(getattr(value, attribute)) for key, attribute in keys_of(type(value)).items()}
    if isinstance(value, Mapping):
        return {key: encode(item) for key, item in value.items()}
    if isinstance(value, tuple | list):
        return [item if type(item) in (int, float) else encode(item) for item in value]
    return value.item() if isinstance(value, np.generic) else value


def decode(kind: type[Part], stored: Any) -> Part:
    """Build a part of a record from JSON values, stopping at the first fault.

    Raises `Unknown` for what a later release wrote, and `ValueError` or `TypeError` for damage.
    """
    if not isinstance(stored, dict):
        raise TypeError(kind.__name__)
    keys, hints = keys_of(kind), _hints(kind)
    if not stored.keys() <= keys.keys():
        raise Unknown
    return kind(**{keys[key]: _decode_value(hints[keys[key]], value) for key, value in stored.items()})


def _decode_value(hint: Any, stored: Any) -> Any:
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


_hints: Callable[[Any], dict[str, Any]] = cache(get_type_hints)
_adapter = cache(TypeAdapter)
