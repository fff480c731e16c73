"""Codes that stand for a missing value, such as -1, 999 or Refused: declared ones, and likely ones."""

import re
from collections.abc import Sequence

import numpy as np

from equity_core.arrays import Floats
from equity_core.data.context import day_in_words
from equity_core.data.spelling import as_float, level_counts, merge_spellings, value_key
from equity_core.data.table import Levels, Table
from equity_core.errors import Notice, quoted_names
from equity_core.settings import Settings

MOST_CODES = 4  # at either end of a column
MAX_VALUES_SEARCHED = 1_000
_HIGH_CODE = re.compile(r"[789]|9+[5-9]|77+|88+|666+|9+\.9+")
_NO_ANSWER = re.compile(
    r"(patient |pt )?(unknown|unk|ukn|refused|declined|missing|unsure|undetermined|unspecified|unavailable"
    r"|unable to \w+|pending|censored|lost( to follow ?up)?|ltfu|dk|dont know|do not know|no (answer|data"
    r"|response|score)|prefer not to \w+|not (known|recorded|reported|stated|asked|answered|assessed|scored"
    r"|applicable|available|specified|documented|done|sure))( .*)?"
)
# The days that databases and spreadsheets write for "no date" lie outside these.
_EARLIEST_DAY, _LATEST_DAY = np.array(["1901-01-02", "2099-01-01"], dtype="datetime64[D]").astype(int)


def declare_missing(table: Table, settings: Settings) -> tuple[Table, list[Notice]]:
    """Return the table with the declared codes as missing, and notices of codes that match nothing."""
    codes = {column: [str(code) for code in given] for column, given in settings.missing.items()}
    if not codes:
        return table, []
    declared = table.with_missing(codes)
    notices = [
        Notice(f"No row of “{column}” holds {quoted_names(given)}, declared as missing.", setting="missing")
        for column, given in codes.items()
        if table.profiled_rows == table.rows
        and declared.column(column).missing == table.column(column).missing
        and not table.column(column).has_misfits
    ]
    if settings.blank_label == "no" and settings.label in codes:
        del codes[settings.label]  # `read_labels` must still tell its codes from its blanks
        declared = table.with_missing(codes)
    return declared, notices


def likely_missing_codes(table: Table, column: str) -> tuple[str, ...]:
    """Return the values of a column that look like codes for missing, as `missing` would take them."""
    profile = table.column(column)
    if profile.kind == "date":
        return codes_among_dates(table.numbers(column))
    if profile.kind == "number":
        return codes_among_numbers(table.numbers(column))
    if profile.distinct > MAX_VALUES_SEARCHED:
        return ()
    return codes_among_levels(merge_spellings(table.levels(column)))


def codes_among_levels(levels: Levels) -> tuple[str, ...]:
    """Return the words that mean no answer, and the numbers that stand apart from the others."""
    numbers = np.array([as_float(name) for name in levels.names], dtype=float)
    # Whether a number is rare matters, but no more than that.
    numeric = codes_among_numbers(np.repeat(numbers, np.minimum(level_counts(levels), 3)))
    return tuple(name for name in levels.names if means_no_answer(name) or value_key(name) in numeric)


def means_no_answer(text: str) -> bool:
    return bool(_NO_ANSWER.fullmatch(" ".join(re.findall(r"[a-z]+", re.sub("['’]", "", text.casefold())))))


def codes_among_numbers(values: Floats) -> tuple[str, ...]:
    """Return the usual codes, such as -1 or 999, that stand well apart from a column's other values."""
    negative, high = _extremes(values, lowest=True), _extremes(values, lowest=False)
    # Try the most codes first, since 7 and 9 stand apart from 1 and 2 only together.
    for low_count in range(len(negative), -1, -1):
        for high_count in range(len(high), -1, -1):
            below, above = negative[:low_count], high[:high_count]
            if (below or above) and _stand_apart(values, below, above):
                return tuple(f"{code:.15g}" for code in sorted([*below, *above]))
    return ()


def codes_among_dates(days: Floats) -> tuple[str, ...]:
    """Return the placeholder dates, such as 1900-01-01 or 9999-12-31."""
    outside = np.unique(np.floor(days[(days < _EARLIEST_DAY) | (days >= _LATEST_DAY)]))
    return tuple(map(day_in_words, outside)) if len(outside) <= MOST_CODES else ()


def code_notices(
    table: Table, column: str, settings: Settings, likely: Sequence[str] | None = None
) -> list[Notice]:
    """Warn of likely codes in a column whose values decide the result. They are looked for if not given."""
    real = set(map(value_key, settings.reading.not_missing))
    found = likely_missing_codes(table, column) if likely is None else likely
    codes = tuple(code for code in found if value_key(code) not in real)
    if not codes:
        return []
    text = (
        f"In “{column}”, {quoted_names(codes)} {'look like codes' if codes[1:] else 'looks like a code'} for "
        "a missing value, but counts as a real one. Declare it as a code for missing, or else list it among "
        "the values that are not missing."
    )
    return [Notice(text, serious=True, setting="missing", column=column, values=codes)]


def _extremes(values: Floats, *, lowest: bool) -> list[float]:
    """Return the outermost values, from the end inwards, for as long as they could be codes."""
    found: list[float] = []
    outermost = np.fmin if lowest else np.fmax
    while len(found) < MOST_CODES:
        inside = (values > found[-1] if lowest else values < found[-1]) if found else True
        value = float(outermost.reduce(values, initial=np.nan, where=inside))
        is_nines = bool(_HIGH_CODE.fullmatch(f"{abs(value):.15g}"))
        if not (value < 0 and (value.is_integer() or is_nines) if lowest else value > 0 and is_nines):
            break
        found.append(value)
    return found


def _stand_apart(values: Floats, below: list[float], above: list[float]) -> bool:
    rest = values[(values > max(below, default=-np.inf)) & (values < min(above, default=np.inf))]
    if not len(rest) or (least := rest.min()) == (most := rest.max()):
        return False
    spread = most - least
    if above:
        # Among counts of 0 to 4, a lone 9 is as likely to be real.
        is_lone = max(above) < 10 and spread > 1 and np.count_nonzero(values >= min(above)) < 3
        if min(above) - most < max(spread, 3) or is_lone:
            return False
    if not below or least - max(below) > 2 * spread:
        return True
    if least < 0:
        return False
    # A scale of points may run on below zero, but then its end is rarer than its neighbour.
    runs_on = max(below) == least - 1 and 1 < most <= 30 and bool((rest % 1 == 0).all())
    return not runs_on or bool(
        len(below) == 1 and np.count_nonzero(values == below[0]) > 2 * np.count_nonzero(rest == least)
    )
