"""Dates and numbers on one clock of whole microseconds, so that every comparison is exact."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from equity_core.common.arrays import Ints
from equity_core.common.errors import AuditError
from equity_core.settings import Settings, TimeUnit
from equity_core.table import Column
from equity_core.table.dates import lacks_date_order

SECOND = 1_000_000
HOUR = 3_600 * SECOND
DAY = 24 * HOUR
UNITS: dict[TimeUnit, int] = {"seconds": SECOND, "minutes": 60 * SECOND, "hours": HOUR, "days": DAY}
NEVER = 2**62  # later than any time. It stands for a missing one, and leaves room to subtract.
MAX_HOURS = 10_000_000  # over a thousand years


def duration(hours: float) -> int:
    return round(min(hours, MAX_HOURS) * HOUR)


def unit_of(column: Column, settings: Settings) -> TimeUnit:
    """Return the unit of a column of numbers. Stored durations state their own."""
    return "days" if column.is_duration else settings.time_unit or "hours"


def tick_of(column: Column, settings: Settings) -> int:
    """Return the microseconds to which a column's numbers are rounded. Days are written to few decimals."""
    return SECOND if settings.time_unit == "days" and not column.is_duration else 1


def on_clock(values: pa.Array, column: Column, settings: Settings) -> Ints:
    """Return timestamps or numbers as microseconds, with NEVER where one is missing."""
    if not pa.types.is_timestamp(values.type):
        numbers, tick = values.cast(pa.float64(), safe=False), tick_of(column, settings)
        unit = UNITS[unit_of(column, settings)]
        if (pc.max(pc.abs(numbers)).as_py() or 0) > MAX_HOURS * HOUR / unit:
            raise too_large(column.name, settings)
        values = pc.multiply(pc.floor(pc.add(pc.multiply(numbers, unit / tick), 0.5)).cast(pa.int64()), tick)
    microseconds = values.cast(pa.int64())
    return np.asarray(microseconds.fill_null(NEVER) if values.null_count else microseconds)


def too_large(column: str, settings: Settings) -> AuditError:
    return AuditError(
        f"The numbers in “{column}” are too large to be {settings.time_unit or 'hours'}. Give their unit, or "
        "export them as dates and times, such as 2024-01-31 14:05.",
        setting="time_unit",
    )


def not_times(column: str) -> AuditError:
    return AuditError(
        f"Some values of “{column}” are not times, so it is unknown whether those encounters had the "
        "outcome. Correct them, or declare them as codes for missing to count them as no outcome.",
        setting="missing",
    )


def check_time_column(column: Column, setting: str) -> None:
    """Refuse a column that holds neither dates nor numbers, or only some of whose times have a zone."""
    if column.kind not in ("date", "number"):
        remedy = column.unusable or (
            "Choose a column of dates and times, or of numbers. A time of day must be joined to its date."
        )
        raise AuditError(
            f"“{column.name}” was not read as times. {remedy}",
            setting="date_order" if lacks_date_order(column) else setting,
        )
    if column.zoned == "some":
        raise AuditError(
            f"Some times in “{column.name}” have a time zone and some have none, so their order is unknown. "
            "Export all of them with a zone, or all without.",
            setting=setting,
        )


def check_same_clock(score_time: Column, event_time: Column) -> None:
    """Refuse times of scores and of events that cannot be compared."""
    check_time_column(event_time, "event_time")
    if score_time.kind != event_time.kind:
        held = {"date": "dates", "number": "numbers"}
        raise AuditError(
            f"The scores' “{score_time.name}” holds {held[score_time.kind]}, and the events' "
            f"“{event_time.name}” holds {held[event_time.kind]}. Choose two columns of the same kind.",
            setting="event_time",
        )
    if score_time.zoned != event_time.zoned:
        sides = f"scores' “{score_time.name}”", f"events' “{event_time.name}”"
        zoned, local = sides if score_time.zoned == "all" else reversed(sides)
        raise AuditError(
            f"The {zoned} has a time zone and the {local} has none, so they could be hours apart. "
            "Export both with a zone, or both in the same local time without one.",
            setting="event_time",
        )
