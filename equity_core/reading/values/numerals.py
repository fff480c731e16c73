"""Numbers as people and programs write them."""

from typing import Literal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from equity_core.arrays import Floats
from equity_core.reading.values.text import matches

Mark = Literal[".", ","]

PLAIN = r"-?(?:0|[1-9]\d{0,14})(?:\.\d+)?"
BOUNDED = r"[<>≤≥].*"
_SPACERS = " '’\u00a0\u202f\u2009"
_INFINITE = r"(?i)[+-]?(?:inf|infinity|∞)"


def parse_numbers(values: pa.StringArray, mark: Mark) -> Floats:
    """NaN where a value is not a number. A value such as <0.01 gives its bound."""
    numbers = np.full(len(values), np.nan)
    plain = matches(values, PLAIN if mark == "." else r"-?\d+")
    numbers[plain] = values.filter(plain).cast(pa.float64()).to_numpy()
    if not plain.all():
        numbers[~plain] = _parse_dressed(values.filter(~plain), mark)
    numbers += 0.0  # turns -0 into 0
    return numbers


def _parse_dressed(values: pa.StringArray, mark: Mark) -> Floats:
    separators = f"[{',' if mark == '.' else '.'}{_SPACERS}]"
    whole = rf"\d+|[1-9]\d{{0,2}}(?:{separators}\d{{3}})+"
    fraction = r"\.\d*" if mark == "." else r",\d+"
    digits = rf"(?:(?:{whole})(?:{fraction})?|[{mark}]\d+)(?:[eE][+-]?\d+)?"
    dressed = (
        rf"^(?:[<>]=?|[≤≥])? *(?:\+|(?P<minus>[-−]))?(?:[$€£] ?)?(?P<digits>{digits})[ \x{{a0}}]?[%€£]?$"
    )
    parts = pc.extract_regex(values, dressed)
    bare = pc.replace_substring_regex(pc.struct_field(parts, "digits"), separators, "")
    sizes = pc.replace_substring(bare, ",", ".").cast(pa.float64())
    signed = pc.if_else(pc.equal(pc.struct_field(parts, "minus"), ""), sizes, pc.negate(sizes))
    return np.where(matches(values, _INFINITE), np.inf, signed.to_numpy(zero_copy_only=False))
