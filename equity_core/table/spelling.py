"""Values that differ only in case or spacing are one value."""

import re
import unicodedata
from collections.abc import Collection, Sequence

import numpy as np

from equity_core.common.arrays import Ints, count_codes
from equity_core.common.errors import quoted_names
from equity_core.table import MISSING, Levels

YES = frozenset({"1", "yes", "y", "true", "t"})
NO = frozenset({"0", "no", "n", "false", "f"})
MISSING_GROUP = "(missing)"
# Only what can hardly be a real group: not "Other", "None", "NA", "U", "Unable to work", 0, 9 or -1.
_UNKNOWN_CODES = frozenset({"?", "n/a", "99", "999", "9999", "-9", "-99", "-999"})
_UNKNOWN_WORDS = re.compile(
    r"((the )?(patient|pt|race|ethnicity|sex|gender|language|information|data) )?"
    r"(unknown|unk|ukn|asku|nask|missing|blank|null|refused|declined?|declines|unspecified|unavailable"
    r"|unreported|unrecorded|undisclosed|unobtainable|invalid|asked but unknown|(dont|do not|does not) know"
    r"|no (answer|data|information|response)|(prefers?|chooses?|chose) not|unable"
    r"|not (known|recorded|reported|stated|asked|answered|available|specified|documented|collected|given"
    r"|provided|disclosed|obtained|on file|sure))"
    r"( to (answer|say|state|specify|report|respond|provide|disclose|identify|obtain|determine|collect))?"
    r"( (race|ethnicity|sex|gender|language))?"
)
RARE_VALUE_ROWS = 10
RUN_UP = 5  # of the nine numbers that lead to a code. A survey's 95 to 98 are only four
_PLAIN_NUMBER = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d{1,2})?")


def fold(text: str) -> str:
    return "".join(unicodedata.normalize("NFC", text).casefold().split())


def unknown_among(groups: Sequence[str], named: Collection[str] = ()) -> tuple[str, ...]:
    """Return the groups that mean "not recorded": by a usual word or code, or as one of those `named`.

    A crossed group does if either part does. A number is no code where the other groups count up to it.
    """
    present = {value_key(part) for group in groups for part in group.split(" × ")}
    codes = [code for code in _UNKNOWN_CODES & present if not _is_counted_up_to(code, present)]
    return tuple(
        group
        for group in groups
        if is_among(group, [*codes, *named]) or any(map(_says_unknown, group.split(" × ")))
    )


def is_unknown(group: str, named: Collection[str] = ()) -> bool:
    """Tell whether a name means "not recorded" when it is taken alone."""
    return bool(unknown_among([group], named))


def _is_counted_up_to(code: str, present: Collection[str]) -> bool:
    if as_float(code) is None:
        return False
    step = 1 if int(code) > 0 else -1
    return sum(str(int(code) - step * back) in present for back in range(1, 10)) >= RUN_UP


def holds_omop_concepts(column: str) -> bool:
    """Tell whether a column is named as OMOP's coded ones are, in which 0 means unknown."""
    return fold(column).endswith("concept_id")


def is_among(group: str, named: Collection[str]) -> bool:
    """Tell whether a group, or either part of a crossed one, has one of these names in any spelling."""
    return not {*map(value_key, [group, *group.split(" × ")])}.isdisjoint(map(value_key, named))


def _says_unknown(name: str) -> bool:
    """Tell whether every alternative in a name says so, as in "Declined/Unknown" but not "Other/Unknown"."""
    alternatives = re.split(r"[/,]| or ", re.sub("['’]", "", name.casefold()))
    return all(_UNKNOWN_WORDS.fullmatch(" ".join(re.findall(r"[^\W_]+", one))) for one in alternatives)


def value_key(text: str) -> str:
    """Return what a typed value and a column's value have in common when they match, as 9 and 9.0 do."""
    key = fold(text)
    return re.sub(r"^(-?\d+)\.0+$", r"\1", key) if key.endswith("0") else key


def level_counts(levels: Levels) -> Ints:
    return count_codes(levels.codes, len(levels.names))


def recode(codes: Ints, new_codes: list[int] | Ints, missing: int) -> Ints:
    # MISSING is -1, so it picks the last entry.
    return np.append(new_codes, missing).astype(np.int32)[codes]


def without_empty(levels: Levels) -> Levels:
    """Drop the levels that no row has."""
    occurs = level_counts(levels) > 0
    if occurs.all():
        return levels
    codes = recode(levels.codes, np.cumsum(occurs) - 1, MISSING)
    return Levels(codes, tuple(name for name, kept in zip(levels.names, occurs, strict=True) if kept))


def with_missing_group(levels: Levels) -> Levels:
    """Make the missing values a last group of their own, and drop the groups that have no rows."""
    if not (levels.codes == MISSING).any():
        return without_empty(levels)
    names = levels.names if MISSING_GROUP in levels.names else (*levels.names, MISSING_GROUP)
    codes = recode(levels.codes, np.arange(len(levels.names)), missing=names.index(MISSING_GROUP))
    return without_empty(Levels(codes, names))


def merge_spellings(levels: Levels) -> Levels:
    """Return one level for each folded value, under its commonest spelling, commonest first."""
    counts = dict(zip(levels.names, level_counts(levels).tolist(), strict=True))
    spellings: dict[str, list[str]] = {}
    for name in sorted(counts, key=lambda name: (-counts[name], name)):
        spellings.setdefault(fold(name), []).append(name)
    order = sorted(spellings, key=lambda key: (-sum(counts[name] for name in spellings[key]), key))
    position = {key: index for index, key in enumerate(order)}
    codes = recode(levels.codes, [position[fold(name)] for name in levels.names], MISSING)
    return Levels(codes, tuple(" ".join(spellings[key][0].split()) for key in order))


def common_values(levels: Levels) -> list[str]:
    """Return the values that a message may name. A column chosen by mistake may hold people's names."""
    counts = level_counts(levels)
    return [name for name, count in zip(levels.names, counts, strict=True) if count > RARE_VALUE_ROWS]


def listed_values(levels: Levels) -> str:
    """Return a sentence that lists a column's common values, or nothing where there are none or many."""
    common = common_values(levels)
    return f" Its values include {quoted_names(common)}." if common and len(levels.names) <= 12 else ""


def as_float(text: str) -> float | None:
    """Return a value that is a plain, finite number, and otherwise None."""
    return float(text) if _PLAIN_NUMBER.fullmatch(text.strip()) else None


def stray_words(levels: Levels) -> list[str]:
    """Return the values that are not numbers, in a column where most of the different values are."""
    words = [name for name in levels.names if as_float(name) is None]
    return words if 2 * len(words) < len(levels.names) else []
