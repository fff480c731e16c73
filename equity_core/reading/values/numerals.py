"""Numbers as people and programs write them."""

from typing import Literal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from equity_core.common.arrays import Flags, Floats
from equity_core.reading.values.text import matches

Mark = Literal[".", ","]

PLAIN = r"-?(?:0|[1-9]\d{0,14})(?:\.\d+)?"
_BELOW = r"(?:<|(?i:under|below|less than) ).*"
_ABOVE = r"(?:>|(?i:over|above|(?:more|greater|older) than) ).*"
_AT_MOST = r"(?:<=|≤|(?i:up to|at most) ).*|.*\d%? (?i:(?:or|and|&) (?:under|below|less|fewer|younger))"
_AT_LEAST = r"(?:>=|≥|(?i:at least) ).*|.*\d%? ?\+|.*\d%? (?i:(?:or|and|&) (?:over|above|more|older|up))"
BOUNDED = f"{_BELOW}|{_ABOVE}|{_AT_MOST}|{_AT_LEAST}"
_LIMIT_WORDS = (
    r"^(?:[<>]=?|[≤≥]|(?i:under|below|over|above|(?:less|more|greater|older) than|up to|at most|at least)) *"
    r"| ?\+$| (?i:(?:or|and|&) [a-z]+)$"
)
_SPACERS = " '’\u00a0\u202f\u2009"
_INFINITE = r"(?i)[+-]?(?:inf|infinity|∞)"
_AGE_UNITS = {  # and how many of each make a year
    r"y|yrs?|years?|y[./]?o": 1,
    r"m|mos?|mths?|months?|m[./]?o": 12,
    r"w|wks?|weeks?": 365.25 / 7,
    r"d|days?": 365.25,
}
_AFTER_AN_AGE = r"(?i)[ -]?(?:{unit})\.?(?:[ -]old)?$"


def parse_numbers(values: pa.StringArray, mark: Mark) -> Floats:
    """Parse text, with NaN where a value is not a number. A limit such as <0.01 gives its bound."""
    numbers = np.full(len(values), np.nan)
    plain = matches(values, PLAIN if mark == "." else r"-?\d+")
    numbers[plain] = values.filter(plain).cast(pa.float64()).to_numpy()
    if not plain.all():
        numbers[~plain] = _parse_dressed(values.filter(~plain), mark)
    numbers += 0.0  # turns -0 into 0
    return numbers


def parse_ages(values: pa.StringArray, mark: Mark) -> Floats:
    """Parse ages such as 45, "45 y.o." and "6 mo" as years, with NaN where a value is not one."""
    years = parse_numbers(values, mark)
    for unit, in_a_year in _AGE_UNITS.items():
        bare = pc.replace_substring_regex(values, _AFTER_AN_AGE.format(unit=unit), "")
        years = np.where(np.isnan(years), parse_numbers(bare, mark) / in_a_year, years)
    return years


def are_upper_limits(values: pa.StringArray) -> Flags:
    """Return which values are limits that the true value does not exceed, such as <18 or "5 or less"."""
    return matches(values, f"{_BELOW}|{_AT_MOST}")


def move_off_limits(values: pa.StringArray, bounds: Floats, *, whole: bool) -> Floats:
    """Move each limit's bound to the nearest number on its own side, so that no cut puts it on the other.

    Among whole numbers <18 is 17 and >89 is 90. Among fractions the move is the smallest that there is.
    """
    at_most, at_least = matches(values, _AT_MOST), matches(values, _AT_LEAST)
    below, above = matches(values, _BELOW) & ~at_most, matches(values, _ABOVE) & ~at_least
    if whole:
        return np.select([below, above], [np.ceil(bounds) - 1, np.floor(bounds) + 1], bounds)
    # A cut belongs to the values above it, and nearly all of ≤0.1 lies below a cut at 0.1.
    below |= at_most & (bounds != 0)
    return np.select([below, above], [np.nextafter(bounds, -np.inf), np.nextafter(bounds, np.inf)], bounds)


def _parse_dressed(values: pa.StringArray, mark: Mark) -> Floats:
    if (bounded := matches(values, BOUNDED)).any():
        values = pc.if_else(bounded, pc.replace_substring_regex(values, _LIMIT_WORDS, ""), values)
    separators = f"[{',' if mark == '.' else '.'}{_SPACERS}]"
    whole = rf"\d+|[1-9]\d{{0,2}}(?:{separators}\d{{3}})+"
    fraction = r"\.\d*" if mark == "." else r",\d+"
    digits = rf"(?:(?:{whole})(?:{fraction})?|[{mark}]\d+)(?:[eE][+-]?\d+)?"
    dressed = rf"^(?:\+|(?P<minus>[-−]))?(?:[$€£] ?)?(?P<digits>{digits})[ \x{{a0}}]?[%€£]?$"
    parts = pc.extract_regex(values, dressed)
    bare = pc.replace_substring_regex(pc.struct_field(parts, "digits"), separators, "")
    sizes = pc.replace_substring(bare, ",", ".").cast(pa.float64())
    signed = pc.if_else(pc.equal(pc.struct_field(parts, "minus"), ""), sizes, pc.negate(sizes))
    return np.where(matches(values, _INFINITE), np.inf, signed.to_numpy(zero_copy_only=False))
