"""What another system must do to a column's cells to read them as the audit did.

Every spelling that the table held is accounted for here: it is respelled, it parses, or the column has an
obstacle and the model is not exported. No value that the model does not already name is kept.
"""

import math
import re
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, field

from equity_core.common.disclosure import Withheld
from equity_core.reading.cells import spelled
from equity_core.reading.values.text import MISSING_MARKERS, PADDING, tidy
from equity_core.settings import Settings
from equity_core.table import Table
from equity_core.table.spelling import fold, value_key
from equity_core.training.encoding import Encoder
from equity_core.training.features import CategoryFeature, CodeSetFeature
from equity_core.training.model_inputs import names_for_groups

CROSS = "×"
TRIMMED = PADDING.replace("\0", "")  # neither SQL nor XML can hold a NUL
NUMBER = r"^[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?$"
_SYMBOLS = {**dict.fromkeys("%$€£ '’\u00a0\u202f\u2009", ""), "−": "-"}

_NOT_ITS_TEXT = "is stored as money, an interval or a date, whose text in a database is not its value"
_NOT_PLAIN = "has values that are not written as plain numbers"
_HAS_NUL = "has values with a NUL character"


@dataclass(frozen=True)
class Notation:
    """The steps, after trimming, from a column's cell to its value."""

    name: Withheld[str]
    respelled: Withheld[Mapping[str, str]] = field(default_factory=dict)  # to a level, or to "" if missing
    drops_zeros: Withheld[bool] = False  # its levels are numbers, so 1.50 is 1.5
    symbols: Withheld[Mapping[str, str]] = field(default_factory=dict)  # replaced in a number, as "%" by ""
    words_are_missing: Withheld[bool] = False  # among numbers, a cell with no digit
    obstacle: Withheld[str | None] = None  # why no steps would do, as the rest of a sentence


def notations(encoder: Encoder, table: Table, settings: Settings) -> tuple[Notation, ...]:
    """Return the notation of each column of the model that needs more than trimming."""
    return tuple(each for each in _notations(encoder, table, settings) if each != Notation(each.name))


def _notations(encoder: Encoder, table: Table, settings: Settings) -> Iterator[Notation]:
    for feature in encoder.features:
        if isinstance(feature, CodeSetFeature):
            yield from (_of_levels(table, name, feature.codes) for name in feature.columns)
        elif not isinstance(feature, CategoryFeature):
            yield _of_numbers(table, feature.name, settings)
        elif feature.terms:
            levels = [level for level in (feature.reference, *feature.levels) if level]
            yield _of_levels(table, feature.name, levels)
    groups = names_for_groups(encoder.groups, settings.rename)
    parts = [part.strip() for group in groups for part in group.split(CROSS)]
    for name in settings.group if groups else ():
        if settings.bands.get(name):
            yield _of_numbers(table.with_numbers(name) or table, name, settings)
        else:
            yield _of_levels(table.with_spelling([name]), name, parts, key=fold)


def _of_levels(table: Table, name: str, levels: Collection[str], key: Callable[[str], str] = str) -> Notation:
    column, writing = table.column(name), table.writing(name)
    if writing.stored_as == "other" or column.kind == "date":
        return Notation(name, obstacle=_NOT_ITS_TEXT)
    if column.has_misfits:
        return Notation(name, obstacle=_NOT_PLAIN)
    known, respelled = {key(level): level for level in levels}, {}
    for written, value in writing.spellings.items():
        cell = written.strip(TRIMMED)
        level = "" if value is None else known.get(key(tidy(cell) if column.limits else spelled(value)))
        if level is not None and level != cell and (level or cell not in MISSING_MARKERS):
            respelled[cell] = level
    if any("\0" in text for text in (*respelled, *levels)):
        return Notation(name, obstacle=_HAS_NUL)
    is_number = writing.stored_as == "number" or (column.kind == "number" and not column.limits)
    return Notation(name, dict(sorted(respelled.items())), drops_zeros=is_number)


def _of_numbers(table: Table, name: str, settings: Settings) -> Notation:
    column, writing = table.column(name), table.writing(name)
    if column.kind == "date":  # it is asked for as a number of days
        return Notation(name)
    if writing.stored_as == "other":
        return Notation(name, obstacle=_NOT_ITS_TEXT)
    listed = {*MISSING_MARKERS, *(limit.written for limit in column.limits)}
    codes = {value_key(str(code)) for code in settings.missing.get(name, ())}
    cells = {written.strip(TRIMMED): value for written, value in writing.spellings.items()}
    cells = {cell: value for cell, value in cells.items() if cell not in listed}
    numbers = {cell: value for cell, value in cells.items() if isinstance(value, float)}
    strays = [cell for cell in cells.keys() - numbers.keys() if value_key(cell) not in codes]
    if any(re.search("[0-9]", cell) for cell in strays):
        return Notation(name, obstacle=_NOT_PLAIN)
    used = set("".join(numbers))
    # A point is never dropped, or a table that held these as stored numbers would be misread.
    for comma in ("", "."):
        symbols = {old: new for old, new in (_SYMBOLS | {",": comma}).items() if old in used}
        plain = str.maketrans(symbols)
        if all(_reads_as(cell.translate(plain), value) for cell, value in numbers.items()):
            return Notation(name, symbols=symbols, words_are_missing=bool(strays))
    return Notation(name, obstacle=_NOT_PLAIN)


def _reads_as(text: str, value: float) -> bool:
    return bool(re.match(NUMBER, text)) and math.isclose(float(text), value)
