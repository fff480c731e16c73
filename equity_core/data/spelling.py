"""Values that differ only in case or spacing are one value."""

import re
import unicodedata

import numpy as np

from equity_core.arrays import Ints
from equity_core.data.table import Levels


def fold(text: str) -> str:
    return "".join(unicodedata.normalize("NFC", text).casefold().split())


def value_key(text: str) -> str:
    """Return what a typed value and a column's value have in common when they match, as 9 and 9.0 do."""
    key = fold(text)
    return re.sub(r"^(-?\d+)\.0+$", r"\1", key) if key.endswith("0") else key


def level_counts(levels: Levels) -> Ints:
    return np.bincount(levels.codes + 1, minlength=len(levels.names) + 1)[1:]


def recode(codes: Ints, new_codes: list[int], missing: int) -> Ints:
    # MISSING is -1, so it picks the last entry.
    return np.array([*new_codes, missing], dtype=np.int32)[codes]


def merge_spellings(levels: Levels) -> Levels:
    """Return one level for each folded value, under its commonest spelling, commonest first."""
    counts = dict(zip(levels.names, level_counts(levels).tolist(), strict=True))
    spellings: dict[str, list[str]] = {}
    for name in sorted(counts, key=lambda name: (-counts[name], name)):
        spellings.setdefault(fold(name), []).append(name)
    order = sorted(spellings, key=lambda key: (-sum(counts[name] for name in spellings[key]), key))
    position = {key: index for index, key in enumerate(order)}
    codes = recode(levels.codes, [position[fold(name)] for name in levels.names], missing=-1)
    return Levels(codes, tuple(" ".join(spellings[key][0].split()) for key in order))
