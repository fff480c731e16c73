"""An existing score, and the scale that any score is read on."""

from dataclasses import dataclass

import numpy as np

from equity_core.arrays import Floats
from equity_core.data.labels import NO, YES
from equity_core.data.spelling import fold, recode
from equity_core.data.table import MISSING, Table
from equity_core.disclosure import Public
from equity_core.errors import AuditError
from equity_core.settings import Settings

SMALLEST_SPREAD, LARGEST_SPREAD = 1e-12, 1e15


@dataclass(frozen=True)
class Scale:
    """Inside the core a higher score is always riskier. Users see the score's own values."""

    low: Public[float] = 0.0
    high: Public[float] = 1.0
    lower_is_riskier: Public[bool] = False
    certainty: Public[float | None] = (
        1.0  # the value that means a probability of one; None for points and flags
    )

    def turned(self, value: float) -> float:
        """From the score's own scale to the core's, or back."""
        return 0.0 - value if self.lower_is_riskier else value

    def risks(self, scores: Floats) -> Floats | None:
        if self.certainty is None:
            return None
        return scores / self.certainty + (1 if self.lower_is_riskier else 0)


@dataclass(frozen=True)
class SuppliedScore:
    values: Floats  # turned so that higher is riskier; NaN where missing
    scale: Scale
    threshold: float | None  # turned likewise


def read_score(table: Table, column: str, settings: Settings) -> SuppliedScore:
    values = _numbers(table, column)
    known = values[~np.isnan(values)]
    if not len(known) or known.min() == known.max():
        raise AuditError(
            f"The score “{column}” is blank or the same in every row. Choose another column.", setting="score"
        )
    low, high = float(known.min()), float(known.max())
    if not SMALLEST_SPREAD < high - low < LARGEST_SPREAD:
        raise AuditError(
            f"The values of “{column}” are too far apart, or too close together, to be a score. "
            "Look for a code that stands for a missing value, or rescale the column.",
            setting="score",
        )
    is_flag = bool(np.all((known == 0) | (known == 1)))
    certainty = _certainty(column, settings, low, high, is_flag)
    if certainty is not None:
        low, high = 0.0, certainty if high > certainty / 2 else high
    scale = Scale(low, high, settings.lower_is_riskier, certainty)
    threshold = settings.threshold
    if threshold is None and is_flag:
        threshold = 0.0 if settings.lower_is_riskier else 1.0
    if threshold is not None and not low <= threshold <= (certainty or high):
        raise AuditError(
            f"The threshold {threshold:g} lies outside the values of “{column}”, so it would flag every row "
            "or none. Give it on the score's own scale.",
            setting="threshold",
        )
    return SuppliedScore(
        -values if settings.lower_is_riskier else values,
        scale,
        None if threshold is None else scale.turned(threshold),
    )


def _numbers(table: Table, column: str) -> Floats:
    profile = table.column(column)
    if profile.kind == "number":
        return table.numbers(column)
    if profile.distinct <= 10:
        levels = table.levels(column)
        if all(fold(name) in YES | NO for name in levels.names):
            flags = recode(levels.codes, [int(fold(name) in YES) for name in levels.names], MISSING)
            return np.where(flags == MISSING, np.nan, flags)
    raise AuditError(
        f"The score “{column}” was not read as numbers or as a yes/no flag. {profile.unusable or ''}".strip()
        + " Choose another column, or set its kind to number.",
        setting="kinds",
    )


def _certainty(column: str, settings: Settings, low: float, high: float, is_flag: bool) -> float | None:
    if settings.score_kind is None:
        # 0 to 100 may be a percentage, a percentile or points, so only the user can call it a probability.
        return 1.0 if low >= 0 and high <= 1 and not is_flag else None
    certainty = {"probability": 1.0, "percent": 100.0, "points": None}[settings.score_kind]
    if certainty is not None and (low < 0 or high > certainty):
        raise AuditError(
            f"“{column}” has values outside 0 to {certainty:g}. Choose another kind of score.",
            setting="score_kind",
        )
    return certainty
