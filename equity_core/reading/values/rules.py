"""How one column's cells become its values."""

from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from equity_core.common.errors import AuditError, Notice
from equity_core.reading.cells import DURATION, MOMENT, as_text, in_days, is_text
from equity_core.reading.values.dates import on_the_wall, parse_moments
from equity_core.reading.values.numerals import Mark, move_off_limits, parse_ages, parse_numbers
from equity_core.reading.values.text import cleaned, renamed
from equity_core.settings.reading import DateOrder, Kind
from equity_core.table import Limit


@dataclass(frozen=True)
class Rule:
    name: str
    kind: Kind
    mark: Mark = "."
    mark_is_proved: bool = False  # some value can be read with this decimal mark only
    mark_is_open: bool = False  # the values read differently with either mark, and none tells which
    date_order: DateOrder = "month-first"
    stored_zone: str | None = None  # of stored times, whose cells are in UTC
    is_half_swapped: bool = False  # a spreadsheet seems to have swapped its days up to 12 with their months
    is_duration: bool = False  # stored as lengths of time, and read as days
    is_age: bool = False  # written with units, such as 6 mo, and read as years
    is_code: bool = False
    is_whole: bool = False
    limits: tuple[Limit, ...] = ()
    drops_idle_zeros: bool = False
    drops_misfits: bool = False  # only ever with a notice that says so
    missing_codes: tuple[str, ...] = ()
    unusable: str | None = None
    notices: tuple[Notice, ...] = ()

    @property
    def is_numeric(self) -> bool:
        return self.kind in ("number", "date")


def convert(cells: pa.Array, rule: Rule, markers: pa.StringArray) -> pa.Array:
    """Return finite float64 for numbers and dates, and a dictionary of strings for the rest.

    A date is the local one, whatever its time zone.
    """
    if rule.kind == "date":
        return in_days(_moments(cells, rule, markers, local=True))
    if rule.kind == "number":
        numbers = _numbers(cells, rule, markers)
        if not rule.missing_codes:
            return numbers
        codes = pa.array(rule.missing_codes)
        either_mark = np.concatenate([parse_numbers(codes, "."), parse_numbers(codes, rule.mark)])
        return pc.if_else(pc.is_in(numbers, pa.array(either_mark)), None, numbers)
    text = as_written(cells, rule, markers)
    if rule.drops_idle_zeros:
        return renamed(text, pc.replace_substring_regex(text.dictionary, r"^(-?\d+)\.0+$", r"\1"))
    return text


def convert_exactly(cells: pa.Array, rule: Rule, markers: pa.StringArray) -> pa.Array:
    """Convert as `convert` does, but give times in UTC to the microsecond, and keep stored integers."""
    if rule.kind == "date":
        return _moments(cells, rule, markers, local=False)
    if not pa.types.is_integer(cells.type):
        return convert(cells, rule, markers)
    if not rule.missing_codes:
        return cells
    return pc.if_else(convert(cells, rule, markers).is_null(), None, cells)


def as_written(cells: pa.Array, rule: Rule, markers: pa.StringArray) -> pa.DictionaryArray:
    """Return cells as tidy text, with null for the markers and codes that mean missing."""
    text = cleaned(cells, markers) if is_text(cells) else as_text(cells)
    if not rule.missing_codes:
        return text
    is_code = pc.is_in(_keys(text.dictionary), _keys(pa.array(rule.missing_codes)))
    return renamed(text, pc.if_else(is_code, None, text.dictionary)) if is_code.true_count else text


def _keys(values: pa.StringArray) -> pa.StringArray:
    """Drop differences of case, spacing and idle zeros, in Arrow since there may be millions of values."""
    folded = pc.replace_substring_regex(pc.utf8_lower(values), r"\s", "")
    return pc.replace_substring_regex(folded, r"^(-?\d+)\.0+$", r"\1")


def _numbers(cells: pa.Array, rule: Rule, markers: pa.StringArray) -> pa.Array:
    if cells.type == DURATION:
        return in_days(cells)
    if pa.types.is_integer(cells.type):
        return cells.cast(pa.float64(), safe=False)
    if pa.types.is_floating(cells.type):
        infinite = pc.is_inf(cells)
        return pc.add(pc.if_else(infinite, None, cells) if infinite.true_count else cells, 0.0)
    text = as_written(cells, rule, markers)
    numbers = (parse_ages if rule.is_age else parse_numbers)(text.dictionary, rule.mark)
    _refuse_misfits(text, pa.array(np.isnan(numbers)), rule)
    if rule.limits:
        numbers = move_off_limits(text.dictionary, numbers, whole=rule.is_whole)
    return pa.array(numbers, mask=~np.isfinite(numbers)).take(text.indices)


def _moments(cells: pa.Array, rule: Rule, markers: pa.StringArray, *, local: bool) -> pa.Array:
    moments = cells
    if cells.type != MOMENT:
        text = as_written(cells, rule, markers)
        distinct = parse_moments(text.dictionary, rule.date_order, local=local)
        _refuse_misfits(text, distinct.is_null(), rule)
        moments = distinct.take(text.indices)
    elif local and rule.stored_zone:
        moments = on_the_wall(cells, rule.stored_zone)
    if not rule.missing_codes:
        return moments
    # A code such as 9999-12-31 stands for the whole of its day.
    days = parse_moments(pa.array(rule.missing_codes), rule.date_order, local=True).drop_null()
    dated = moments if local else _moments(cells, replace(rule, missing_codes=()), markers, local=True)
    is_code = pc.or_(pc.is_in(dated, days), pc.is_in(pc.floor_temporal(dated, unit="day"), days))
    return pc.if_else(is_code, None, moments)


def _refuse_misfits(text: pa.DictionaryArray, misfits: pa.BooleanArray, rule: Rule) -> None:
    if not rule.drops_misfits and misfits.true_count and misfits.take(text.indices).true_count:
        raise AuditError(
            f"“{rule.name}” begins with {rule.kind}s but holds other values further on. Set its kind to "
            f"category to keep them all, or to {rule.kind} to count the others as missing.",
            setting="kinds",
        )
