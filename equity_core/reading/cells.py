"""What every format hands over: named columns of cells whose kinds are not yet known."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from equity_core.common.errors import AuditError, Notice

TEXT = pa.dictionary(pa.int32(), pa.string())
MOMENT = pa.timestamp("us")
DURATION = pa.duration("us")
MICROSECONDS_A_DAY = 86_400e6
FIRST_MOMENT, LAST_MOMENT = -62_135_596_800_000_000, 253_402_300_799_999_999  # the years 1 and 9999
LONGEST_EXACT = 10**15  # beyond it a float could merge two identifiers

# Equally long arrays, each of TEXT, MOMENT, DURATION, integers or float64; or of nulls, for other types.
Block = list[pa.Array]
Scan = Callable[[Sequence[int]], Iterator[Block]]
Reading = tuple[tuple[str, str], ...]


@dataclass(frozen=True, kw_only=True)
class Cells:
    names: Sequence[str]  # as written, so perhaps blank or repeated
    scan: Scan  # every row of the columns at these positions
    reading: Reading = ()
    notices: tuple[Notice, ...] = ()
    in_memory: bool = False
    is_grid: bool = False  # text and sheets, where totals, units and headers stray among the rows
    header_is_short: bool = False  # the rows have one more value than the header has names
    quotes_row_numbers: bool = False  # the first value of each row is "1", "2" and so on, as R writes them
    point_is_usual: bool = True  # whether 1.234 is a fraction when nothing else in the file tells
    excerpt: Block | None = None  # rows from all over a large file, where they can be had without a scan
    zones: Mapping[int, str] = field(default_factory=dict)  # of MOMENT columns stored with one, now in UTC
    converted: frozenset[int] = frozenset()  # the columns of numbers that were stored as money
    # For each column with value labels, the label of each stored code: {3: {"999": "Refused"}}.
    value_labels: Mapping[int, Mapping[str, str]] = field(default_factory=dict)
    # Given a name that no column has, a refusal that says where in the file it is, such as on another sheet.
    explain_absent: Callable[[str], AuditError | None] = lambda name: None


def scan_of(columns: Block) -> Scan:
    return lambda positions: iter([[columns[position] for position in positions]])


def is_text(cells: pa.Array) -> bool:
    return bool(pa.types.is_dictionary(cells.type))


def from_arrow(values: pa.Array) -> pa.Array:
    """Convert any Arrow array to one of the few types that a block may hold."""
    kind, types = values.type, pa.types
    if isinstance(kind, pa.BaseExtensionType):
        if kind.extension_name == "arrow.uuid":
            return from_objects(values.to_pylist())
        return from_arrow(values.storage)
    if types.is_dictionary(kind):
        if types.is_string(kind.value_type) or types.is_large_string(kind.value_type):
            return values if kind == TEXT else values.cast(TEXT, safe=False)
        if types.is_string_view(kind.value_type):  # as Polars holds categories
            return values.dictionary.cast(pa.string()).take(values.indices).dictionary_encode()
        return from_arrow(values.dictionary_decode())
    if types.is_integer(kind):
        return values
    if types.is_float64(kind):
        not_a_number = pc.is_nan(values)
        return pc.if_else(not_a_number, None, values) if not_a_number.true_count else values
    if types.is_decimal(kind):
        wide = values if types.is_decimal256(kind) else values.cast(pa.decimal128(38, kind.scale))
        return (
            from_digits(wide.cast(pa.string())) if kind.scale else wide.cast(pa.string()).dictionary_encode()
        )
    if types.is_floating(kind):
        # By way of its digits, or a single-precision 0.1 would become 0.10000000149.
        distinct = (values.cast(pa.float32()) if types.is_float16(kind) else values).dictionary_encode()
        return from_arrow(distinct.dictionary.cast(pa.string()).cast(pa.float64())).take(distinct.indices)
    if types.is_timestamp(kind) or types.is_date(kind):
        return values.cast(MOMENT, safe=False)
    if types.is_duration(kind):
        return values.cast(DURATION, safe=False)
    if kind == pa.month_day_nano_interval():
        return pa.array([_microseconds(interval) for interval in values.to_pylist()], DURATION)
    try:
        return values.cast(pa.string()).dictionary_encode()
    except pa.ArrowInvalid:  # bytes that are not UTF-8 are spelled out, so that no value is lost or merged
        return pa.array([None if value is None else spelled(value) for value in values.to_pylist()], TEXT)
    except pa.ArrowNotImplementedError:
        return pa.nulls(len(values))


def from_digits(digits: pa.StringArray) -> pa.Array:
    """Convert written decimals to floats, or to text if they are long enough to be identifiers."""
    distinct = digits.dictionary_encode()
    numbers = distinct.dictionary.cast(pa.float64())
    if pc.and_(pc.is_finite(numbers), pc.greater_equal(pc.abs(numbers), float(LONGEST_EXACT))).true_count:
        return pc.replace_substring_regex(digits, r"^(-?\d+)\.0+$|^(0)E[-+]\d+$", r"\1\2").dictionary_encode()
    return from_arrow(numbers).take(distinct.indices)


def in_days(times: pa.Array) -> pa.Array:
    """Return durations as days, or timestamps as days since 1970."""
    return pc.divide(times.cast(pa.int64()).cast(pa.float64(), safe=False), MICROSECONDS_A_DAY)


def _microseconds(interval: pa.MonthDayNano | None) -> int | None:
    """Return an interval's length, counting as PostgreSQL does: 365.25 days a year and 30 a month."""
    if interval is None:
        return None
    years = int(interval.months / 12)
    days = 365.25 * years + 30 * (interval.months - 12 * years) + interval.days
    length: int = round(days * MICROSECONDS_A_DAY) + interval.nanoseconds // 1000
    return max(-(2**62), min(length, 2**62))


