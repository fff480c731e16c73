"""Codes that stand for a missing value, such as -1, 999 or Refused: declared ones, and likely ones."""

import re
from collections.abc import Sequence

import numpy as np

from equity_core.common.arrays import Floats
from equity_core.common.errors import AuditError, Notice, each_of, quoted_names
from equity_core.settings import Settings
from equity_core.table import Levels, Table
from equity_core.table.dates import day_in_words
from equity_core.table.numbers import read_numbers
from equity_core.table.spelling import (
    MISSING_GROUP,
    NO,
    YES,
    as_float,
    common_values,
    fold,
    level_counts,
    merge_spellings,
    value_key,
)

MOST_CODES = 4  # at either end of a column
MAX_VALUES_SEARCHED = 1_000
MOST_WORDS = 50
_HIGH_CODE = re.compile(r"[789]|9+[5-9]|77+|88+|666+|9+\.9+")
_CODE_AMONG_WORDS = re.compile(rf"-\d+|{_HIGH_CODE.pattern}")
_NO_ANSWER = re.compile(
    r"(patient |pt )?(unknown|unk|ukn|refused|declined|missing|unsure|undetermined|unspecified|unavailable"
    r"|indeterminate|inconclusive|equivocal|unable to \w+|pending|censored|lost( to follow ?up)?|ltfu|dk"
    r"|dont know|do not know|no (answer|data|response|score)|prefer not to \w+|not (known|recorded|reported"
    r"|stated|asked|answered|assessed|scored|applicable|available|specified|documented|done|sure))( .*)?"
)
# The days that databases and spreadsheets write for "no date" lie outside these.
_EARLIEST_DAY, _LATEST_DAY = np.array(["1901-01-02", "2099-01-01"], dtype="datetime64[D]").astype(int)
_LATEST_SHIFTED_DAY = np.datetime64("2900-01-01").astype(int)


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
    if profile.distinct <= MAX_VALUES_SEARCHED:
        return codes_among_levels(merge_spellings(table.levels(column)))
    if not profile.unusable:  # identifiers or free text, and not numbers or dates with words among them
        return ()
    return tuple(filter(means_no_answer, common_values(table.levels(column))))


def codes_in_names(names: Sequence[str], settings: Settings) -> tuple[str, ...]:
    """Return the names of groups that look like codes for missing, and are not declared to be real."""
    codes = codes_among_levels(Levels(np.arange(len(names)).repeat(3), tuple(names)))
    return _not_kept([code for code in codes if code != MISSING_GROUP], settings)


def refuse_words_among_numbers(table: Table, column: str, problem: str) -> None:
    """Refuse a column that would hold numbers but for a few words, and name those that may be named."""
    if table.column(column).kind == "date":
        return
    levels = table.levels(column)
    words = [name for name in levels.names if not re.search(r"\d", name) and fold(name) not in YES | NO]
    if not 0 < len(words) < len(levels.names) - 1 or len(words) > MOST_WORDS:
        return
    if read_numbers(table.with_missing({column: words}), column) is None:
        return
    common = set(common_values(levels))
    named = [word for word in words if word in common or means_no_answer(word)]
    such_as = f", such as {quoted_names(named[:5])}" if named else ""
    raise AuditError(
        f"{problem} It also holds other values{such_as}. If they mean that there is no value, declare them "
        "as codes for missing.",
        setting="missing",
    )


def codes_among_levels(levels: Levels) -> tuple[str, ...]:
    """Return the words that mean no answer, and the numbers that stand apart from the others."""
    numbers = np.array([as_float(name) for name in levels.names], dtype=float)
    # Whether a number is rare matters, but no more than that.
    numeric = codes_among_numbers(np.repeat(numbers, np.minimum(level_counts(levels), 3)))
    words = [name for name in levels.names if as_float(name) is None and not means_no_answer(name)]
    if len(words) >= max(2, int(np.isfinite(numbers).sum())):  # among words, a code needs no gap
        numeric += tuple(filter(_CODE_AMONG_WORDS.fullmatch, map(value_key, levels.names)))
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
    if len(outside) > MOST_CODES:  # the dates themselves were shifted there
        outside = outside[outside >= _LATEST_SHIFTED_DAY][-MOST_CODES:]
    early = days[np.abs(days) < 3_650]
    if len(early) and (np.abs(early) <= 1).all():  # a zero, read as the start of 1970
        outside = np.union1d(outside, np.floor(early))
    return tuple(map(day_in_words, outside))


def code_notices(
    table: Table, column: str, settings: Settings, likely: Sequence[str] | None = None
) -> list[Notice]:
    """Warn of likely codes in a column whose values decide the result. They are looked for if not given."""
    codes = _not_kept(likely_missing_codes(table, column) if likely is None else likely, settings)
    if not codes:
        return []
    text = (
        f"In “{column}”, {each_of(codes)} looks like a code for a "
        "missing value, but counts as a real one. Declare it as a code for missing, or else list it among "
        "the values that are not missing."
    )
    return [Notice(text, serious=True, setting="missing", column=column, values=codes)]


def _not_kept(codes: Sequence[str], settings: Settings) -> tuple[str, ...]:
    real = set(map(value_key, settings.reading.not_missing))
    return tuple(code for code in codes if value_key(code) not in real)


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
