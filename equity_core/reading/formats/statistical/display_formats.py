"""Dates in SAS, Stata and SPSS, which are stored as numbers and known only by their display format."""

import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from equity_core.common.arrays import Floats
from equity_core.reading.cells import FIRST_MOMENT, LAST_MOMENT, MOMENT

_DAY = 86_400
_SAS_START, _SPSS_START = -3653 * _DAY, -141_428 * _DAY  # 1 January 1960 and 14 October 1582
_LONGEST_DURATION = 10 * 365 * _DAY  # past it, a time format is showing the clock of a full date and time
_LEAP_SECOND_MONTHS = np.array(
    [
        *(f"{year}-01" for year in (*range(1973, 1981), 1988, 1990, 1991, 1996, 1999, 2006, 2009, 2017)),
        *(f"{year}-07" for year in (1972, 1981, 1982, 1983, 1985, 1992, 1993, 1994, 1997, 2012, 2015)),
    ],
    "datetime64[s]",
)


@dataclass(frozen=True)
class TimeScale:
    """What the numbers of one family of display formats count."""

    formats: str  # a pattern for the format's name
    seconds: Callable[[Floats], Floats]  # stored values as seconds from the start
    start: int = _SAS_START  # in seconds since 1970
    shows_only_time: bool = False
    is_zoned: bool = False

    def is_duration(self, values: Floats) -> bool:
        """Return whether these are lengths of time or times of day, and so numbers."""
        seconds = self.seconds(values[np.isfinite(values)]) if self.shows_only_time else None
        return seconds is not None and not (len(seconds) and np.median(seconds) > _LONGEST_DURATION)

    def moments(self, values: Floats) -> pa.TimestampArray:
        """Return stored values as timestamps, with null for those outside the years 1 to 9999."""
        is_finite = np.abs(values) < 1e16
        seconds = self.seconds(np.where(is_finite, values, 0))
        whole = np.floor(seconds) + self.start
        possible = is_finite & (whole >= FIRST_MOMENT // 10**6) & (whole <= LAST_MOMENT // 10**6)
        microseconds = np.where(possible, whole, 0).astype(np.int64) * 10**6
        return pa.array(microseconds + np.round(seconds % 1 * 1e6).astype(np.int64), MOMENT, mask=~possible)


def _months(months: Floats) -> Floats:
    """Return the seconds from 1960 to the start of each month, counted from January 1960."""
    starts = np.datetime64("1960-01") + np.clip(np.floor(months), -1e6, 1e6).astype("timedelta64[M]")
    seconds: Floats = starts.astype("datetime64[s]").astype(float) - _SAS_START
    return seconds


def _without_leap_seconds(milliseconds: Floats) -> Floats:
    ends = np.sort(_LEAP_SECOND_MONTHS).astype(float) - _SAS_START + np.arange(len(_LEAP_SECOND_MONTHS))
    return (milliseconds - 1000 * np.searchsorted(ends, milliseconds / 1000, side="right")) / 1000


_ISO = "(?:B|E|IS|ND)8601"
_LANGUAGE = "[A-Z]{3}DF"  # EURDFDE, DEUDFDE and the like
SAS_SCALES = (
    TimeScale(rf"{_ISO}(?:DZ|DX|LX)", lambda seconds: seconds, is_zoned=True),
    TimeScale(
        rf"DATETIME|DATEAMPM|MDYAMPM|DT(?:DATE|MONYY|WKDATX|WEEKV|YEAR|YYQC)|{_ISO}D[NT]|NLDATM[A-Z]*"
        rf"|{_LANGUAGE}DT",
        lambda seconds: seconds,
    ),
    TimeScale(
        r"DATE|DAY|DOWNAME|JULDAY|JULIAN|PDJUL[GI]|MONNAME|MONTH|MONYY|QTRR?|YEAR|YYMON|NENGO|MINGUO"
        r"|HDATE|HEBDATE|(?:WEEK|WORD)DAT[EX]|WEEKDAY|(?:YY)?WEEK[UVW]|NLDATE[A-Z]*"
        rf"|(?:DDMMYY|MMDDYY|YYMMDD|MMYY|YYMM|YYQR?)[BCDNPS]?|{_ISO}DA|{_LANGUAGE}(?:D[DEN]|DWN|M[NY]|W[DK]X)",
        lambda days: days * _DAY,
    ),
    TimeScale(
        rf"TIME|TIMEAMPM|TOD|HHMM|HOUR|MMSS|NLTIM(?:E|AP)|{_ISO}(?:T[MXZ]|LZ)",
        lambda seconds: seconds,
        shows_only_time=True,
    ),
)
STATA_SCALES = (
    TimeScale(r"%-?t[cC](?:[HhSs:._ ]|MM|mm|[AaPp]\.?[Mm])+", lambda ms: ms / 1000, shows_only_time=True),
    TimeScale(r"%-?tc.*", lambda milliseconds: milliseconds / 1000),
    TimeScale(r"%-?tC.*", _without_leap_seconds),
    TimeScale(r"%-?t?d.*", lambda days: days * _DAY),
    TimeScale(r"%-?tw.*", lambda weeks: _months(weeks // 52 * 12) + weeks % 52 * 7 * _DAY),
    TimeScale(r"%-?tm.*", _months),
    TimeScale(r"%-?tq.*", lambda quarters: _months(3 * quarters)),
    TimeScale(r"%-?th.*", lambda halves: _months(6 * halves)),
    TimeScale(r"%-?ty.*", lambda years: _months(12 * (years - 1960))),
)
SPSS_SCALES = (
    TimeScale(r"[AEJS]?DATE|QYR|MOYR|WKYR|DATETIME|YMDHMS", lambda seconds: seconds, _SPSS_START),
    TimeScale(r"[DM]?TIME", lambda seconds: seconds, _SPSS_START, shows_only_time=True),
)


def format_name(written: str | None) -> str:
    """Return a display format without its width: DATE for date9. Stata's have none, and keep their case."""
    written = (written or "").strip()
    return written if written.startswith("%") else written.upper().rstrip("0123456789.")


def find_scale(scales: tuple[TimeScale, ...], name: str) -> TimeScale | None:
    return next((scale for scale in scales if re.fullmatch(scale.formats, name)), None)