def zones_of(types: Iterable[object]) -> dict[int, str]:
    """Return the time zone of each Arrow or pandas type that has one, by position."""
    zones = (getattr(getattr(kind, "pyarrow_dtype", kind), "tz", None) for kind in types)
    names = {position: zone for position, zone in enumerate(zones) if zone is not None}
    return {position: str(pa.timestamp("us", zone).tz) for position, zone in names.items()}


def impossible_dates(name: str, rows: int) -> list[Notice]:
    text = f"In “{name}”, dates outside the years 1 to 9999 count as missing."
    return [Notice(text, rows)] if rows else []


def from_objects(values: Sequence[Any]) -> pa.Array:
    """Convert Python values to cells. A mix of types becomes the text that a CSV file would hold."""
    types = set(map(type, values)) - {type(None)}
    if types & {list, dict, set, tuple}:
        return pa.nulls(len(values))
    if types == {Decimal}:
        return from_digits(pa.array([None if value is None else f"{value:f}" for value in values]))
    if types <= {int, float} or types in ({str}, {date}, {bytes}, {timedelta}):
        try:
            return from_arrow(pa.array(values))
        except (pa.ArrowException, OverflowError, UnicodeError):
            pass
    return pa.array([None if value is None else spelled(value) for value in values], TEXT)


def spelled(value: object) -> str:
    """Return a value as a CSV file would hold it. A duration is its number of days."""
    if isinstance(value, bytes | bytearray | memoryview):
        return bytes(value).decode(errors="backslashreplace")
    if isinstance(value, timedelta):
        return spelled(value / timedelta(days=1))
    if isinstance(value, float):
        if value.is_integer() and abs(value) < 2**63:
            return str(int(value))
        text = repr(float(value))
        # Among text, a true 1.234 must not be open to reading as a thousand and more.
        return f"{text}0" if 1 <= abs(value) < 1000 and text[-4:-3] == "." else text
    if isinstance(value, datetime) and value.time() == time() and value.tzinfo is None:
        return value.date().isoformat()
    return str(value).encode(errors="replace").decode()


def as_text(cells: pa.Array) -> pa.DictionaryArray:
    if is_text(cells):
        return cells
    if pa.types.is_null(cells.type):
        return pa.nulls(len(cells), TEXT)
    distinct = cells.dictionary_encode()
    return pa.DictionaryArray.from_arrays(distinct.indices, _spell_all(distinct.dictionary), safe=False)


def common_type(types: Collection[pa.DataType]) -> pa.DataType:
    """Return the type of cell that can hold values of all these types."""
    if len(types) == 1:
        return next(iter(types))
    if types and all(pa.types.is_signed_integer(kind) for kind in types):
        return pa.int64()
    is_numeric = all(pa.types.is_integer(kind) or pa.types.is_floating(kind) for kind in types)
    return pa.float64() if is_numeric and pa.float64() in types else TEXT


def as_type(cells: pa.Array, kind: pa.DataType) -> pa.Array:
    """Convert cells to a common type. Those that it would round, such as long identifiers, become text."""
    if cells.type == kind:
        return cells
    if cells.null_count == len(cells):
        return pa.nulls(len(cells), kind)
    if kind == TEXT or is_text(cells):
        return as_text(cells)
    try:
        return cells.cast(kind)
    except pa.ArrowInvalid:
        return as_text(cells)


def joined(pieces: Sequence[pa.Array]) -> pa.Array:
    """Concatenate pieces of a column, which may be of different types."""
    if len(pieces) == 1:
        return pieces[0]
    filled = [piece for piece in pieces if piece.null_count < len(piece)] or pieces
    kind = common_type({piece.type for piece in filled})
    pieces = [as_type(piece, kind) for piece in pieces]
    if any(piece.type != kind for piece in pieces):
        pieces = [as_text(piece) for piece in pieces]
    return pa.chunked_array(pieces).unify_dictionaries().combine_chunks()


def joined_blocks(blocks: Sequence[Block]) -> Block:
    return [joined(pieces) for pieces in zip(*blocks, strict=True)]


def _spell_all(values: pa.Array) -> pa.StringArray:
    values = in_days(values) if values.type == DURATION else values
    text = values.cast(pa.string())
    if values.type == MOMENT:
        return pc.replace_substring_regex(text, r"( 00:00:00)?\.0+$", "")
    if pa.types.is_floating(values.type):
        whole = pc.and_(pc.equal(pc.floor(values), values), pc.less(pc.abs(values), 2.0**63))
        return pc.if_else(
            whole, pc.if_else(whole, values, 0.0).cast(pa.int64(), safe=False).cast("string"), text
        )
    return text
