"""A column's values numbered by first appearance, a block at a time."""

from collections.abc import Iterable, Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from equity_core.common.arrays import Ints
from equity_core.reading.cells import as_text, is_text
from equity_core.reading.values.text import as_flags, matches
from equity_core.table import MISSING, Levels

_LAST_CHARACTERS = "0123456789abcdef"
_DENSE_RANGE = 4  # whole numbers that span at most this many times the rows are looked up, not hashed


def number_levels(pieces: Iterable[pa.DictionaryArray], rows: int) -> Levels:
    codes = np.empty(rows, dtype=np.int32)
    known: dict[str, int] = {}
    start = 0
    for piece in pieces:
        occurring = pc.unique(piece.indices).drop_null()
        lookup = np.full(len(piece.dictionary) + 1, MISSING, dtype=np.int32)
        names = piece.dictionary.take(occurring).to_pylist()
        lookup[occurring.to_numpy()] = [known.setdefault(name, len(known)) for name in names]
        codes[start : start + len(piece)] = lookup[_filled(piece.indices)]
        start += len(piece)
    return Levels(codes, tuple(known))


def number_identities(pieces: Iterable[pa.Array], rows: int) -> Ints:
    """Number equal values alike, without making Python objects of them: there may be tens of millions."""
    keys = [_key(piece) for piece in pieces]
    if len({key.type for key in keys}) > 1:
        keys = [as_text(key).dictionary_decode().cast(pa.large_string()) for key in keys]
    column = pa.chunked_array(keys)
    if column.type == pa.int64() and column.null_count < rows:
        low, high = (bound.as_py() for bound in pc.min_max(column).values())
        if high - low <= _DENSE_RANGE * rows:
            return _by_lookup(keys, low, high, rows)
    return _by_lookup(_hashed(keys), 0, rows, rows)


def _key(values: pa.Array) -> pa.Array:
    """Return whole numbers where that loses nothing, since they are far cheaper to compare than text."""
    if is_text(values):
        if matches(values.dictionary, r"0|-?[1-9]\d{0,17}").all():
            return values.dictionary.cast(pa.int64()).take(values.indices)
        return values.dictionary.cast(pa.large_string()).take(values.indices)
    try:
        return values.cast(pa.int64())
    except pa.ArrowInvalid:
        return values


def _hashed(keys: list[pa.Array]) -> Iterator[pa.Array]:
    """Yield equal keys as equal small numbers, by buckets: one hash table of them all takes gigabytes."""
    buckets = [_buckets(key) for key in keys]
    numbers = [np.empty(len(key), dtype=np.int32) for key in keys]
    count = 0
    for bucket in range(len(_LAST_CHARACTERS) + 1):
        places = [np.flatnonzero(of_key == bucket) for of_key in buckets]
        inside = pa.concat_arrays([key.take(at) for key, at in zip(keys, places, strict=True)])
        distinct = inside.dictionary_encode()
        found = np.split(_filled(distinct.indices) + count, np.cumsum([len(at) for at in places])[:-1])
        for of_key, at, part in zip(numbers, places, found, strict=True):
            of_key[at] = part
        count += len(distinct.dictionary)
    for key, of_key in zip(keys, numbers, strict=True):
        yield pa.array(of_key, mask=as_flags(key.is_null()))


def _buckets(key: pa.Array) -> Ints:
    if key.type == pa.large_string():
        last = pc.utf8_lower(pc.utf8_slice_codeunits(key, -1))
        return (_filled(pc.index_in(last, pa.array(list(_LAST_CHARACTERS)))) + 1).astype(np.int8)
    bits: Ints = key.fill_null(0).to_numpy().view(np.uint64)
    return (bits % (len(_LAST_CHARACTERS) + 1)).astype(np.int8)


def _by_lookup(keys: Iterable[pa.Array], low: int, high: int, rows: int) -> Ints:
    lookup = np.full(high - low + 2, MISSING, dtype=np.int32)  # the last entry stays MISSING, for nulls
    codes = np.empty(rows, dtype=np.int32)
    start = count = 0
    for key in keys:
        places = _filled(pc.subtract(key, low))
        unseen = places[(lookup[places] == MISSING) & (places != MISSING)]
        # For a moment the lookup holds where each new value first stands, counted up to MISSING.
        order = np.arange(-len(unseen), 0, dtype=np.int32)
        np.minimum.at(lookup, unseen, order)
        new = unseen[lookup[unseen] == order]
        lookup[new] = np.arange(count, count + len(new))
        codes[start : start + len(key)] = lookup[places]
        start, count = start + len(key), count + len(new)
    return codes


def _filled(indices: pa.Array) -> Ints:
    filled: Ints = (indices.fill_null(MISSING) if indices.null_count else indices).to_numpy()
    return filled
