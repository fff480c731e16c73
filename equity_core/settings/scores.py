"""The existing scores to audit. Each setting that describes them holds one value for all, or one for each."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal, get_args

from equity_core.common.errors import AuditError, quoted_names, suggest_nearest
from equity_core.settings.values import (
    Flag,
    Switch,
    ValueType,
    finite,
    is_several,
    join_commas,
    repeated,
    split_commas,
    texts,
)

ScoreKind = Literal["probability", "percent", "points"]
MOST_TIERS = 6
UNSET = "-"  # on the command line, holds the place of a score that has no value of its own


@dataclass(frozen=True)
class ScoreSpec:
    """One existing score. With `levels`, which run from the lowest risk up, its threshold is one of them."""

    column: str
    threshold: float | str | None = None
    lower_is_riskier: bool = False
    kind: ScoreKind | None = None
    levels: tuple[str, ...] = ()


class PerScore(ValueType):
    """One value for all the scores, or a tuple with one for each."""

    repeatable = True
    in_python = "With several scores, one value for all or a list with one for each."

    def clean(self, value: Any) -> Any:
        each = [self.clean_one(one) for one in self.listed(value)] or [self.clean_one(None)]
        return each[0] if len(each) == 1 else tuple(each)

    def clean_one(self, value: Any) -> Any:
        return value

    def listed(self, value: Any) -> list[Any]:
        return list(value) if is_several(value) else [value]

    def parse(self, *given: Any) -> list[Any]:
        return [None if word == UNSET else word for word in given[0]]

    def words(self, flag: str, value: Any) -> list[str]:
        return repeated(flag, (UNSET if one is None else one for one in self.listed(value)))


class ScoreColumns(PerScore):
    in_python = "One column, or a list."

    def clean(self, value: Any) -> Any:
        columns = [str(column) for column in self.listed(value) if column is not None]
        if len(set(columns)) < len(columns):
            raise AuditError("one column is given twice. Give each score once.")
        return super().clean(columns)

    def parse(self, *given: Any) -> list[Any]:
        return list(given[0])


class Thresholds(PerScore):
    in_python = f"With one score, a list gives tiers. {PerScore.in_python}"

    def clean_one(self, value: Any) -> float | str | None:
        return None if value is None else number_or_level(value)


class ScoreKinds(PerScore):
    in_python = f'One of "probability", "percent", "points". {PerScore.in_python}'

    def clean_one(self, value: Any) -> Any:
        if value is not None and value not in get_args(ScoreKind):
            raise AuditError(f"choose one of {', '.join(get_args(ScoreKind))}.")
        return value


class Directions(PerScore):
    def clean_one(self, value: Any) -> bool:
        return Switch().clean(value)

    def flags(self, flag: str, help: str) -> tuple[Flag, ...]:
        for_each = "For scores that differ in this: whether higher or lower values of each are riskier."
        return Flag(flag, None, help, bool), Flag("--riskier", "higher|lower", for_each, repeatable=True)

    def parse(self, *given: Any) -> list[Any]:
        all_lower, each = given
        if each and (all_lower or not set(each) <= {"higher", "lower"}):
            raise AuditError("give --lower-is-riskier for all scores, or --riskier higher or lower for each.")
        return [word == "lower" for word in each or ["lower"]]

    def words(self, flag: str, value: Any) -> list[str]:
        if value is True:
            return [flag]
        return repeated("--riskier", ("lower" if lower else "higher" for lower in self.listed(value)))


class Levels(PerScore):
    in_python = "A list; with several scores, one list for all or a list of lists."

    def clean_one(self, value: Any) -> tuple[str, ...]:
        levels = texts(value)
        if len(levels) == 1 or (is_several(value) and len(levels) < len(value)):
            raise AuditError("give at least two levels, each once and lowest risk first, such as Low, High.")
        return levels

    def listed(self, value: Any) -> list[Any]:
        return list(value) if is_several(value) and any(map(is_several, value)) else [value]

    def parse(self, *given: Any) -> list[Any]:
        return [[] if word == UNSET else split_commas(word) for word in given[0]]

    def words(self, flag: str, value: Any) -> list[str]:
        return repeated(flag, (join_commas(levels) or UNSET for levels in self.listed(value)))


def number_or_level(value: Any) -> float | str:
    """Return a threshold as a number where it reads as one, and otherwise as the name of a level."""
    if isinstance(value, str):
        try:
            value = float(value)
        except ValueError:
            return str(value)
    return finite(value)


def threshold_among(levels: Sequence[str], threshold: float | str, column: str, setting: str) -> float | str:
    """Return the level that a threshold names, or the number itself where the score has no levels."""
    if not levels:
        # Above 1%, a score from 0 to 1 is refused for it, so neither scale can be taken for the other.
        percent = re.fullmatch(r"(\d+(?:\.\d+)?) ?%", str(threshold).strip())
        if percent and float(percent[1]) > 1:
            return float(percent[1])
        if isinstance(threshold, str):
            raise AuditError(
                f"The threshold “{threshold}” is not a number. Give a number such as 0.3, or, if “{column}” "
                "is in words, list its levels from the lowest risk to the highest.",
                setting="score_levels",
            )
        return threshold
    for level in sorted(levels, key=lambda level: level != threshold):  # an exact match comes first
        if _comparable(level) == _comparable(threshold):
            return level
    written = threshold if isinstance(threshold, str) else f"{threshold:g}"
    raise AuditError(
        f"The threshold “{written}” is not a level of “{column}”.{suggest_nearest(written, levels)} "
        f"Choose one of {quoted_names(levels)}.",
        setting=setting,
    )


def tiers_among(
    levels: Sequence[str], thresholds: Sequence[float | str | None], column: str
) -> tuple[float | str, ...]:
    """Return one score's several thresholds as levels or numbers. Refuse one that is blank or repeated."""
    tiers = tuple(threshold_among(levels, one, column, "threshold") for one in thresholds if one is not None)
    if not len(set(tiers)) == len(thresholds) <= MOST_TIERS:
        raise AuditError(
            f"Several thresholds for “{column}” are its tiers. Give at most {MOST_TIERS}, each with a value "
            "of its own.",
            setting="threshold",
        )
    return tiers


def _comparable(level: float | str) -> float | str:
    try:
        return float(level)
    except ValueError:
        return str(level).strip().casefold()
