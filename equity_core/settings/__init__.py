"""Every choice that shapes an audit, as one frozen value."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Integral, Real
from typing import Any, Literal, get_args

import numpy as np

from equity_core.errors import AuditError
from equity_core.settings.reading import ReadOptions

BlankLabel = Literal["no", "leave-out"]
Criterion = Literal["sensitivity", "specificity", "odds"]
Sampling = Literal["bootstrap", "weights"]
ScoreKind = Literal["probability", "percent", "points"]
SplitOrder = Literal["shuffled", "sequential"]
ThresholdRows = Literal["tuning", "training"]

DEFAULT_CELL_SIZE = 5_000  # more costs time and gains nothing in benchmarks/cell_size.py
DEFAULT_HIDE_UP_TO = 10
DEFAULT_MIN_CASES = 10
DEFAULT_TARGET_SPECIFICITY = 0.56
DEFAULT_TOLERANCE = 0.10
MAX_CELL_SIZE = 5_000_000


@dataclass(frozen=True, kw_only=True)
class Settings:
    """What to audit, and how. Where a field takes several values, one may stand alone."""

    group: Sequence[str]
    label: str
    positive: Sequence[str | float] = ()
    blank_label: BlankLabel | None = None
    patient: str | None = None

    bands: Mapping[str, Sequence[float]] = field(default_factory=dict)
    rename: Mapping[str, str] = field(default_factory=dict)
    leave_out: Sequence[str] = ()
    min_cases: int | None = None

    exclude: Sequence[str] = ()
    include: Sequence[str] = ()
    code_sets: Sequence[Sequence[str]] | None = None
    group_as_predictor: bool = True

    score: str | None = None
    lower_is_riskier: bool = False
    score_kind: ScoreKind | None = None
    threshold: float | None = None

    models: Sequence[str] | None = None
    sampling: Sampling = "bootstrap"
    cell_size: int = DEFAULT_CELL_SIZE
    split: SplitOrder = "shuffled"
    cross_fit: bool = False
    target_specificity: float = DEFAULT_TARGET_SPECIFICITY
    threshold_rows: ThresholdRows = "tuning"
    equalize: Criterion | None = None
    tolerance: float = DEFAULT_TOLERANCE
    seed: int = 0

    reading: ReadOptions = field(default_factory=ReadOptions)

    def __post_init__(self) -> None:
        for name in ("group", "positive", "leave_out", "exclude", "include"):
            object.__setattr__(self, name, _texts(getattr(self, name)))
        for name in ("label", "patient", "score"):  # a data frame's columns may be named by numbers
            if getattr(self, name) is not None:
                object.__setattr__(self, name, str(getattr(self, name)))
        if self.models is not None:
            object.__setattr__(self, "models", _texts(self.models))
        if self.code_sets is not None:
            object.__setattr__(self, "code_sets", tuple(_texts(columns) for columns in self.code_sets))
        object.__setattr__(self, "bands", {name: _cuts(name, cuts) for name, cuts in self.bands.items()})
        object.__setattr__(self, "rename", {str(old): str(new) for old, new in self.rename.items()})
        if self.group and set(self.group) <= set(self.exclude):
            object.__setattr__(self, "group_as_predictor", False)
        self._check_choices()
        self._check_numbers()
        self._check_roles()

    def _check_choices(self) -> None:
        optional = {"blank_label": BlankLabel, "equalize": Criterion, "score_kind": ScoreKind}
        required = {"sampling": Sampling, "split": SplitOrder, "threshold_rows": ThresholdRows}
        for name, choices in (optional | required).items():
            value = getattr(self, name)
            if value not in get_args(choices) and not (value is None and name in optional):
                raise AuditError(f"Choose one of: {', '.join(get_args(choices))}.", setting=name)

    def _check_numbers(self) -> None:
        if not 0 < self._number("target_specificity") < 1:
            raise AuditError(
                "The target specificity must lie between 0 and 1. Write 56% as 0.56.",
                setting="target_specificity",
            )
        if not 0 <= self._number("tolerance") < 1:
            raise AuditError(
                "The tolerance must be at least 0 and below 1. Write 10 points as 0.10.", setting="tolerance"
            )
        if self.threshold is not None:
            self._number("threshold")
        self._whole_number("cell_size", 1, MAX_CELL_SIZE)
        self._whole_number("seed", 0, 2**31 - 1)
        if self.min_cases is not None:
            self._whole_number("min_cases", 0, 10**9)

    def _number(self, name: str) -> float:
        value = getattr(self, name)
        if not isinstance(value, Real) or not math.isfinite(value):
            raise AuditError(f"The {name.replace('_', ' ')} must be a finite number.", setting=name)
        object.__setattr__(self, name, float(value))
        return float(value)

    def _whole_number(self, name: str, least: int, most: int) -> None:
        value = getattr(self, name)
        if not isinstance(value, Integral) or not least <= int(value) <= most:
            raise AuditError(f"Give a whole number from {least} to {most:,}.", setting=name)
        object.__setattr__(self, name, int(value))

    def _check_roles(self) -> None:
        if not self.group:
            raise AuditError("No group column is chosen. Choose one, such as race or sex.", setting="group")
        roles: dict[str, str] = {}
        single = [("label", self.label), ("patient column", self.patient), ("score", self.score)]
        for role, column in [("group", name) for name in self.group] + single:
            if column is not None and roles.setdefault(column, role) != role:
                raise AuditError(
                    f"“{column}” is chosen as both the {roles[column]} and the {role}. "
                    "Choose a different column for one of them."
                )
        for column in self.bands.keys() - set(self.group):
            raise AuditError(f"“{column}” is cut into bands, so choose it as a group too.", setting="bands")
        if self.score is None and (self.threshold is not None or self.lower_is_riskier or self.score_kind):
            raise AuditError(
                "A threshold, direction or kind of score describes an existing score. Choose its column too.",
                setting="score",
            )
        if self.score is None and self.models == ():
            raise AuditError("There is nothing to audit. Choose a model or a score.", setting="models")


def check_hide_up_to(limit: int) -> None:
    """Under 4, a hidden count would have too few values left to be hidden among."""
    if not isinstance(limit, Integral) or not (limit == 0 or 4 <= limit <= 1_000):
        raise AuditError(
            "The largest hidden count must be a whole number from 4 to 1,000, or 0 to hide none.",
            setting="hide_up_to",
        )


def _texts(values: Any) -> tuple[str, ...]:
    return tuple(dict.fromkeys(str(value) for value in ([values] if np.isscalar(values) else values)))


def _cuts(column: str, cuts: Sequence[float]) -> tuple[float, ...]:
    if not len(cuts) or not all(isinstance(cut, Real) and math.isfinite(cut) for cut in cuts):
        raise AuditError(f"Give the numbers at which to cut “{column}”, such as 40, 65.", setting="bands")
    return tuple(sorted({float(cut) for cut in cuts}))
