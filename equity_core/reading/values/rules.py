"""How one column's cells become its values."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from equity_core.errors import AuditError, Notice
from equity_core.reading.cells import MOMENT, as_text, is_text
from equity_core.reading.values.dates import DateOrder, moments_as_days, parse_dates
from equity_core.reading.values.numerals import Mark, parse_numbers
from equity_core.reading.values.text import cleaned, renamed
from equity_core.settings.reading import Kind


@dataclass(frozen=True)
class Rule:
    name: str
    kind: Kind
    mark: Mark = "."
    mark_is_proved: bool = False  # some value can be read with this decimal mark only
    mark_is_open: bool = False  # the values read differently with either mark, and none tells which
    date_order: DateOrder = "month-first"
    is_code: bool = False
    drops_idle_zeros: bool = False
    drops_misfits: bool = False  # only ever with a notice that says so
    unusable: str | None = None
    notices: tuple[Notice, ...] = ()

    @property
    def is_numeric(self) -> bool:
        return self.kind in ("number", "date")


def convert(cells: pa.Array, rule: Rule, markers: pa.StringArray) -> pa.Array:
    """Finite float64 for numbers and dates, and a dictionary of strings for the rest."""
    if rule.kind == "date" and cells.type == MOMENT:
        return moments_as_days(cells)
    if rule.kind == "number" and pa.types.is_integer(cells.type):
        return cells.cast(pa.float64(), safe=False)
    if rule.kind == "number" and pa.types.is_floating(cells.type):
        infinite = pc.is_inf(cells)
        return pc.add(pc.if_else(infinite, None, cells) if infinite.true_count else cells, 0.0)
    text = cleaned(cells, markers) if is_text(cells) else as_text(cells)
    if rule.is_numeric:
        return _parsed(text, rule)
    if rule.drops_idle_zeros:
        return renamed(text, pc.replace_substring_regex(text.dictionary, r"^(-?\d+)\.0+$", r"\1"))
    return text


def _parsed(text: pa.DictionaryArray, rule: Rule) -> pa.Array:
    if rule.kind == "date":
        numbers = parse_dates(text.dictionary, rule.date_order)
    else:
        numbers = parse_numbers(text.dictionary, rule.mark)
    misfits = np.isnan(numbers)
    if not rule.drops_misfits and misfits.any() and pa.array(misfits).take(text.indices).true_count:
        raise AuditError(
            f"“{rule.name}” begins with {rule.kind}s but holds other values further on. Set its kind to "
            f"category to keep them all, or to {rule.kind} to count the others as missing.",
            setting="kinds",
        )
    return pa.array(numbers, mask=~np.isfinite(numbers)).take(text.indices)
