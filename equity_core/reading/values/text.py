"""Text cells without their padding, and with missing markers as nulls."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from string import ascii_letters, digits

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from equity_core.common.arrays import Flags, Ints

MISSING_MARKERS = (
    *("", "?", ".", "NA", "N/A", "n/a", "NULL", "null", "Null", "NaN", "nan", "NAN", "NaT", "<NA>", "\\N"),
    *("#N/A", "#NULL!", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!"),
)
PADDING = " \t\r\n\v\f\0\x1a\u00a0\u2007\u202f\u3000\u200b\ufeff"
_TRUTHS = {"true": "True", "TRUE": "True", "false": "False", "FALSE": "False"}
_FULL_WIDTH = {ord(plain) + 0xFEE0: plain for plain in f"{ascii_letters}{digits}.-"}
_MAY_NEED_TIDYING = r"[^ -~]|^ | $|^(?:true|TRUE|false|FALSE)$"


@dataclass(frozen=True)
class Tally:
    """A column's different values, and how many rows hold each."""

    values: pa.StringArray
    counts: Ints

    @property
    def rows(self) -> int:
        return int(self.counts.sum())

    def rows_where(self, chosen: Flags) -> int:
        return int(self.counts[chosen].sum())

    def only(self, chosen: Flags) -> "Tally":
        return Tally(self.values.filter(chosen), self.counts[chosen])


def missing_markers(not_missing: Sequence[str]) -> pa.StringArray:
    kept = {marker.strip().casefold() for marker in not_missing} - {""}
    return pa.array([marker for marker in MISSING_MARKERS if marker.casefold() not in kept], pa.string())


def tidy(value: str) -> str:
    value = value.strip(PADDING).replace("\r\n", "\n").replace("\r", "\n")
    if not value.isascii():
        value = unicodedata.normalize("NFC", value).translate(_FULL_WIDTH)
    return _TRUTHS.get(value, value)


def cleaned(cells: pa.DictionaryArray, markers: pa.StringArray) -> pa.DictionaryArray:
    values = cells.dictionary
    untidy = pc.match_substring_regex(values, _MAY_NEED_TIDYING)
    if untidy.true_count:
        tidied = [tidy(value) for value in values.filter(untidy).to_pylist()]
        values = pc.replace_with_mask(values, untidy, pa.array(tidied, pa.string()))
    missing = pc.is_in(values, markers)
    if missing.true_count:
        values = pc.if_else(missing, None, values)
    elif not untidy.true_count and not values.null_count:
        return cells
    return renamed(cells, values)


def renamed(cells: pa.DictionaryArray, values: pa.StringArray) -> pa.DictionaryArray:
    """Return the same rows under new names, of which some may be alike or null."""
    merged = values.dictionary_encode()
    return pa.DictionaryArray.from_arrays(merged.indices.take(cells.indices), merged.dictionary, safe=False)


def tally(cells: pa.DictionaryArray) -> Tally:
    counts = np.bincount(cells.indices.drop_null().to_numpy(), minlength=len(cells.dictionary))
    return Tally(cells.dictionary, counts).only(counts > 0)


def merged(tallies: Sequence[Tally]) -> Tally:
    distinct = pa.concat_arrays([part.values for part in tallies]).dictionary_encode()
    counts = np.bincount(distinct.indices.to_numpy(), np.concatenate([part.counts for part in tallies]))
    return Tally(distinct.dictionary, counts.astype(np.int64))


def matches(values: pa.StringArray, pattern: str) -> Flags:
    """Return which values fit the pattern as a whole."""
    return as_flags(pc.match_substring_regex(values, f"^(?:{pattern})$"))


def as_flags(truths: pa.BooleanArray) -> Flags:
    flags: Flags = (truths.fill_null(False) if truths.null_count else truths).to_numpy(zero_copy_only=False)
    return flags
