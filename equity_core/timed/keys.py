"""Encounters' identifiers: numbering them, and matching those of two tables."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from equity_core.common.arrays import Flags, Ints
from equity_core.reading.cells import as_text, is_text
from equity_core.reading.values.text import matches
from equity_core.table import MISSING


@dataclass(frozen=True)
class Keys:
    """Each row's index into `distinct`, or MISSING. That is sorted, so no number depends on rows' order."""

    codes: Ints
    distinct: pa.Array  # int64 where that loses nothing, and otherwise strings


def joined_key(parts: Sequence[pa.Array]) -> pa.Array:
    """Return a key of several columns as one, such as "500 | North". It is blank where any part is."""
    if len(parts) == 1:
        return parts[0]
    written = (pc.replace_substring(as_text(part).dictionary_decode(), "|", "||") for part in parts)
    return pc.binary_join_element_wise(*written, " | ").dictionary_encode()


def number_keys(values: pa.Array) -> Keys:
    encoded = values if is_text(values) else values.dictionary_encode()
    occurring = pc.unique(encoded.indices).drop_null() if is_text(values) else None
    distinct = _plainest(encoded.dictionary if occurring is None else encoded.dictionary.take(occurring))
    order = np.asarray(pc.sort_indices(distinct))
    ranks = np.full(len(encoded.dictionary) + 1, MISSING, dtype=np.int32)
    ranks[order if occurring is None else np.asarray(occurring)[order]] = np.arange(len(order))
    return Keys(ranks[np.asarray(encoded.indices.fill_null(MISSING))], distinct.take(order))


def match_keys(wanted: pa.Array, known: pa.Array) -> tuple[Ints, Flags]:
    """Return where each wanted key stands among the known ones, or MISSING, and which matched only loosely.

    One file may hold 00123 as text, and the other 123 as a number. Such keys match, unless they could be
    either of two.
    """
    if wanted.type == known.type == pa.int64():
        return _positions(wanted, known), np.zeros(len(wanted), dtype=bool)
    wanted, known = wanted.cast(pa.string()), known.cast(pa.string())
    exact = _positions(wanted, known)
    if (exact != MISSING).all():
        return exact, np.zeros(len(wanted), dtype=bool)
    loose = _loosened(known).dictionary_encode()
    codes = np.asarray(loose.indices)
    unambiguous = pc.if_else(np.bincount(codes)[codes] == 1, loose.dictionary_decode(), None)
    found = np.where(exact == MISSING, _positions(_loosened(wanted), unambiguous), exact)
    return found, found != exact


def _plainest(distinct: pa.Array) -> pa.Array:
    if pa.types.is_string(distinct.type):
        return distinct.cast(pa.int64()) if matches(distinct, r"0|-?[1-9]\d{0,17}").all() else distinct
    try:
        return distinct.cast(pa.int64())
    except pa.ArrowInvalid:
        return as_text(distinct).dictionary_decode()


def _loosened(keys: pa.StringArray) -> pa.StringArray:
    parts = pc.split_pattern(pc.utf8_lower(keys), " | ")
    plain = pc.replace_substring_regex(parts.values, r"^0*(\d+?)(?:\.0+)?$", r"\1")
    return pc.binary_join(pa.ListArray.from_arrays(parts.offsets, plain), " | ")


def _positions(wanted: pa.Array, known: pa.Array) -> Ints:
    return np.asarray(pc.index_in(wanted, known).fill_null(MISSING))
