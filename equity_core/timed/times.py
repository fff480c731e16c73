"""Dates and numbers of hours on one clock of whole microseconds, so that every comparison is exact."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from equity_core.common.arrays import Ints
from equity_core.common.errors import AuditError
from equity_core.table import Column

HOUR = 3_600_000_000
DAY = 24 * HOUR
NEVER = 2**62  # later than any time. It stands for a missing one, and leaves room to subtract.
MAX_HOURS = 10_000_000  # over a thousand years


def duration(hours: float) -> int:
    return round(min(hours, MAX_HOURS) * HOUR)


def on_clock(values: pa.Array, column: str) -> Ints:
    """Return timestamps or hours as microseconds, with NEVER where one is missing."""
    if not pa.types.is_timestamp(values.type):
        hours = values.cast(pa.float64(), safe=False)
        if (pc.max(pc.abs(hours)).as_py() or 0) > MAX_HOURS:
            raise not_hours(column)
        values = pc.floor(pc.add(pc.multiply(hours, float(HOUR)), 0.5))
    microseconds = values.cast(pa.int64())
    return np.asarray(microseconds.fill_null(NEVER) if values.null_count else microseconds)


def not_hours(column: str) -> AuditError:
    return AuditError(
        f"The numbers in “{column}” are too large to be hours. If they are seconds, or dates without "
        "separators, export them as dates and times, such as 2024-01-31 14:05."
    )


def check_time_column(column: Column, setting: str) -> None:
    """Refuse a column that holds neither dates nor hours, or only some of whose times have a zone."""
    if column.kind not in ("date", "number"):
        remedy = column.unusable or "Choose a column of dates and times, or of hours."
        raise AuditError(
            f"“{column.name}” was not read as times. {remedy}",
            setting="date_order" if "date order" in remedy else setting,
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
        held = {"date": "dates", "number": "numbers of hours"}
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
