"""An existing score, and the scale that any score is read on."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from equity_core.cohort.guesses import guess_score_levels
from equity_core.common.arrays import Floats
from equity_core.common.disclosure import Public
from equity_core.common.errors import AuditError, quoted_names
from equity_core.settings.scores import ScoreSpec, threshold_among
from equity_core.table import Table
from equity_core.table.missing_codes import means_no_answer, refuse_words_among_numbers
from equity_core.table.numbers import read_numbers
from equity_core.table.spelling import common_values, listed_values, merge_spellings, value_key

SMALLEST_SPREAD, LARGEST_SPREAD = 1e-12, 1e15
MAX_LEVELS = 100


@dataclass(frozen=True)
class Scale:
    """Inside the core a higher score is always riskier. Users see the score's own values."""

    low: Public[float] = 0.0
    high: Public[float] = 1.0
    lower_is_riskier: Public[bool] = False
    certainty: Public[float | None] = 1.0  # the value for a probability of one; None for points and flags

    def oriented(self, value: float) -> float:
        """Convert a value from the score's own scale to the core's, or back."""
        return 0.0 - value if self.lower_is_riskier else value

    def risks(self, scores: Floats) -> Floats | None:
        if self.certainty is None:
            return None
        return scores / self.certainty + (1 if self.lower_is_riskier else 0)


@dataclass(frozen=True)
class SuppliedScore:
    """One existing score, with a value for each row of the table."""

    values: Floats  # turned so that higher is riskier; NaN where missing
    scale: Scale
    threshold: float | None  # turned likewise
    column: str = ""
    levels: tuple[str, ...] = ()  # of a score in words, whose values count from 1 at the lowest risk
    tiers: tuple[float, ...] = ()  # all its thresholds, turned likewise, where it has several


def read_score(table: Table, spec: ScoreSpec, tiers: Sequence[float | str] = ()) -> SuppliedScore:
    """Read a score's column, and refuse a threshold that would flag every row or none."""
    column = spec.column
    values = score_values(table, spec)
    low, high = float(np.fmin.reduce(values, initial=np.nan)), float(np.fmax.reduce(values, initial=np.nan))
    if not low < high:
        raise AuditError(
            f"The score “{column}” is blank or the same in every row. Choose another column.", setting="score"
        )
    if not SMALLEST_SPREAD < high - low < LARGEST_SPREAD:
        raise AuditError(
            f"The values of “{column}” are too far apart, or too close together, to be a score. "
            "Look for a code that stands for a missing value, or rescale the column.",
            setting="score",
        )
    is_flag = (low, high) == (0, 1) and not np.any((values > 0) & (values < 1))
    certainty = _certainty(spec, low, high, is_flag)
    if spec.levels:
        low, high = 1.0, float(len(spec.levels))
    elif certainty is not None:
        low, high = 0.0, certainty if high > certainty / 2 else high
    scale = Scale(low, high, spec.lower_is_riskier, certainty)
    threshold = None if spec.threshold is None else as_number(spec, spec.threshold)
    if threshold is None and is_flag:
        threshold = 0.0 if spec.lower_is_riskier else 1.0
    cuts = [as_number(spec, tier) for tier in tiers]
    for cut in cuts or ([] if threshold is None else [threshold]):
        if low <= cut <= (certainty or high):
            continue
        meant = [value for value in (cut / 100, cut * 100) if low < value < high]
        raise AuditError(
            f"The threshold {cut:g} lies outside the values of “{column}”, so it would flag every row "
            "or none. Give it on the score's own scale." + "".join(f" Did you mean {t:g}?" for t in meant),
            setting="threshold",
        )
    return SuppliedScore(
        -values if spec.lower_is_riskier else values,
        scale,
        None if threshold is None else scale.oriented(threshold),
        column,
        spec.levels,
        tuple(map(scale.oriented, cuts)),
    )


def as_number(spec: ScoreSpec, threshold: float | str) -> float:
    """Return a threshold as a number on the score's own scale. A level is its rank, counted from 1."""
    if not spec.levels:
        return float(threshold_among((), threshold, spec.column, "threshold"))
    return spec.levels.index(str(threshold_among(spec.levels, threshold, spec.column, "threshold"))) + 1.0


def score_values(table: Table, spec: ScoreSpec) -> Floats:
    """Return a score on its own scale, with NaN where it is missing."""
    values = _ranks(table, spec) if spec.levels else read_numbers(table, spec.column)
    if values is None:
        raise _not_numbers(table, spec.column)
    return values


def level_ranks(names: Sequence[str], spec: ScoreSpec, nameable: Sequence[str] = ()) -> list[int]:
    """Return each value's rank among the score's levels. A refusal quotes only `nameable` values."""
    rank = {value_key(level): position for position, level in enumerate(spec.levels, 1)}
    if unlisted := [name for name in names if value_key(name) not in rank]:
        named = [name for name in unlisted if name in nameable or means_no_answer(name)]
        raise AuditError(
            f"“{spec.column}” has values that are not among its levels"
            + (f", such as {quoted_names(named)}" if named else "")
            + ". Add each to the levels, or declare it as a code for missing.",
            setting="missing" if all(map(means_no_answer, unlisted)) else "score_levels",
        )
    return [rank[value_key(name)] for name in names]


def _ranks(table: Table, spec: ScoreSpec) -> Floats:
    if table.column(spec.column).distinct > MAX_LEVELS:
        raise AuditError(
            f"“{spec.column}” has too many different values to be a score in levels. Leave its levels unset.",
            setting="score_levels",
        )
    levels = merge_spellings(table.levels(spec.column))
    return np.array([*level_ranks(levels.names, spec, common_values(levels)), np.nan])[levels.codes]


def _not_numbers(table: Table, column: str) -> AuditError:
    profile = table.column(column)
    problem = f"The score “{column}” was not read as numbers or as a yes/no flag."
    if profile.kind == "date" or not (profile.unusable or profile.distinct <= MAX_LEVELS):
        return AuditError(f"{problem} Choose another column.", setting="score")
    refuse_words_among_numbers(table, column, problem)
    if profile.unusable:
        return AuditError(f"{problem} {profile.unusable}", setting="kinds")
    in_order = guess_score_levels(table, column)
    levels = merge_spellings(table.levels(column))
    may_be_named = in_order and set(in_order) <= set(common_values(levels))
    hint = f", perhaps {quoted_names(in_order)}." if may_be_named else f".{listed_values(levels)}"
    return AuditError(
        f"{problem} If it is in words, list its levels from the lowest risk to the highest{hint}",
        setting="score_levels",
    )


def _certainty(spec: ScoreSpec, low: float, high: float, is_flag: bool) -> float | None:
    if spec.kind is None:
        # 0 to 100 may be a percentage, a percentile or points, so only the user can call it a probability.
        return 1.0 if low >= 0 and high <= 1 and not is_flag else None
    certainty = {"probability": 1.0, "percent": 100.0, "points": None}[spec.kind]
    if certainty is not None and (low < 0 or high > certainty):
        raise AuditError(
            f"“{spec.column}” has values outside 0 to {certainty:g}. If they mean that there is no score, "
            "declare them as codes for missing. Otherwise choose another kind of score.",
            setting="score_kind",
        )
    return certainty
